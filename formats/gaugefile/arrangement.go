package gaugefile

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"

	"quarkpipe/formats/internal/payload"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/su3"
)

// Where a file states no extents, only its plaquettes can confirm those given. With a wrong neighbour
// a plaquette is a product of unrelated links, so the right arrangement is that with the largest mean.

const (
	// A sample is runs of consecutive sites, spread over the file. The search takes a small one, and the verdict a large one.
	runSites    = 64
	searchRuns  = 16
	verdictRuns = 128
	// significance is the number of standard deviations by which a mean must exceed chance.
	significance = 5
	// leastGain spares a smooth classical field, whose plaquette other extents may raise by a hair.
	leastGain = 0.005
)

// arrangement is one reading of an array of links.
type arrangement struct {
	extents    lattice.Extents
	transposed bool
}

// checkArrangement holds the reader's extents against others of the same volume, and finds whether raw links are transposed.
func (r *Reader) checkArrangement(file io.ReaderAt, offset int64) error {
	s := &sampler{sites: payload.Sites{Layout: r.Header.layout(payload.NoChecksum), File: file, Offset: offset}}
	given := arrangement{extents: r.Header.Extents}
	rivals := rivalExtents(s, given)
	plaquettes := s.plaquettes(given, 4, verdictRuns)
	if r.Header.Format == Raw {
		turned := arrangement{given.extents, true}
		rivals = append(rivals, rivalExtents(s, turned)...)
		switch other := s.plaquettes(turned, 4, verdictRuns); {
		case exceeds(other, plaquettes):
			given, plaquettes, r.read = turned, other, transposing(r.read)
			r.warnf("the plaquette shows that the matrices are stored column after column, so they are transposed; " +
				"it cannot show whether they are complex conjugates too")
		case unproven(plaquettes, other):
			r.warnf("the plaquette does not show whether the matrices are stored row after row, as is assumed")
		}
	}
	best, restored := given, plaquettes
	rivals = slices.DeleteFunc(rivals, func(a arrangement) bool { return a.extents == given.extents })
	if len(rivals) > 0 {
		best = s.best(rivals, 4)
		restored = s.plaquettes(best, 4, verdictRuns)
	}
	switch {
	case exceeds(restored, plaquettes) && math.Abs(mean(restored))-math.Abs(mean(plaquettes)) > leastGain:
		r.misfit = fmt.Errorf("lattice %w: the file states no extents, and its plaquette is about %.3f on %v but %.3f on %v; "+
			"extents are written XxYxZxT, so try --lattice %[5]v", ErrMismatch, mean(plaquettes), given.extents, mean(restored), best.extents)
	case !exceeds(plaquettes, make([]float64, len(plaquettes))):
		r.warnf("the plaquette is that of random links, so it confirms neither the extents %v nor the order of sites and directions", given.extents)
	case unproven(plaquettes, restored):
		r.warnf("the plaquette does not confirm the extents %v: it is no smaller on %v", given.extents, best.extents)
	}
	return s.err
}

// unproven says that another reading gives other plaquettes, which are no worse.
func unproven(plaquettes, other []float64) bool {
	return !exceeds(plaquettes, other) && !slices.Equal(plaquettes, other)
}

// exceeds says that the mean of a is further from zero than that of b, beyond chance. With the differences d
// of the pairs, chance gives sum d > k sqrt(sum d^2) with a probability below exp(-k^2/2).
func exceeds(a, b []float64) bool {
	signA, signB := math.Copysign(1, mean(a)), math.Copysign(1, mean(b))
	var sum, squares float64
	for i := range a {
		d := signA*a[i] - signB*b[i]
		sum, squares = sum+d, squares+d*d
	}
	return sum > significance*math.Sqrt(squares)
}

// rivalExtents lists every order of the given extents, and the factors of their volume that the links suggest.
func rivalExtents(s *sampler, given arrangement) (rivals []arrangement) {
	for _, e := range orders(given.extents, 0) {
		rivals = append(rivals, arrangement{e, given.transposed})
	}
	// The planes of the first mu + 2 directions tell extent mu, if the next direction takes all sites that are left.
	// An extent of 1 is left out, since two of them give random links the plaquette 1/9.
	found := arrangement{lattice.Extents{given.extents.Volume(), 1, 1, 1}, given.transposed}
	for mu := range 3 {
		var splits []arrangement
		const longest = 4096
		for n, left := 2, found.extents[mu]; n <= min(longest, left>>(3-mu)); n++ {
			if left%n == 0 {
				split := found
				split.extents[mu], split.extents[mu+1] = n, left/n
				splits = append(splits, split)
			}
		}
		if len(splits) == 0 {
			return rivals
		}
		found = s.best(splits, mu+2)
	}
	if found.extents.Check() != nil {
		return rivals
	}
	return append(rivals, found)
}

// orders lists the distinct permutations of the extents from direction mu on, with e itself first.
func orders(e lattice.Extents, mu int) (all []lattice.Extents) {
	if mu == len(e) {
		return []lattice.Extents{e}
	}
	for nu := mu; nu < len(e); nu++ {
		if !slices.Contains(e[mu:nu], e[nu]) {
			swapped := e
			swapped[mu], swapped[nu] = e[nu], e[mu]
			all = append(all, orders(swapped, mu+1)...)
		}
	}
	return all
}

// sampler measures single plaquettes of a file. It keeps the first failure.
type sampler struct {
	sites payload.Sites
	err   error
}

// best returns the first of the arrangements with the largest mean plaquette.
func (s *sampler) best(candidates []arrangement, directions int) arrangement {
	scores := map[arrangement]float64{}
	for _, a := range candidates {
		scores[a] = math.Abs(mean(s.plaquettes(a, directions, searchRuns)))
	}
	return slices.MaxFunc(candidates, func(a, b arrangement) int { return cmp.Compare(scores[a], scores[b]) })
}

// plaquettes gives Re tr/3 in the planes of the first directions, on sites that depend on the volume alone.
func (s *sampler) plaquettes(a arrangement, directions, runs int) (values []float64) {
	e := a.extents
	all := (e.Volume() + runSites - 1) / runSites
	runs = min(runs, all)
	for i := range runs {
		// One run from each equal part of the file. The golden ratio keeps them off any one plane of the lattice.
		from, to := i*all/runs, (i+1)*all/runs
		first := runSites * (from + int(math.Mod(float64(i)*math.Phi, 1)*float64(to-from)))
		at := s.cache(a)
		for site := first; site < min(first+runSites, e.Volume()); site++ {
			ahead, _ := e.Steps(e.Coord(site))
			for nu := range directions {
				for mu := range nu {
					var lower, upper su3.Matrix
					lower.Mul(&at(site)[mu], &at(site + ahead[mu])[nu])
					upper.Mul(&at(site)[nu], &at(site + ahead[nu])[mu])
					values = append(values, lower.Dot(&upper)/3)
				}
			}
		}
	}
	return values
}

// cache returns a function that gives a site's links, and reads each run once.
func (s *sampler) cache(a arrangement) func(site int) *gauge.Links {
	runs := map[int][]gauge.Links{}
	return func(site int) *gauge.Links {
		first := site - site%runSites
		run := runs[first]
		if run == nil {
			run = make([]gauge.Links, min(runSites, a.extents.Volume()-first))
			_, err := s.sites.Read(first, len(run), func(_ int, block []byte) { decodeSites(s.sites.Layout, run, block) })
			runs[first], s.err = run, cmp.Or(s.err, err)
			if a.transposed {
				transpose(run)
			}
		}
		return &run[site-first]
	}
}
