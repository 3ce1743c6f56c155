// Package parallel spreads numbered tasks over the processors the job was given.
//
// Callers cut their work into tasks whose size does not depend on the thread count,
// so that results do not depend on it either.
package parallel

import (
	"runtime"
	"sync/atomic"
)

// Workers is the number of tasks that run at once.
func Workers() int { return runtime.GOMAXPROCS(0) }

// For calls task(i) for every i in [0, n) and returns when all are done.
func For(n int, task func(i int)) {
	ForWorker(n, func(_, i int) { task(i) })
}

// ForWorker is For with the caller's number in [0, Workers()), to index scratch space.
func ForWorker(n int, task func(worker, i int)) { forOn(Workers(), n, task) }

func forOn(workers, n int, task func(worker, i int)) {
	workers = min(n, workers)
	if workers <= 1 {
		for i := range n {
			task(0, i)
		}
		return
	}
	l := loop{task: task, tasks: int64(n), workers: int64(workers), finished: make(chan struct{})}
	l.run()
}

// Try is For with tasks that can fail. It starts no new task after a failure,
// and returns the error of the lowest task that failed.
func Try(n int, task func(i int) error) error {
	return TryOn(Workers(), n, func(_, i int) error { return task(i) })
}

// TryOn is Try on no more than that many workers, with the caller's number as in ForWorker.
func TryOn(workers, n int, task func(worker, i int) error) error {
	errs := make([]error, n)
	var failed atomic.Bool
	forOn(min(workers, Workers()), n, func(worker, i int) {
		if failed.Load() {
			return
		}
		errs[i] = task(worker, i)
		if errs[i] != nil {
			failed.Store(true)
		}
	})
	for _, err := range errs {
		if err != nil {
			return err
		}
	}
	return nil
}

// Sum returns term(0) + ... + term(n-1), added in that order.
func Sum[T float64 | complex128](n int, term func(i int) T) T {
	terms := make([]T, n)
	For(n, func(i int) { terms[i] = term(i) })
	var sum T
	for _, t := range terms {
		sum += t
	}
	return sum
}
