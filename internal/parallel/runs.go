package parallel

import "sync/atomic"

// Runs cuts [0, n) into runs, calls task on each, and returns when all are done. Each thread walks through one
// stretch in order, so that what neighbours share stays in its cache; then it helps the others from their far ends.
// The stretches go to the memory domains in their order, so an array that one call touches first is near in all later ones.
// The cuts depend on the thread count, so no result may depend on them.
func Runs(n int, task func(first, end int)) {
	const runsPerWorker = 32
	workers := min(n, Workers())
	if workers <= 1 {
		task(0, n)
		return
	}
	runs := min(n, workers*runsPerWorker)
	taken := make([]atomic.Bool, runs)
	take := func(run int) bool {
		free := !taken[run].Load() && !taken[run].Swap(true)
		if free {
			task(run*n/runs, (run+1)*n/runs)
		}
		return free
	}
	stretches := machine().share(workers)
	For(workers, func(int) {
		own := stretches.claim()
		for run := own * runs / workers; run < (own+1)*runs/workers; run++ {
			take(run)
		}
		for other := range stretches.others(own) {
			for run := (other+1)*runs/workers - 1; run >= other*runs/workers && take(run); {
				run--
			}
		}
	})
}
