package solver

import (
	"fmt"

	"quarkpipe/internal/parallel"
	"quarkpipe/lib/gauge"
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

// bytes estimates the peak memory of a process that holds one solver and one reader.
// It counts no threads, since the layout that fits decides the bits of a solution.
func (l layout) bytes(e lattice.Extents) int64 {
	const (
		process = 100 << 20
		// Per site: the links and clover terms in both precisions, and the neighbour tables.
		operator = 2*576 + 2*288 + 36
		// Per site: CG in double precision has an inverse clover term of its own, and a field.
		lastResort = 576
	)
	lanes := simd.For[complex64](l.path).Lanes
	field := 48 * lanes // one parity, in single precision
	bytes := int64(e.Volume()) * int64(operator+(1+l.fields())*field)
	extra := int64(e.Volume()) * int64(lastResort+field)
	if l.multigrid {
		extra = max(extra, multigrid.Bytes(e, lanes))
	}
	sources := int64(e.SliceVolume()) * 192 * simd.MaxLanes
	return process + bytes + extra + sources + readerBytes(e)*2/3
}

// readerBytes is what a thread needs to smear and write one timeslice of a batch. A third of it is for other threads that help.
func readerBytes(e lattice.Extents) int64 { return int64(e.SliceVolume()) * 192 * 3 * simd.MaxLanes }

// mostReaders is the number that can be kept busy.
func mostReaders(e lattice.Extents) int { return min(parallel.Workers(), e[lattice.T]) }

// Readers is the number of threads that Options.Memory leaves room to smear and write timeslices of the solutions at once.
func (s *Solver) Readers() int {
	e := s.d.Extents
	if s.options.Memory == 0 {
		return mostReaders(e)
	}
	return int(min(int64(mostReaders(e)), 1+(s.options.Memory-s.layout.bytes(e))/readerBytes(e)))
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
	if e.Volume() > maxVolume {
		return layout{}, fmt.Errorf("lattice %v has %d sites; the solver's limit is %d", e, e.Volume(), maxVolume)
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
		if o.Memory == 0 || l.bytes(e) <= o.Memory {
			l.batch = min(l.batch, limit)
			return l, nil
		}
	}
	return layout{}, fmt.Errorf("a solve on lattice %v needs at least %s of memory, and %s is allowed",
		e, size(choices[len(choices)-1].bytes(e)), size(o.Memory))
}

func size(bytes int64) string {
	if bytes < 1e9 {
		return fmt.Sprintf("%.0f MB", float64(bytes)/1e6)
	}
	return fmt.Sprintf("%.2f GB", float64(bytes)/1e9)
}

// Check refuses what New would refuse before it looks at the links: bad options, odd extents and too little memory.
func Check(e lattice.Extents, o Options) error {
	_, err := planLayout(e, &o)
	return err
}

// Memory returns the bytes that a process needs to solve on a lattice at all, and at full speed.
func Memory(e lattice.Extents) (least, best int64) {
	choices := layouts(simd.Wide, &Options{})
	return choices[len(choices)-1].bytes(e), choices[0].bytes(e) + int64(mostReaders(e)-1)*readerBytes(e)
}
