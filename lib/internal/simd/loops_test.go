package simd

import (
	"math/rand/v2"
	"testing"
)

func randomColours(rng *rand.Rand) (links [4]Colour) {
	for i := range 4 * 3 {
		links[i/3][i%3] = [3]complex128(randomField[complex128](rng, 3))
	}
	return links
}

func TestSumLoopsEqualsTwin(t *testing.T) {
	rng := rand.New(rand.NewPCG(9, 10))
	extents := [4]int{4, 2, 3, 5}
	links := make([][4]Colour, 4*2*3*5)
	for i := range links {
		links[i] = randomColours(rng)
	}
	cursor := NewCursor(links, extents)
	for range 200 {
		axes := rng.Perm(4)
		mu, nu := axes[0], axes[1]
		up, down, back := Move{nu, false}, Move{nu, true}, Move{mu, true}
		loops := NewLoops(mu, []Staple{
			{1.5, []Move{up, back, down}}, {-0.3, []Move{down, down, back, up, up}},
			{0.7, []Move{{mu, false}, up, back, back, down}}, {2, []Move{down, back, back, up, {mu, false}}},
		})
		cursor.MoveTo(mu, rng.IntN(extents[mu]))
		var got, want Colour
		link := Plain.SumLoops(&want, loops, cursor, 0)
		for _, p := range Paths()[1:] {
			if p.SumLoops(&got, loops, cursor, 0) != link || got != want {
				t.Fatalf("%v gives %v, and the twin %v", p, got, want)
			}
		}
	}
}

func TestSubgroupKernelsEqualTwin(t *testing.T) {
	rng := rand.New(rand.NewPCG(11, 12))
	for trial := range 60 {
		start, r := randomColours(rng), SU2(randomField[complex128](rng, 2))
		if trial == 0 {
			start[3] = Colour{} // a NaN from it would equal nothing
		}
		apply := func(p Path) [3]Colour {
			m := start
			p.Rotate(&m[0], &m[1], trial%Subgroups, &r)
			p.Overrelax([]*Colour{&m[0], &m[2]}, []Colour{m[1], m[3]})
			return [3]Colour(m[:])
		}
		for _, p := range Paths() {
			if got, want := apply(p), apply(Plain); got != want {
				t.Fatalf("%v gives %v, and the twin %v", p, got, want)
			}
		}
	}
}
