package heatbath

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"quarkpipe/lib/gauge"
	"quarkpipe/lib/internal/simd"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/su3"
)

// loopTrace returns Re tr / 3 of the loop that goes m sites along mu and n along nu.
func loopTrace(f *gauge.Field, at lattice.Coord, mu, m, nu, n int) float64 {
	e := f.Extents
	walk := func(axes, lengths [2]int) su3.Matrix {
		product, here := su3.One(), at
		for leg, axis := range axes {
			for range lengths[leg] {
				product.Mul(&product, &f.U[e.Site(here)][axis])
				here = e.Shift(here, axis, 1)
			}
		}
		return product
	}
	there, back := walk([2]int{mu, nu}, [2]int{m, n}), walk([2]int{nu, mu}, [2]int{n, m})
	return there.Dot(&back) / 3
}

// fullAction returns S / beta from the definition, without staples.
func fullAction(f *gauge.Field, action Action) (sum float64) {
	c0, c1 := 1.0, 0.0
	if action == Iwasaki {
		c0, c1 = 3.648, -0.331
	}
	for site := range f.U {
		at := f.Extents.Coord(site)
		var local float64
		for mu := range 4 {
			for nu := range mu {
				local += c0*(1-loopTrace(f, at, mu, 1, nu, 1)) +
					c1*(2-loopTrace(f, at, mu, 2, nu, 1)-loopTrace(f, at, mu, 1, nu, 2))
			}
		}
		sum += local
	}
	return sum
}

// onSmallLattices runs a test on hot fields whose loops wrap around, and whose slabs need three colours.
func onSmallLattices(t *testing.T, test func(*testing.T, Chain, *gauge.Field)) {
	t.Helper()
	for _, c := range []struct {
		action  Action
		extents lattice.Extents
	}{
		{Wilson, lattice.Extents{2, 2, 2, 2}}, {Wilson, lattice.Extents{18, 2, 6, 4}},
		{Iwasaki, lattice.Extents{4, 4, 4, 4}}, {Iwasaki, lattice.Extents{10, 4, 4, 6}},
	} {
		chain := Chain{Action: c.action, Beta: 3, Overrelaxations: 1, Seed: 5}
		t.Run(fmt.Sprint(c.action, "/", c.extents), func(t *testing.T) { test(t, chain, chain.Hot(c.extents)) })
	}
}

func TestStaplesGiveDifferencesOfTheAction(t *testing.T) {
	onSmallLattices(t, func(t *testing.T, chain Chain, f *gauge.Field) {
		t.Helper()
		random, cursor := rand.New(rand.NewPCG(1, 2)), simd.NewCursor(f.U, f.Extents)
		before := fullAction(f, chain.Action)
		for trial := range 16 {
			for axis, n := range f.Extents {
				cursor.MoveTo(axis, []int{0, n - 1, random.IntN(n)}[random.IntN(3)])
			}
			var w su3.Matrix
			u := (*su3.Matrix)(simd.Best().SumLoops((*simd.Colour)(&w), chain.Action.loops(trial%4), cursor, 0))
			r, old := haar(random), w.Trace()
			u.Mul(&r, u)
			w.Mul(&r, &w)
			after := fullAction(f, chain.Action)
			if got, want := real(old-w.Trace())/3, after-before; !(math.Abs(got-want) < 1e-9) {
				t.Errorf("direction %d: the staples change the action by %v, and the definition by %v", trial%4, got, want)
			}
			before = after
		}
	})
}

func TestOverrelaxationKeepsTheAction(t *testing.T) {
	onSmallLattices(t, func(t *testing.T, chain Chain, f *gauge.Field) {
		t.Helper()
		s := newSweeper(f, chain.Action, simd.Best())
		chain.advance(s, 3, nil)
		before, old := fullAction(f, chain.Action), append([]gauge.Links(nil), f.U...)
		s.overrelax()
		if after := fullAction(f, chain.Action); !(math.Abs(after/before-1) < 1e-13) {
			t.Errorf("the action went from %v to %v", before, after)
		}
		for site := range old {
			for mu := range 4 {
				if !(old[site][mu].Dot(&f.U[site][mu]) < 3-1e-6) {
					t.Fatalf("link %d of site %d has not moved", mu, site)
				}
			}
		}
	})
}
