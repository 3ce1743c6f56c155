package study

import (
	"cmp"
	"fmt"
	"slices"

	"quarkpipe/lib/internal/estimator"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/quark"
)

// Weighing is the sampling at which "best" counts the solves of the methods. A study's own may choose other methods
// once it is lowered, so one that goes on from the solves of a larger study keeps the Weighing of that.
type Weighing struct{ Separations, Stochastic, OneEnd int }

// usualSeparation stands in for T/2, since the choice must be the same on all lattices.
const usualSeparation = 16

// Weighing is the one by which the study's methods were chosen.
func (s *Study) Weighing() Weighing {
	separations := s.sampling.separations(lattice.Extents{lattice.T: 2 * usualSeparation})
	return cmp.Or(s.weighing, Weighing{len(separations), s.sampling.stochastic, s.sampling.oneEnd})
}

// WeighedBy returns the study with the methods of another Weighing. That is s itself if they are the same, or w is zero.
func (s *Study) WeighedBy(w Weighing) *Study {
	if w == (Weighing{}) {
		return s
	}
	other := *s.IgnoringCost()
	other.Diagrams, other.weighing = slices.Clone(other.Diagrams), w
	other.weighCost()
	if sameMethods(s, &other) {
		return s
	}
	return &other
}

func sameMethods(a, b *Study) bool {
	return slices.EqualFunc(a.Diagrams, b.Diagrams, func(x, y Diagram) bool { return slices.Equal(x.Chosen, y.Chosen) })
}

// Reweighed lists the plan's study with each other choice of methods that "best" would have made for more separations,
// or for as much noise as the inputs hold.
func (p *Plan) Reweighed(inputs []Input) (studies []*Study) {
	own := p.Study.Weighing()
	most := own
	for _, in := range inputs {
		for _, v := range in.Header.Vectors {
			switch solve := (estimator.Solve{Shape: v.Origin.Shape, Stream: v.Origin.Stream}); {
			case solve.OneEnd():
				most.OneEnd = max(most.OneEnd, v.Origin.Index+1)
			case solve.Shape == quark.Noise:
				most.Stochastic = max(most.Stochastic, v.Origin.Index+1)
			}
		}
	}
	most.Separations = 2*max(p.Gauge.Extents[lattice.T]-1, usualSeparation) + 1
	for w := most; w.Separations >= len(p.Separations); w.Separations-- {
		s := p.Study.WeighedBy(w)
		if s != p.Study && !slices.ContainsFunc(studies, func(other *Study) bool { return sameMethods(s, other) }) {
			studies = append(studies, s)
		}
	}
	return studies
}

// String has the three numbers with commas between them.
func (w Weighing) String() string {
	return fmt.Sprintf("%d,%d,%d", w.Separations, w.Stochastic, w.OneEnd)
}

// MarshalText is String.
func (w Weighing) MarshalText() ([]byte, error) { return []byte(w.String()), nil }

// UnmarshalText is the inverse of MarshalText.
func (w *Weighing) UnmarshalText(text []byte) error {
	_, err := fmt.Sscanf(string(text)+"\n", "%d,%d,%d\n", &w.Separations, &w.Stochastic, &w.OneEnd)
	if err != nil || min(w.Separations, w.Stochastic, w.OneEnd) < 1 || max(w.Separations, w.Stochastic, w.OneEnd) > maxSolves {
		return fmt.Errorf("%.40q: want the numbers of separations, stochastic and one-end vectors, such as 17,15,3", text)
	}
	return nil
}
