//go:build mpi

package mpi

import (
	"errors"
	"runtime"
	"time"

	"quarkpipe/cmd/internal/cli"
	"quarkpipe/internal/ranks"
)

// Notes have a tag of their own, and are looked for at this interval.
const (
	noteTag      = ranks.LastTag + 1
	noteInterval = 50 * time.Millisecond
)

// world is MPI_COMM_WORLD, as a cli.Team.
type world struct {
	rank, size int
	notes      chan cli.Note
	// leaving asks the thread that started MPI to stop it, and left says that it has.
	leaving, left chan struct{}
	buffers       buffers
}

// Join starts MPI, if this build has it. It returns nil for a process that is alone.
func Join() cli.Team {
	w := &world{notes: make(chan cli.Note), leaving: make(chan struct{}), left: make(chan struct{})}
	started := make(chan bool)
	go func() {
		runtime.LockOSThread()
		var takesThreads bool
		w.rank, w.size, takesThreads = start()
		started <- takesThreads
		w.listen()
		stop()
		close(w.left)
		select {} // the library may have more use for its thread
	}()
	if !<-started {
		cli.Fail(errors.New("this MPI cannot be called from more than one thread: qinvert needs MPI_THREAD_SERIALIZED"))
	}
	if w.size == 1 {
		w.Leave()
		return nil
	}
	return w
}

func (w *world) Rank() int { return w.rank }
func (w *world) Size() int { return w.size }

func (w *world) Merge(bytes []byte) {
	buffer := w.buffers.borrow(len(bytes))
	copy(buffer, bytes)
	begin(merge, buffer, 0, 0).wait()
	copy(bytes, buffer)
	w.buffers.giveBack(buffer)
}

func (w *world) Start(messages ...ranks.Message) (finish func()) {
	buffers, transfers := make([][]byte, len(messages)), make([]transfer, len(messages))
	for i, m := range messages {
		kind := receive
		buffers[i] = w.buffers.borrow(m.Bytes)
		if m.Fill != nil {
			kind = send
			m.Fill(buffers[i])
		}
		transfers[i] = begin(kind, buffers[i], m.Peer, m.Tag)
	}
	return func() {
		for _, t := range transfers { // all first, since a peer may need this rank's help to finish
			t.wait()
		}
		for i, m := range messages {
			if m.Use != nil {
				m.Use(buffers[i])
			}
			w.buffers.giveBack(buffers[i])
		}
	}
}

func (w *world) Progress() {
	if library.TryLock() {
		waiting(noteTag)
		library.Unlock()
	}
}

func (w *world) Tell(note cli.Note) {
	buffer := w.buffers.borrow(1 + len(note.Text))
	buffer[0] = byte(note.Code)
	copy(buffer[1:], note.Text)
	begin(sendHeard, buffer, note.Peer, noteTag).waitWith(func() { time.Sleep(noteInterval / 5) })
	w.buffers.giveBack(buffer)
}

func (w *world) Notes() <-chan cli.Note { return w.notes }

// listen passes notes on until the rank leaves.
func (w *world) listen() {
	for tick := time.Tick(noteInterval); ; {
		library.Lock()
		from, size, found := waiting(noteTag)
		library.Unlock()
		notes, next, note := w.notes, tick, cli.Note{Peer: from}
		if found {
			buffer := w.buffers.borrow(size)
			begin(receive, buffer, from, noteTag).wait()
			note.Code, note.Text, next = int(buffer[0]), string(buffer[1:]), nil
			w.buffers.giveBack(buffer)
		} else {
			notes = nil
		}
		select {
		case notes <- note:
		case <-next:
		case <-w.leaving:
			return
		}
	}
}

func (w *world) Leave() {
	close(w.leaving)
	<-w.left
}
