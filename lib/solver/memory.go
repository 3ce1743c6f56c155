package solver

import (
	"fmt"

	"quarkpipe/internal/memory"
	"quarkpipe/internal/parallel"
	"quarkpipe/internal/ranks"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/internal/blocks"
	"quarkpipe/lib/internal/multigrid"
	"quarkpipe/lib/internal/simd"
	"quarkpipe/lib/lattice"
)

// maxVolume keeps the numbers of the sites within the kernels' 32 bits.
const maxVolume = 1 << 31

// layout is how a solver spends its memory.
type layout struct {
	path  simd.Path
	batch int
	// multigrid says that there is room for it.
	multigrid bool
	// patience, unless 0, is the number of iterations after which BiCGStab gives way to multigrid.
	patience int
}

// pathFor returns the kernels for a batch. Half the lanes of AVX-512 are AVX2, in little over half the time.
func (l layout) pathFor(sources int) simd.Path {
	if sources <= simd.For[complex64](simd.Plain).Lanes {
		return min(l.path, simd.Narrow)
	}
	return l.path
}

// fields is the number that the solves and the set-up share.
func (l layout) fields() int {
	if !l.multigrid {
		return batchFields
	}
	return max(batchFields, multigrid.SetupFields(simd.For[complex64](l.path).Lanes))
}

// bytes estimates the peak memory of a process that holds one solver and one reader, on the rank that needs most.
// It counts no threads, since the layout that fits decides the bits of a solution.
func (l layout) bytes(p *blocks.Partition) int64 {
	const (
		process = 100 << 20
		// Per site: the links or the clover terms in both precisions, and the neighbour tables.
		matrices, tables = 576 + 288, 36
		// Per site: CG in double precision has an inverse clover term of its own, and a field.
		lastResort = 576
		// Per site of the halo: the buffers of the messages.
		messages = 1152
	)
	lanes, slice := simd.For[complex64](l.path).Lanes, int64(p.Fine.SliceVolume())
	own, halo := slice*int64(p.Times.Most()), slice*int64(p.Times.Halo())
	field := 48 * int64(lanes) // one parity, in single precision
	bytes := (own+halo)*(matrices+int64(1+l.fields())*field) + own*(matrices+tables) + halo*messages
	extra := own*lastResort + (own+halo)*field
	if l.multigrid {
		extra = max(extra, multigrid.Bytes(p, lanes))
	}
	sources := slice * 192 * simd.MaxLanes
	return process + bytes + extra + sources + readerBytes(p.Fine)*2/3
}

// readerBytes is what a thread needs to smear and write one timeslice of a batch. A third of it is for other threads that help.
func readerBytes(e lattice.Extents) int64 { return int64(e.SliceVolume()) * 192 * 3 * simd.MaxLanes }

// mostReaders is the number that can be kept busy.
func mostReaders(p *blocks.Partition) int { return min(parallel.Workers(), p.Times.Most()) }

// Readers is the number of threads that Options.Memory leaves room to smear and write timeslices of the solutions at once.
func (s *Solver) Readers() int {
	p := s.d.Blocks
	if s.options.Memory == 0 {
		return mostReaders(p)
	}
	return int(min(int64(mostReaders(p)), 1+(s.options.Memory-s.layout.bytes(p))/readerBytes(p.Fine)))
}

// layouts lists the choices, fastest first.
func layouts(widest simd.Path, o *Options) (all []layout) {
	for _, withMultigrid := range []bool{true, false} {
		if withMultigrid && (o.Method == BiCGStab || o.Method == CG) || !withMultigrid && o.Method == Multigrid {
			continue
		}
		for _, path := range []simd.Path{widest, min(widest, simd.Narrow)} {
			all = append(all, layout{path: path, batch: simd.For[complex64](path).Lanes, multigrid: withMultigrid})
		}
	}
	return all
}

func planLayout(e lattice.Extents, o *Options) (layout, error) {
	if err := o.check(); err != nil {
		return layout{}, err
	}
	if err := e.CheckEven(); err != nil {
		return layout{}, err
	}
	if _, err := o.Action.On(gauge.Ref{Extents: e}); err != nil {
		return layout{}, err
	}
	p, each := blocks.Of(e).On(o.split(e)), ""
	if !p.Times.IsWhole() {
		each = fmt.Sprintf(" on each of %d ranks", p.Times.Ranks())
	}
	if sites := e.SliceVolume() * (p.Times.Most() + p.Times.Halo()); sites > maxVolume {
		return layout{}, fmt.Errorf("lattice %v has %d sites%s; the solver's limit is %d", e, sites, each, maxVolume)
	}
	path, _ := o.path() // checked above
	limit := simd.MaxLanes
	for _, bound := range []int{o.Batch, o.Count} {
		if bound > 0 {
			limit = min(limit, bound)
		}
	}
	choices := layouts(layout{path: path}.pathFor(limit), o)
	for _, l := range choices {
		if o.Memory == 0 || l.bytes(p) <= o.Memory {
			l.batch = min(l.batch, limit)
			return l, nil
		}
	}
	return layout{}, fmt.Errorf("a solve on lattice %v needs at least %s of memory%s, and %s is allowed",
		e, memory.Format(choices[len(choices)-1].bytes(p)), each, memory.Format(o.Memory))
}

// Check refuses what New would refuse before it looks at the links: bad options, odd extents and too little memory.
func Check(e lattice.Extents, o Options) error {
	_, err := planLayout(e, &o)
	return err
}

// Memory returns the bytes that a process needs to solve on a lattice at all, and at full speed.
func Memory(e lattice.Extents) (least, best int64) { return MemoryOn(e, ranks.Whole(e[lattice.T])) }

// MemoryOn is Memory for the rank that needs most.
func MemoryOn(e lattice.Extents, times ranks.Split) (least, best int64) {
	p, choices := blocks.Of(e).On(times), layouts(simd.Wide, &Options{})
	return choices[len(choices)-1].bytes(p), choices[0].bytes(p) + int64(mostReaders(p)-1)*readerBytes(e)
}
