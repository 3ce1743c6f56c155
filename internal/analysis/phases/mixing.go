package phases

import (
	"math"
	"math/cmplx"
	"slices"

	"quarkpipe/internal/analysis/stats"
	"quarkpipe/internal/parallel"
	"quarkpipe/lib/corr"
)

const rounding = 1e-7

// mixing is the elements off the diagonal. The phases maximise sum_jkt Re(exp(-i phi_j + i phi_k) C_jk(t))^2 / variance.
// In u = exp(2 i phi) that is u^+ M u, with M_jk = sum_t C_jk(t)^2 / variance.
type mixing struct {
	*stats.Resampling
	points []point
	// u is the best on the ensemble, and roots has for each operator the first of those that it mixes with.
	u     []complex128
	roots []int
}

// point is one separation of C_jk. No phase changes its size, which is about its error.
type point struct {
	element *corr.Element
	j, k    int
	re, im  stats.Value
	size    float64
}

func (p *point) on(replica int) complex128 {
	return complex(p.re[replica]/p.size, p.im[replica]/p.size)
}

func newMixing(r *stats.Resampling, m *corr.Matrix) *mixing {
	x := &mixing{Resampling: r, u: make([]complex128, len(m.Operators))}
	for _, el := range m.Elements {
		for i := 0; i < len(el.Times) && el.Sink != el.Source; i++ {
			p := point{element: el, j: slices.Index(m.Operators, el.Sink), k: slices.Index(m.Operators, el.Source), re: r.Mean(el.Re[i]), im: r.Mean(el.Im[i])}
			p.size = rounding * math.Hypot(p.re[0], p.im[0])
			for b := 1; b <= r.Bins() && r.Bins() > 1; b++ {
				p.size = math.Hypot(p.size, math.Hypot(p.re[b]-p.re[0], p.im[b]-p.im[0]))
			}
			if p.size > 0 {
				x.points = append(x.points, p)
			}
		}
	}
	squares := x.squares(0)
	x.startAlongStrongest(squares)
	climb(x.u, squares)
	return x
}

func (x *mixing) squares(replica int) [][]complex128 {
	squares := make([][]complex128, len(x.u))
	for j := range squares {
		squares[j] = make([]complex128, len(x.u))
	}
	for i := range x.points {
		p := &x.points[i]
		square := p.on(replica) * p.on(replica)
		squares[p.j][p.k] += square
		squares[p.k][p.j] += cmplx.Conj(square)
	}
	return squares
}

// startAlongStrongest makes real the elements of the tree of the strongest ones.
func (x *mixing) startAlongStrongest(squares [][]complex128) {
	x.roots = make([]int, len(squares))
	for range squares {
		next, from, strongest := slices.Index(x.u, 0), -1, 0.0
		for j, row := range squares {
			for k, square := range row {
				if x.u[j] == 0 && x.u[k] != 0 && cmplx.Abs(square) > strongest {
					next, from, strongest = j, k, cmplx.Abs(square)
				}
			}
		}
		x.u[next], x.roots[next] = 1, next
		if from >= 0 {
			x.u[next], x.roots[next] = cmplx.Rect(1, cmplx.Phase(squares[next][from]))*x.u[from], x.roots[from]
		}
	}
}

// climb improves one phase at a time, until none moves.
func climb(u []complex128, squares [][]complex128) {
	const mostSweeps, still = 500, 1e-12
	for sweep, moved := 0, 1.0; sweep < mostSweeps && moved > still; sweep++ {
		moved = 0
		for j, row := range squares {
			var sum complex128
			for k, square := range row {
				sum += square * u[k]
			}
			if sum != 0 {
				better := sum / complex(cmplx.Abs(sum), 0)
				u[j], moved = better, max(moved, cmplx.Abs(better-u[j]))
			}
		}
	}
}

// angles leave the first operator of each group alone.
func (x *mixing) angles() []float64 {
	angles := make([]float64, len(x.u))
	for j := range angles {
		angles[j] = cmplx.Phase(x.u[j]/x.u[x.roots[j]]) / 2
	}
	return angles
}

// clearlyImaginary returns an element that stays so, or nil. Every replica has its own phases, since their error is often the larger part.
func (x *mixing) clearlyImaginary() *corr.Element {
	central := x.angles()
	turns := make([][]complex128, x.Len())
	parallel.For(x.Len(), func(replica int) {
		u := slices.Clone(x.u)
		climb(u, x.squares(replica))
		for j := range u {
			turns[replica] = append(turns[replica], cmplx.Rect(1, central[j]+cmplx.Phase(u[j]/x.u[j])/2))
		}
	})
	im := make(stats.Value, x.Len())
	for i := range x.points {
		p := &x.points[i]
		for replica, turn := range turns {
			im[replica] = imag(cmplx.Conj(turn[p.j]) * p.on(replica) * turn[p.k])
		}
		if e := x.Estimate(im); math.Abs(e.Value) > rounding*cmplx.Abs(p.on(0)) && Clear(x.Resampling, e.Value/e.Error) {
			return p.element
		}
	}
	return nil
}
