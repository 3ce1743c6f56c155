package main

import (
	"fmt"
	"slices"
	"sync"
	"time"

	"quarkpipe/cmd/internal/cli"
	"quarkpipe/cmd/internal/modesflag"
	"quarkpipe/internal/ranks"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/solver"
)

// run is the solving of all jobs.
type run struct {
	*command
	jobs     []*job
	vectors  []vector
	times    ranks.Split
	meter    ranks.Meter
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
	if !cli.Leads() {
		return nil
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
	sources, inFile, err := readSources(batch, r.times)
	if err != nil {
		return err
	}
	stem := sync.OnceValue(func() string { return r.resume.stem(batch, inFile) })
	if !r.times.IsWhole() {
		stem() // which the ranks find together
	}
	if leaderFinds(r.times, func() bool { return r.resume.earlier && r.resume.restore(batch, stem()) }) {
		r.verbosef("%s: kept from an earlier run", label)
		return nil
	}
	if err := r.solver.Prepare(); err != nil {
		return err
	}
	go stem() // beside the solve
	began := time.Now()
	r.meter.Take()
	kept := make([][]int, len(batch))
	for i, v := range batch {
		kept[i] = v.result().Times
	}
	solutions, err := r.solver.SolveKeeping(sources, kept)
	if err != nil {
		return fmt.Errorf("%s: %w", label, err)
	}
	solving, path := time.Since(began), stem()
	if messages, bytes, sums := r.meter.Take(); !r.times.IsWhole() {
		r.verbosef("%s: rank 0 sent %d messages with %d bytes, and took part in %d sums", label, messages, bytes, sums)
	}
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
