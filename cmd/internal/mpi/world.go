//go:build mpi

package mpi

import (
	"errors"
	"fmt"
	"runtime"
	"slices"
	"sync"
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
	// spare has the buffers that no message uses, smallest first.
	spare [][]byte
	mutex sync.Mutex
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
	buffer := w.borrow(len(bytes))
	copy(buffer, bytes)
	begin(merge, buffer, 0, 0).wait()
	copy(bytes, buffer)
	w.giveBack(buffer)
}

func (w *world) Start(messages ...ranks.Message) (finish func()) {
	buffers, transfers := make([][]byte, len(messages)), make([]transfer, len(messages))
	for i, m := range messages {
		kind := receive
		buffers[i] = w.borrow(m.Bytes)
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
			w.giveBack(buffers[i])
		}
	}
}

func (w *world) Progress() {
	if library.TryLock() {
		waiting(noteTag)
		library.Unlock()
	}
}

func (w *world) borrow(bytes int) []byte {
	buffer := w.takeSpare(bytes)
	if cap(buffer) < bytes {
		release(buffer)
		buffer = allocate(bytes)
	}
	if cap(buffer) < bytes {
		cli.Fail(fmt.Errorf("there is no memory for a message of %d bytes", bytes))
	}
	return buffer[:bytes]
}

// takeSpare returns the smallest that is large enough, or else the largest, or nil.
func (w *world) takeSpare(bytes int) []byte {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if len(w.spare) == 0 {
		return nil
	}
	i := min(w.firstWith(bytes), len(w.spare)-1)
	buffer := w.spare[i]
	w.spare = slices.Delete(w.spare, i, i+1)
	return buffer
}

func (w *world) firstWith(bytes int) int {
	i, _ := slices.BinarySearchFunc(w.spare, bytes, func(buffer []byte, bytes int) int { return cap(buffer) - bytes })
	return i
}

func (w *world) giveBack(buffer []byte) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	w.spare = slices.Insert(w.spare, w.firstWith(cap(buffer)), buffer)
}

func (w *world) Tell(note cli.Note) {
	buffer := w.borrow(1 + len(note.Text))
	buffer[0] = byte(note.Code)
	copy(buffer[1:], note.Text)
	begin(sendHeard, buffer, note.Peer, noteTag).waitWith(func() { time.Sleep(noteInterval / 5) })
	w.giveBack(buffer)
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
			buffer := w.borrow(size)
			begin(receive, buffer, from, noteTag).wait()
			note.Code, note.Text, next = int(buffer[0]), string(buffer[1:]), nil
			w.giveBack(buffer)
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
