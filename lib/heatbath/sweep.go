package heatbath

import (
	"math/rand/v2"
	"slices"

	"quarkpipe/internal/parallel"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/internal/simd"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/su3"
)

// A slab holds all x and y, and slabWidth values of z and of t. No loop reaches across one,
// so slabs that do not touch can be updated at the same time.
const slabWidth = simd.Reach

// slab is named by its first z and t.
type slab struct{ z, t int }

// slabRounds divides the lattice into rounds of slabs that do not touch.
func slabRounds(e lattice.Extents) (rounds [3 * 3][]slab) {
	// Slabs alternate along an axis. If their number is odd, the last needs a third colour.
	colour := func(x, extent int) int {
		if x+slabWidth == extent && x/slabWidth%2 == 0 {
			return 2
		}
		return x / slabWidth % 2
	}
	for t := 0; t < e[lattice.T]; t += slabWidth {
		for z := 0; z < e[2]; z += slabWidth {
			round := 3*colour(t, e[lattice.T]) + colour(z, e[2])
			rounds[round] = append(rounds[round], slab{z, t})
		}
	}
	return rounds
}

// maxBatch is the most links that are updated together, so that the processor can overlap their steps.
const maxBatch = 8

// rowBatches divides the sites of a row into batches whose members are more than reach apart.
func rowBatches(extent, reach int) (batches [][]int) {
	for x := range extent {
		i := slices.IndexFunc(batches, func(b []int) bool {
			return len(b) < maxBatch && x-b[len(b)-1] > reach && b[0]+extent-x > reach
		})
		if i < 0 {
			i, batches = len(batches), append(batches, nil)
		}
		batches[i] = append(batches[i], x)
	}
	return batches
}

// linkUpdate changes links that share no loop, given the sums ws of their loops, which it may overwrite.
type linkUpdate func(us []*simd.Colour, ws []simd.Colour)

// sweeper visits every link of a field, in an order that does not depend on the threads.
type sweeper struct {
	field   *gauge.Field
	path    simd.Path
	loops   [4]*simd.Loops
	rounds  [3 * 3][]slab
	batches [][]int
}

func newSweeper(field *gauge.Field, action Action, path simd.Path) *sweeper {
	s := &sweeper{field: field, path: path, rounds: slabRounds(field.Extents), batches: rowBatches(field.Extents[0], action.reach())}
	for mu := range s.loops {
		s.loops[mu] = action.loops(mu)
	}
	return s
}

// overrelax moves every link as far as it can go at the same action.
func (s *sweeper) overrelax() {
	s.sweep(func(slab) linkUpdate { return s.path.Overrelax })
}

// heat draws every link anew in its three SU(2) subgroups (Cabibbo and Marinari),
// and takes the rounding errors out of it.
func (s *sweeper) heat(beta float64, stream func(slab) *rand.Rand) {
	s.sweep(func(at slab) linkUpdate {
		random := stream(at)
		return func(us []*simd.Colour, ws []simd.Colour) {
			var rotations [maxBatch]simd.SU2
			for subgroup := range simd.Subgroups {
				drawRotations(rotations[:len(ws)], random, beta, ws, subgroup)
				for i, u := range us {
					s.path.Rotate(u, &ws[i], subgroup, &rotations[i])
				}
			}
			for _, u := range us {
				(*su3.Matrix)(u).Reunitarise()
			}
		}
	})
}

func (s *sweeper) sweep(updateFor func(slab) linkUpdate) {
	for _, round := range s.rounds {
		parallel.For(len(round), func(i int) { s.sweepSlab(round[i], updateFor(round[i])) })
	}
}

// sweepSlab runs along y, so that the links of a few planes stay in the cache.
func (s *sweeper) sweepSlab(at slab, update linkUpdate) {
	e := s.field.Extents
	cursor := simd.NewCursor(s.field.U, e)
	us, ws := make([]*simd.Colour, maxBatch), make([]simd.Colour, maxBatch)
	for y := range e[1] {
		cursor.MoveTo(1, y)
		for row := range slabWidth * slabWidth {
			cursor.MoveTo(2, at.z+row%slabWidth)
			cursor.MoveTo(lattice.T, at.t+row/slabWidth)
			for mu, loops := range s.loops {
				// The slab and its rim are 4 x 4 rows: each row and direction fetches one, for a later y.
				soon := e.Site(lattice.Coord{0, e.Wrap(1, y+2), e.Wrap(2, at.z-1+mu), e.Wrap(lattice.T, at.t-1+row)})
				for _, batch := range s.batches {
					for i, x := range batch {
						cursor.MoveTo(0, x)
						us[i] = s.path.SumLoops(&ws[i], loops, cursor, soon+x)
					}
					update(us[:len(batch)], ws[:len(batch)])
				}
			}
		}
	}
}
