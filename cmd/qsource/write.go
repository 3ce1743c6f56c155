package main

import (
	"slices"
	"time"
	"unsafe"

	"quarkpipe/cmd/internal/cli"
	"quarkpipe/cmd/internal/kernels"
	"quarkpipe/formats/qfile"
	"quarkpipe/internal/parallel"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/quark"
	"quarkpipe/lib/smear"
)

const (
	// A batch is whole groups of vectors, which fill the lanes of the smearing kernels,
	// and holds batchBytes unless a single group is larger.
	groupSize  = 12
	batchBytes = 64 << 20
)

type outputFlag struct {
	Output string `short:"o" placeholder:"PATH" help:"Write here instead of standard output."`
}

// recipe makes the one timeslice of each source in two stages.
type recipe struct {
	// start is called from several goroutines.
	start func(vector int, dst []lattice.Spinor) error
	// finish transforms, in place, many vectors that live on timeslice t.
	finish func(t int, slices ...[]lattice.Spinor) error
	// smearer is that of finish, or nil.
	smearer *smear.Smearer
}

// writeSources makes and stores the header's vectors batch by batch, and commits the output.
func writeSources(out *cli.Output, header quark.Header, r recipe) error {
	header.History = append(header.History, cli.History())
	writer, err := qfile.CreateQuark(out.Path, header)
	if err != nil {
		return err
	}
	if header.Smearing.Active() {
		kernels.NoteIfPlain("")
	}
	progress := cli.StartProgress("making sources", len(header.Vectors))
	defer progress.Done()
	var buffers [][]lattice.Spinor
	last := 0
	for _, batch := range batches(&header) {
		if t := header.Vectors[batch[0]].Times[0]; t != last && r.smearer != nil {
			r.smearer.Forget(last)
			last = t
		}
		for len(buffers) < len(batch) {
			buffers = append(buffers, make([]lattice.Spinor, header.Gauge.Extents.SliceVolume()))
		}
		if err := r.writeBatch(writer, batch, buffers[:len(batch)]); err != nil {
			return err
		}
		progress.Add(len(batch))
	}
	if err := writer.Close(); err != nil {
		return err
	}
	return out.Commit()
}

// batches groups the numbers of vectors that share a timeslice.
func batches(h *quark.Header) [][]int {
	e := h.Gauge.Extents
	byTime := make([][]int, e[lattice.T])
	for i, v := range h.Vectors {
		byTime[v.Times[0]] = append(byTime[v.Times[0]], i)
	}
	groupBytes := groupSize * e.SliceVolume() * int(unsafe.Sizeof(lattice.Spinor{}))
	var all [][]int
	for _, vectors := range byTime {
		all = slices.AppendSeq(all, slices.Chunk(vectors, groupSize*max(1, batchBytes/groupBytes)))
	}
	return all
}

func (r recipe) writeBatch(writer *qfile.QuarkWriter, batch []int, buffers [][]lattice.Spinor) error {
	began, t := time.Now(), writer.Header.Vectors[batch[0]].Times[0]
	if err := parallel.Try(len(batch), func(i int) error { return r.start(batch[i], buffers[i]) }); err != nil {
		return err
	}
	if err := r.finish(t, buffers...); err != nil {
		return err
	}
	seconds := time.Since(began).Seconds() / float64(len(batch))
	return parallel.Try(len(batch), func(i int) error {
		writer.Header.Vectors[batch[i]].Seconds = seconds
		return writer.WriteSlice(batch[i], t, buffers[i])
	})
}
