package parallel

import "sync/atomic"

// Runs cuts [0, n) into runs, calls task on each, and returns when all are done. Each thread walks through one
// stretch in order, so that what neighbours share stays in its cache; then it helps the others from their far ends.
// The cuts depend on the thread count, so no result may depend on them.
func Runs(n int, task func(first, end int)) {
	const runsPerWorker = 32
	workers := min(n, Workers())
	runs := min(n, workers*runsPerWorker)
	taken := make([]atomic.Bool, runs)
	take := func(run int) bool {
		free := !taken[run].Swap(true)
		if free {
			task(run*n/runs, (run+1)*n/runs)
		}
		return free
	}
	For(workers, func(own int) {
		for run := own * runs / workers; run < (own+1)*runs/workers; run++ {
			take(run)
		}
		for i := 1; i < workers; i++ {
			other := (own + i) % workers
			for run := (other+1)*runs/workers - 1; run >= other*runs/workers && take(run); {
				run--
			}
		}
	})
}
