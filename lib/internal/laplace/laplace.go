// Package laplace finds the lowest modes of the covariant Laplacian on one timeslice. They are the eigenvectors of
//
//	(H v)(x) = sum_j U_j(x) v(x+j) + U_j(x-j)^+ v(x-j)
//
// with the largest eigenvalues. A block of vectors is filtered by a Chebyshev polynomial of H and rotated to its
// Ritz vectors, in turn. A block finds degenerate modes as readily as others, and fills the smearing kernel's lanes.
package laplace

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"quarkpipe/internal/parallel"
	"quarkpipe/lib/internal/dense"
	"quarkpipe/lib/internal/simd"
)

// panel is the number of vectors that the widest kernel takes.
const panel = 8

// Modes are eigenvectors, as the columns of a matrix with the rows 3 site + colour, and their descending eigenvalues.
type Modes struct {
	Values  []float64
	Vectors dense.Matrix
	// Gap is the distance of the next eigenvalue below, or infinite if there is none.
	Gap float64
}

// Goal says which modes to find.
type Goal struct {
	Count int
	// Tolerance bounds |H v - h v|.
	Tolerance     float64
	MaxIterations int
}

// Bytes is the memory that a search takes, unless it has to widen its block.
func Bytes(sites, count int) int64 {
	return 3 * 16 * 3 * int64(sites) * int64(blockWidth(count, 3*sites))
}

// blockWidth adds guard vectors, whose distance from the wanted ones sets the speed.
func blockWidth(count, dimension int) int {
	width := (count + max(4, count/4) + panel - 1) / panel * panel
	if 2*width > dimension {
		return dimension
	}
	return width
}

type search struct {
	Goal
	links [][3]simd.Colour
	table simd.Table
	// bound is at least the norm of H.
	bound  float64
	random *rand.Rand

	block, spare      dense.Matrix
	values, residuals []float64
	panels            [][]complex128
}

// Find is deterministic, whatever the number of threads.
func Find(links [][3]simd.Colour, table simd.Table, goal Goal) (Modes, error) {
	s := &search{Goal: goal, links: links, table: table, bound: normBound(links), random: rand.New(rand.NewPCG(1, 1))}
	if !(s.bound < 100) {
		return Modes{}, errors.New("the links are far from unitary")
	}
	s.panels = make([][]complex128, parallel.Workers())
	s.widen(blockWidth(goal.Count, 3*len(links)))
	worst, before := math.Inf(1), math.Inf(1)
	for iteration := range goal.MaxIterations {
		whole := s.block.Columns == s.block.Rows
		if !whole {
			s.apply(s.block, s.filterRoots())
		}
		orthonormal, err := s.rotateToRitz()
		if err != nil {
			return Modes{}, err
		}
		before, worst = worst, slices.Max(s.residuals[:goal.Count])
		if worst <= goal.Tolerance && orthonormal {
			return s.modes(), nil
		}
		// A cluster of eigenvalues that reaches past the block stalls it; rounding does too, and no width cures that.
		if stalled := iteration > 3 && worst > before/3 && worst > 1e-13; stalled && !whole {
			s.widen(blockWidth(s.block.Columns, s.block.Rows))
			worst = math.Inf(1)
		}
	}
	return Modes{}, fmt.Errorf("the eigensolver did not converge in %d iterations: its residual is %.2g, and the tolerance %g",
		goal.MaxIterations, min(worst, before), goal.Tolerance)
}

// normBound is 6 for unitary links. It bounds |U|^2 by the largest row sum of U^+ U.
func normBound(links [][3]simd.Colour) float64 {
	largest := 1.0
	for i := range 3 * len(links) {
		var square simd.Colour
		simd.AdjMul(&square, &links[i/3][i%3], &links[i/3][i%3])
		for _, row := range square {
			sum := 0.0
			for _, z := range row {
				sum += math.Abs(real(z)) + math.Abs(imag(z))
			}
			largest = max(largest, sum)
		}
	}
	return math.Ceil(6e3*math.Sqrt(largest)+0.5) / 1e3
}

// widen adds random vectors. A block of the whole space is the unit matrix.
func (s *search) widen(width int) {
	dimension, old := 3*len(s.links), s.block
	s.block, s.spare = dense.New(dimension, width), dense.New(dimension, width)
	for i := range dimension {
		row := s.block.RowOf(i)
		if width == dimension {
			row[i] = 1
			continue
		}
		for j := range row {
			if j < old.Columns {
				row[j] = old.At(i, j)
			} else {
				row[j] = complex(s.random.Float64()-0.5, s.random.Float64()-0.5)
			}
		}
	}
}

