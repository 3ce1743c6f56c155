package main

import (
	"fmt"
	"math"
	"slices"

	"quarkpipe/cmd/internal/cli"
	"quarkpipe/internal/parallel"
	"quarkpipe/internal/ranks"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/solver"
)

// storeTask is one timeslice of the vectors that have one sink. It is the turn-th of the rank that owns it.
type storeTask struct {
	sliceGroup
	owner, turn int
}

func (t storeTask) tag() int { return ranks.FreeTag + t.turn }

// storeTasks lists the rank's own. The leader has all, and takes the ranks in turns so that none waits long.
func (r *run) storeTasks(batch []vector) (tasks []storeTask) {
	turns := make([]int, r.times.Size())
	for _, group := range bySlice(batch, vector.result, func(a, b vector) bool { return a.sink == b.sink }) {
		owner := r.times.Owner(group.t)
		if cli.Leads() || owner == r.times.Rank() {
			tasks = append(tasks, storeTask{group, owner, turns[owner]})
		}
		turns[owner]++
	}
	slices.SortStableFunc(tasks, func(a, b storeTask) int { return a.turn - b.turn })
	return tasks
}

// store writes the kept timeslices. Every rank smears its own, and the others send theirs to the leader.
func (r *run) store(batch []vector, solutions []solver.Solution, keeper keeper) error {
	tasks := r.storeTasks(batch)
	return parallel.TryOn(len(r.buffers), len(tasks), func(worker, n int) error {
		task := tasks[n]
		if task.owner != r.times.Rank() {
			return r.storeForeign(batch, task, keeper)
		}
		for len(r.buffers[worker]) < len(task.members) {
			r.buffers[worker] = append(r.buffers[worker], make([]lattice.Spinor, r.extents().SliceVolume()))
		}
		buffers := r.buffers[worker][:len(task.members)]
		for k, i := range task.members {
			solutions[i].Slice(task.t, buffers[k])
		}
		numbers, err := batch[task.members[0]].sink.numbers(task.t, buffers)
		if err != nil {
			return err
		}
		for k, i := range task.members {
			if err := r.checkStorable(task.t, numbers[k]); err != nil {
				return err
			}
			if !cli.Leads() {
				ranks.Send(r.times, 0, task.tag(), numbers[k])
			} else if err := batch[i].write(i, task.t, numbers[k], keeper); err != nil {
				return err
			}
		}
		return nil
	})
}

func (r *run) storeForeign(batch []vector, task storeTask, keeper keeper) (err error) {
	for _, i := range task.members {
		ranks.Receive(r.times, task.owner, task.tag(), batch[i].header.SliceNumbers(), func(numbers []complex128) {
			err = batch[i].write(i, task.t, numbers, keeper)
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// checkStorable refuses a timeslice that would lose its digits among the denormal numbers of 32 bits.
func (c *command) checkStorable(t int, numbers []complex128) error {
	const least = 1e-35
	if c.Precision == 64 || math.IsInf(c.SliceTol, 1) {
		return nil
	}
	var largest float64
	for i := 0; i < len(numbers) && largest < least; i++ {
		largest = max(largest, math.Abs(real(numbers[i])), math.Abs(imag(numbers[i])))
	}
	if largest == 0 || largest >= least {
		return nil
	}
	return fmt.Errorf("the solution has fallen to %.1g at timeslice %d, which 32 bits cannot hold: use a precision of 64, or keep fewer timeslices", largest, t)
}
