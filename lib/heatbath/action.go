package heatbath

import (
	"fmt"

	"quarkpipe/lib/internal/simd"
)

// Action names a gauge action,
//
//	S = beta sum [c0 (1 - Re tr plaquette / 3) + c1 (1 - Re tr rectangle / 3)],  c0 = 1 - 8 c1,
//
// where the sum counts each 1x1 and 1x2 loop once.
type Action string

// The actions.
const (
	Wilson  Action = "wilson"  // c1 = 0
	Iwasaki Action = "iwasaki" // c1 = -0.331 (arXiv:1111.7054)
)

var rectangleWeights = map[Action]float64{Wilson: 0, Iwasaki: -0.331}

func (a Action) check() error {
	if _, known := rectangleWeights[a]; !known {
		return fmt.Errorf("unknown action %q: want %s or %s", a, Wilson, Iwasaki)
	}
	return nil
}

// reach is the largest distance along an axis between two parallel links of one loop.
func (a Action) reach() int {
	if rectangleWeights[a] != 0 {
		return 2
	}
	return 1
}

// loops returns the loops of the action through a link along mu. With w their weighted sum,
// the part of S that depends on the link is -beta Re tr w / 3.
func (a Action) loops(mu int) *simd.Loops {
	c1 := rectangleWeights[a]
	var staples []simd.Staple
	add := func(weight float64, moves ...simd.Move) {
		if weight != 0 {
			staples = append(staples, simd.Staple{Weight: weight, Moves: moves})
		}
	}
	on, back := simd.Move{Axis: mu}, simd.Move{Axis: mu, Back: true}
	for nu := range 4 {
		if nu == mu {
			continue
		}
		for _, below := range []bool{false, true} {
			out, in := simd.Move{Axis: nu, Back: below}, simd.Move{Axis: nu, Back: !below}
			add(1-8*c1, out, back, in)
			add(c1, on, out, back, back, in)
			add(c1, out, back, back, in, on)
			add(c1, out, out, back, in, in)
		}
	}
	return simd.NewLoops(mu, staples)
}
