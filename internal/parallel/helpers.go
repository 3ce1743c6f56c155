package parallel

import (
	"sync/atomic"
	"time"
)

// patience is how long a thread spins for its next work before it sleeps. A solver starts a loop
// every millisecond or less, and to wake a sleeping processor can take a tenth of that.
const patience = 100 * time.Microsecond

// loop is a set of tasks that threads take one by one.
type loop struct {
	task           func(worker, i int)
	tasks, workers int64
	// joined counts the helpers that have asked to, next the tasks that were taken, and done those that have ended.
	joined, next, done atomic.Int64
	finished           chan struct{}
}

var (
	// posted is the loop that spinning helpers look at. One store starts them all, however many they are.
	posted   atomic.Pointer[loop]
	spinning atomic.Int64
)

// run does the tasks beside the helpers, and returns when all are done.
func (l *loop) run() {
	missing := l.workers - 1
	if last := posted.Load(); !last.wantsHelp() && posted.CompareAndSwap(last, l) {
		missing -= spinning.Load()
		defer posted.CompareAndSwap(l, nil) // which frees what the tasks hold
	}
	for range missing {
		go func() {
			for next := l; next != nil; next = awaitLoop() {
				next.help()
			}
		}()
	}
	l.drain(0)
	for start := time.Now(); time.Since(start) < patience; {
		if l.done.Load() == l.tasks {
			return
		}
	}
	<-l.finished
}

func (l *loop) wantsHelp() bool {
	return l != nil && l.joined.Load() < l.workers-1 && l.next.Load() < l.tasks
}

func (l *loop) help() {
	if worker := l.joined.Add(1); worker < l.workers {
		l.drain(int(worker))
	}
}

func (l *loop) drain(worker int) {
	for i := l.next.Add(1) - 1; i < l.tasks; i = l.next.Add(1) - 1 {
		l.task(worker, int(i))
		if l.done.Add(1) == l.tasks {
			close(l.finished)
		}
	}
}

// awaitLoop returns nil if none wants help soon, or if there are helpers enough.
func awaitLoop() *loop {
	if spinning.Add(1) < int64(Workers()) {
		for start := time.Now(); !posted.Load().wantsHelp() && time.Since(start) < patience; {
			continue
		}
	}
	spinning.Add(-1)
	if l := posted.Load(); l.wantsHelp() { // it may have counted on this helper
		return l
	}
	return nil
}
