package parallel

import (
	"errors"
	"fmt"
	"runtime"
	"sync/atomic"
	"testing"
)

func TestNestedLoopsRunEveryTaskOnceAndShareNoWorkerNumber(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(3))
	for n := range 200 {
		counts, busy := make([]atomic.Int32, n*5), make([]atomic.Bool, Workers())
		ForWorker(n, func(worker, i int) {
			if busy[worker].Swap(true) {
				t.Errorf("two tasks run as worker %d", worker)
			}
			For(5, func(j int) { counts[5*i+j].Add(1) })
			busy[worker].Store(false)
		})
		for i := range counts {
			if got := counts[i].Load(); got != 1 {
				t.Fatalf("task %d of %d ran %d times", i, len(counts), got)
			}
		}
	}
}

func TestRunsCoverEveryIndexOnce(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(3))
	for n := range 300 {
		counts := make([]atomic.Int32, n)
		Runs(n, func(first, end int) {
			for i := first; i < end; i++ {
				counts[i].Add(1)
			}
		})
		for i := range counts {
			if got := counts[i].Load(); got != 1 {
				t.Fatalf("index %d of %d was visited %d times", i, n, got)
			}
		}
	}
}

func TestTryReturnsAFailure(t *testing.T) {
	failure := errors.New("failed")
	err := Try(100, func(i int) error {
		if i == 40 {
			return fmt.Errorf("task %d %w", i, failure)
		}
		return nil
	})
	if !errors.Is(err, failure) {
		t.Errorf("got %v", err)
	}
}

func TestSumAddsInOrder(t *testing.T) {
	terms := []float64{1e16, 1, -1e16, 1}
	if got := Sum(len(terms), func(i int) float64 { return terms[i] }); got != 1 {
		t.Errorf("got %v; in order, the first 1 is lost and the second is kept", got)
	}
}
