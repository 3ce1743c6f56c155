package basis

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"quarkpipe/lib/internal/cubic"
	"quarkpipe/lib/wick"
)

// Projected is one operator of a line.
type Projected struct {
	Operator wick.Operator
	suffix   string
}

// Name adds to a stem what tells the operator from the line's others: the p^2 of its mesons, and a letter if several share those.
func (p Projected) Name(stem string) string {
	if p.suffix != "" && p.suffix[0] != '_' && strings.TrimRight(stem, "0123456789") != stem {
		stem += "_"
	}
	return stem + p.suffix
}

// Operators returns a full set of independent ones with the line's quantum numbers, by ascending momenta, unless there are more than most.
// Without a bound on p^2 they are those of the lowest that has any.
func (l *Line) Operators(flavours []string, most int) ([]Projected, error) {
	seeds, err := l.seeds(flavours)
	if err != nil {
		return nil, err
	}
	twoMesons := len(seeds[0][0].Vertices) == 2
	if !twoMesons && l.mostSquare != unstated {
		return nil, errors.New("p^2 bounds the momenta of two mesons, and this is one operator with the total momentum P")
	}
	if twoMesons && l.momentumMayBeOwn {
		return nil, errors.New("p may be the total momentum or that of a meson: " +
			"write P = [0,0,1] for the first, or p^2 = 1 for the second")
	}
	found, squares, err := l.project(seeds, twoMesons, most)
	switch {
	case err != nil:
		return nil, err
	case len(found) == 0:
		return nil, errors.New("no operator has these quantum numbers and momenta")
	case len(found) > most:
		return nil, fmt.Errorf("it gives more than %d operators", most)
	}
	standard, turn := cubic.Standard(l.momentum)
	toRow := l.projector(standard, l.row)
	projected := make([]Projected, len(found))
	for i, o := range found {
		if l.row != l.usualRow() {
			o = toRow(o)
		}
		projected[i] = Projected{collected(Turned(o, turn)), l.suffix(squares, i)}
	}
	return projected, nil
}

// project works in the standard frame and the usual row. It also returns the p^2 of each operator's mesons.
func (l *Line) project(seeds []wick.Operator, twoMesons bool, most int) (found []wick.Operator, squares [][2]int, err error) {
	total, _ := cubic.Standard(l.momentum)
	momenta := [][2][3]int{{total}}
	if twoMesons {
		momenta = l.momenta(total)
	}
	s, onto := newSpan(), l.projector(total, l.usualRow())
	images, perMomentum := 0, len(slices.Concat(seeds...))*len(cubic.LittleGroup(total))
	for _, p := range momenta {
		shell := [2]int{square(p[0]), square(p[1])}
		if len(squares) > most || l.mostSquare == unstated && len(squares) > 0 && shell[0]+shell[1] > squares[0][0]+squares[0][1] {
			break
		}
		images += perMomentum
		if images > maxImages {
			return nil, nil, fmt.Errorf("its terms have more than %d images to project: take plainer brackets, or a lower p^2", maxImages)
		}
		for _, seed := range seeds {
			if len(squares) <= most && s.add(onto(moving(seed, p))) {
				squares = append(squares, shell)
			}
		}
	}
	return s.operators, squares, nil
}

// projector takes an operator O into one row of the irrep D, by the sum over the little group
//
//	P O = (rows of D / order of the group) sum_g D(g)[row][usual row] g O.
//
// That takes the usual row to this one, and all else to zero.
func (l *Line) projector(total [3]int, row int) func(wick.Operator) wick.Operator {
	group := cubic.LittleGroup(total)
	weights := make([]float64, len(group))
	for i, g := range group {
		weights[i] = l.irrep.Entry(g, row, l.usualRow()) * float64(l.irrep.Rows()) / float64(len(group))
	}
	return func(o wick.Operator) (sum wick.Operator) {
		for i, g := range group {
			if weights[i] != 0 {
				sum = append(sum, scaled(Turned(o, g), complex(weights[i], 0))...)
			}
		}
		return sum
	}
}

func square(p [3]int) int { return p[0]*p[0] + p[1]*p[1] + p[2]*p[2] }

// momenta lists those of two mesons, by ascending p1^2 + p2^2 and then p1^2.
func (l *Line) momenta(total [3]int) (all [][2][3]int) {
	const reach, searched = 4, 6
	most := l.mostSquare
	if most == unstated {
		most = searched
	}
	for x := reach; x >= -reach; x-- {
		for y := reach; y >= -reach; y-- {
			for z := reach; z >= -reach; z-- {
				p := [2][3]int{{x, y, z}, {total[0] - x, total[1] - y, total[2] - z}}
				if larger := max(square(p[0]), square(p[1])); larger >= l.leastSquare && larger <= most {
					all = append(all, p)
				}
			}
		}
	}
	slices.SortStableFunc(all, func(a, b [2][3]int) int {
		return cmp.Or(cmp.Compare(square(a[0])+square(a[1]), square(b[0])+square(b[1])), cmp.Compare(square(a[0]), square(b[0])))
	})
	return all
}

func moving(o wick.Operator, momenta [2][3]int) wick.Operator {
	o = slices.Clone(o)
	for i := range o {
		o[i].Vertices = slices.Clone(o[i].Vertices)
		for v := range o[i].Vertices {
			o[i].Vertices[v].Momentum = momenta[v]
		}
	}
	return o
}

func (l *Line) suffix(squares [][2]int, i int) (suffix string) {
	switch {
	case l.mostSquare == unstated && squares[0] == squares[len(squares)-1]:
	case l.momentum == [3]int{}:
		suffix = fmt.Sprint(squares[i][0])
	default:
		suffix = fmt.Sprint(squares[i][0], "_", squares[i][1])
	}
	first := slices.Index(squares, squares[i])
	if first < i || i+1 < len(squares) && squares[i+1] == squares[i] {
		const letters = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
		suffix = cmp.Or(suffix, "_") + letters[(i-first)%len(letters):][:1]
	}
	return suffix
}