// filterRoots are those of the Chebyshev polynomial that damps all below the block. Its degree keeps the
// largest gain at which the block stays well conditioned.
func (s *search) filterRoots() []float64 {
	const largestGain, mostDegree = 1e5, 100
	top, cut := s.bound, s.bound/2
	if s.values != nil {
		last := s.values[s.Count-1]
		top = min(top, s.values[0]+2*s.residuals[0])
		cut = min(s.values[len(s.values)-1], last-max((top-last)/10, 1e-3)) // the last mode must gain even in a multiplet
	}
	centre, radius := (cut-s.bound)/2, (cut+s.bound)/2
	degree := int(min(mostDegree, max(2, math.Acosh(largestGain)/math.Acosh((top-centre)/radius))))
	roots := make([]float64, degree)
	for k := range roots {
		roots[k] = centre + radius*math.Cos(math.Pi*(float64(k)+0.5)/float64(degree))
	}
	return lejaOrder(roots)
}

// lejaOrder puts each root as far as can be from those before it, so that no partial product is large.
func lejaOrder(roots []float64) []float64 {
	distances := slices.Repeat([]float64{1}, len(roots))
	for k := range roots {
		best := k + slices.Index(distances[k:], slices.Max(distances[k:]))
		roots[k], roots[best], distances[best] = roots[best], roots[k], distances[k]
		for i := k + 1; i < len(roots); i++ {
			distances[i] *= math.Abs(roots[i] - roots[k])
		}
	}
	return roots
}

// apply sets dst to the product of H - root, over the roots, times the block. dst may be the block.
func (s *search) apply(dst dense.Matrix, roots []float64) {
	kernels, rows := simd.For[complex128](simd.Best()), s.block.Rows
	width := 2 * kernels.Lanes
	parallel.ForWorker((s.block.Columns+width-1)/width, func(worker, n int) {
		if s.panels[worker] == nil {
			s.panels[worker] = simd.Alloc[complex128](2 * rows * width)
		}
		from, to := dense.Over(s.panels[worker], rows, width), dense.Over(s.panels[worker][rows*width:], rows, width)
		columns := min(width, s.block.Columns-n*width)
		clear(from.Data)
		from.Set(s.block.Part(0, n*width, rows, columns))
		for _, root := range roots {
			simd.Gauss(kernels, to.Data, from.Data, s.links, -root, s.table)
			from, to = to, from
		}
		dst.Part(0, n*width, rows, columns).Set(from.Part(0, 0, rows, columns))
	})
}

// rotateToRitz diagonalises H within the block, and says whether that was well enough conditioned to leave it orthonormal.
func (s *search) rotateToRitz() (orthonormal bool, err error) {
	gram := dense.Overlap(s.block, s.block)
	triangle, ok := dense.Orthonormaliser(gram, dense.Rounding, 0)
	if !ok {
		return false, errors.New("the eigensolver did not converge: its vectors became linearly dependent")
	}
	s.apply(s.spare, []float64{0})
	var rotation dense.Matrix
	s.values, rotation = dense.Eigen(dense.Product(triangle.Adjoint(), dense.Product(dense.Overlap(s.block, s.spare), triangle)))
	clear(s.spare.Data)
	s.spare.AddLarge(s.block, dense.Product(triangle, rotation))
	s.block, s.spare = s.spare, s.block
	s.measureResiduals()
	for i := range gram.Rows {
		if real(triangle.At(i, i)*triangle.At(i, i)*gram.At(i, i)) > 10 {
			return false, nil
		}
	}
	return true, nil
}

func (s *search) measureResiduals() {
	s.apply(s.spare, []float64{0})
	s.residuals = make([]float64, s.block.Columns)
	for i := range s.block.Rows {
		image := s.spare.RowOf(i)
		for j, v := range s.block.RowOf(i) {
			re, im := real(image[j])-s.values[j]*real(v), imag(image[j])-s.values[j]*imag(v)
			s.residuals[j] += re*re + im*im
		}
	}
	for j, square := range s.residuals {
		s.residuals[j] = math.Sqrt(square)
	}
}

func (s *search) modes() Modes {
	m := Modes{Values: s.values[:s.Count], Vectors: s.block.Part(0, 0, s.block.Rows, s.Count).Clone(), Gap: math.Inf(1)}
	if s.Count < len(s.values) {
		m.Gap = s.values[s.Count-1] - s.values[s.Count]
	}
	return m
}
