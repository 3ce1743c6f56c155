package main

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sync"
	"time"

	"quarkpipe/cmd/internal/modesflag"
	"quarkpipe/internal/parallel"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/solver"
)

// run is the solving of all jobs.
type run struct {
	*command
	jobs     []*job
	vectors  []vector
	solver   *solver.Solver
	resume   *resumer
	progress progress
	// buffers holds timeslices for each worker.
	buffers [][][]lattice.Spinor
}

func (r *run) solveAll() error {
	defer r.progress.end()
	readers := r.solver.Readers()
	if slices.ContainsFunc(r.jobs, func(j *job) bool { return j.rereads }) {
		readers = min(readers, modesflag.MostReaders)
	}
	r.buffers = make([][][]lattice.Spinor, readers)
	for batch := range slices.Chunk(r.vectors, r.solver.Batch()) {
		r.progress.batch = len(batch)
		if err := r.solve(batch); err != nil {
			return err
		}
		r.progress.solving(1)
		r.progress.done += len(batch)
	}
	for _, j := range r.jobs {
		if err := j.writer.Close(); err != nil {
			return err
		}
	}
	for _, j := range r.jobs {
		if err := j.out.Commit(); err != nil {
			return err
		}
	}
	r.resume.forget()
	return nil
}

func (r *run) solve(batch []vector) error {
	label := fmt.Sprintf("vectors %d to %d", r.progress.done, r.progress.done+len(batch)-1)
	sources, err := readSources(batch)
	if err != nil {
		return err
	}
	stem := sync.OnceValue(func() string { return r.resume.stem(batch, sources) })
	if r.resume.earlier && r.resume.restore(batch, stem()) {
		r.verbosef("%s: kept from an earlier run", label)
		return nil
	}
	if err := r.solver.Prepare(); err != nil {
		return err
	}
	go stem() // beside the solve
	began := time.Now()
	kept := make([][]int, len(batch))
	for i, v := range batch {
		kept[i] = v.result().Times
	}
	solutions, err := r.solver.SolveKeeping(sources, kept)
	if err != nil {
		return fmt.Errorf("%s: %w", label, err)
	}
	solving, path := time.Since(began), stem()
	var keeper keeper = forgetful{}
	if last := r.progress.done+len(batch) == len(r.vectors); !last && solving >= worthKeeping {
		keeper = r.resume.keeperOf(batch, path)
	}
	if err := r.store(batch, solutions, keeper); err != nil {
		return err
	}
	var iterations int
	var residual float64
	for i, v := range batch {
		result := v.result()
		result.Residual, result.SliceResidual, result.Iterations = solutions[i].Residual, solutions[i].SliceResidual, solutions[i].Iterations
		result.Seconds += time.Since(began).Seconds() / float64(len(batch))
		iterations, residual = max(iterations, result.Iterations), max(residual, result.Residual)
	}
	keeper.finish()
	r.verbosef("%s: %d iterations, residual %.2g, solved in %.2f s, smeared and stored in %.2f s",
		label, iterations, residual, solving.Seconds(), (time.Since(began) - solving).Seconds())
	return nil
}

// store writes the kept timeslices. A task is one timeslice of the vectors that have one sink.
func (r *run) store(batch []vector, solutions []solver.Solution, keeper keeper) error {
	e := batch[0].source.Header.Gauge.Extents
	tasks := bySlice(batch, vector.result, func(a, b vector) bool { return a.sink == b.sink })
	return parallel.TryOn(len(r.buffers), len(tasks), func(worker, n int) error {
		t, members := tasks[n].t, tasks[n].members
		for len(r.buffers[worker]) < len(members) {
			r.buffers[worker] = append(r.buffers[worker], make([]lattice.Spinor, e.SliceVolume()))
		}
		buffers := r.buffers[worker][:len(members)]
		for k, i := range members {
			solutions[i].Slice(t, buffers[k])
		}
		numbers, err := batch[members[0]].sink.numbers(t, buffers)
		if err != nil {
			return err
		}
		for k, i := range members {
			if err := cmp.Or(r.checkStorable(t, numbers[k]), batch[i].write(i, t, numbers[k], keeper)); err != nil {
				return err
			}
		}
		return nil
	})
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
