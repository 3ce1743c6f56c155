package dirac

import (
	"quarkpipe/internal/ranks"
	"quarkpipe/lib/internal/lanes"
	"quarkpipe/lib/internal/simd"
	"quarkpipe/lib/lattice"
)

// Face is some sites of the timeslices at which the ranks meet.
type Face struct {
	// These list the sites by their direction of travel, each as twice its number plus its parity.
	sent, received [2][]int32
}

// NewFace takes the sites that it is told to. That must depend on the position alone, and not on the rank.
func (b *Board) NewFace(takes func(c lattice.Coord) bool) *Face {
	list := func(place int) (sites []int32) {
		for parity := range 2 {
			for i := place * b.slice; i < (place+1)*b.slice; i++ {
				if takes(b.Coord(parity, i)) {
					sites = append(sites, int32(2*i+parity))
				}
			}
		}
		return sites
	}
	var f Face
	for d := range ranks.Direction(b.Times.Halo()) {
		from, to := b.Times.Ends(d)
		f.sent[d], f.received[d] = list(from), list(to)
	}
	return &f
}

// Exchange starts to fill the halo of x on a face. For a single rank it returns nil.
//
// A hop in time sees of a spinor only its upper spins plus or minus its lower ones. So that half is sent,
// and stands in the halo as the upper spins of a spinor whose lower ones are zero: the hop gives the same bits.
func (s *sweeper[C]) Exchange(f *Face, x Field[C]) lanes.Halo {
	if s.Times.IsWhole() {
		return nil
	}
	half := 6 * s.Space.Lanes
	each := func(sites []int32, halves []C, visit func(sent, upper, lower []C)) {
		s.Space.Runs(len(sites), func(first, end int) {
			for n := first; n < end; n++ {
				spinor := x[sites[n]%2][int(sites[n]/2)*2*half:][:2*half]
				visit(halves[n*half:][:half], spinor[:half], spinor[half:])
			}
		})
	}
	var messages []ranks.Message
	for d, sign := range [2]complex128{ranks.Backward: -1, ranks.Forward: +1} {
		sent, received, signs := f.sent[d], f.received[d], s.Space.Same(sign)
		fill := func(halves []C) {
			each(sent, halves, func(sent, upper, lower []C) { s.Space.Axpy(sent, signs, lower, upper) })
		}
		use := func(halves []C) {
			each(received, halves, func(sent, upper, lower []C) {
				copy(upper, sent)
				clear(lower)
			})
		}
		messages = append(messages, ranks.Shift(s.Times, ranks.Direction(d), len(sent)*half, len(received)*half, fill, use)...)
	}
	return s.Times.Start(messages...)
}

// HaloOf is Exchange for all sites of a field of one parity.
func (s *sweeper[C]) HaloOf(parity int, x []C) lanes.Halo {
	return s.Exchange(s.faces[parity], Field[C]{x, x})
}

// withHalo returns an array for each parity, with simd.PerSite numbers on each site and on the halo's.
func withHalo[C simd.Complex](b *Board) [2][]C { return perSite[C](b.slice * b.Times.Places()) }
