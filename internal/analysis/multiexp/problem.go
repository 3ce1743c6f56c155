// Package multiexp confronts elements of a correlation matrix with the model
//
//	C_jk(t) = sum_n A_jn conj(A_kn) (exp(-E_n t) + parity_jk exp(-E_n (T - t))) + thermal terms,
//
// by least squares and by sampling exp(-chi^2/2).
package multiexp

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync/atomic"

	"quarkpipe/internal/analysis/chisq"
	"quarkpipe/internal/analysis/effective"
	"quarkpipe/internal/analysis/phases"
	"quarkpipe/internal/analysis/stats"
	"quarkpipe/lib/corr"
)

// MaxStates bounds a model.
const MaxStates = 12

// Energies are kept between these.
const leastEnergy, greatestEnergy = 1e-6, 12.0

// Window is the range of separations in which an element is fitted.
type Window struct {
	Element  *corr.Element
	From, To int
}

// Setup says what is fitted.
type Setup struct {
	Windows []Window
	// Operators gives the order of the operators. It may have more than the windows use.
	Operators []string
	// TimeExtent is T. With 0 there is no periodic image.
	TimeExtent int
	// Gaps are the energies of thermal terms, whose sizes are free in every element.
	Gaps   []stats.Value
	Priors []Prior
	// Cut is the SVD cut, or chisq.AutoCut.
	Cut float64
	// Progress, unless nil, is told of units of work done, from any goroutine. It is told of 0 as a sign of life.
	Progress func(units int)
	// Announce, unless nil, is told at once of a search that may take minutes.
	Announce func(text string)

	// spent counts the multiplications of all searches of a scan.
	spent *atomic.Int64
	// sampled says that chi^2 is to give the errors, and not only the weights.
	sampled bool
}

// Points counts the separations in all windows.
func (s Setup) Points() (count int) {
	for _, w := range s.Windows {
		count += len(effective.Within(w.Element.Curve, w.From, w.To).Times)
	}
	return count
}

// product is sign a_j a_k.
type product struct {
	j, k int
	sign float64
}

// point is the real or the imaginary part of one element at one separation.
type point struct {
	element   *corr.Element
	imaginary bool
	t, j, k   int
	// products add up to that part of a_j conj(a_k).
	products []product
	// distance indexes problem.distances. The point's shape is forward exp(-E d) + backward exp(-E (T - d)).
	distance          int
	forward, backward float64
}

// problem is a Setup made ready. Its parameters are, state by state, E_n and a_jn for every operator, where
// A_jn = scale_j a_jn exp(E_n origin / 2): of order one, and little correlated with E_n.
type problem struct {
	*stats.Resampling
	// operators names the amplitudes of a state. Of a complex matrix, the imaginary parts follow the real ones, but for the first.
	operators []string
	extent    int
	priors    []Prior
	progress  func(units int)
	spent     *atomic.Int64
	points    []point
	means     []stats.Value
	metric    *chisq.Metric
	distances []float64
	origin    float64
	scale     []float64
	// floating marks operators whose amplitudes occur only in products that leave their size open.
	// Each of floatingGroups takes a parameter from every state.
	floating       []bool
	floatingGroups int
	thermal        thermalTerms
}

func newProblem(r *stats.Resampling, s Setup) (*problem, error) {
	if len(s.Windows) == 0 {
		return nil, errors.New("no element is left to fit")
	}
	p := &problem{Resampling: r, extent: s.TimeExtent, priors: s.Priors, origin: math.Inf(1), spent: cmp.Or(s.spent, new(atomic.Int64))}
	p.progress = s.Progress
	if s.Progress == nil {
		p.progress = func(int) {}
	}
	p.operators = slices.DeleteFunc(slices.Clone(s.Operators), func(name string) bool {
		return !slices.ContainsFunc(s.Windows, func(w Window) bool { return w.Element.Sink == name || w.Element.Source == name })
	})
	for _, prior := range s.Priors {
		if prior.Operator != "" && !slices.Contains(p.operators, prior.Operator) {
			return nil, fmt.Errorf("a prior names the operator %q, which is in none of the fitted elements", prior.Operator)
		}
	}
	isComplex := slices.ContainsFunc(s.Windows, func(w Window) bool { return phases.Complex(w.Element) })
	for _, w := range s.Windows {
		part := effective.Within(w.Element.Curve, w.From, w.To)
		if len(part.Times) == 0 {
			return nil, fmt.Errorf("%s has no separation from %d to %d", w.Element.Name(), w.From, w.To)
		}
		for i, t := range part.Times {
			p.addPoint(w.Element, t, false, part.Re[i])
		}
		if phases.Complex(w.Element) {
			for i, t := range part.Times {
				p.addPoint(w.Element, t, true, part.Im[i])
			}
		}
	}
	var err error
	name := func(i int) string { return fmt.Sprintf("%s at t = %d", p.points[i].element.Name(), p.points[i].t) }
	p.metric, err = chisq.NewMetric(r, p.means, name, s.Cut)
	if err != nil {
		return nil, err
	}
	if s.sampled {
		p.metric = p.metric.True()
	}
	p.chooseScales()
	p.findFloating()
	p.multiplyOut(isComplex)
	p.thermal = p.newThermalTerms(s.Gaps)
	for i, pt := range p.points {
		p.points[i].forward *= p.scale[pt.j] * p.scale[pt.k]
		p.points[i].backward *= p.scale[pt.j] * p.scale[pt.k]
	}
	return p, nil
}

func (p *problem) addPoint(el *corr.Element, t int, imaginary bool, values []float64) {
	p.means = append(p.means, p.Mean(values))
	pt := point{element: el, imaginary: imaginary, t: t, j: slices.Index(p.operators, el.Sink), k: slices.Index(p.operators, el.Source), forward: 1}
	if p.extent > 0 {
		t, pt.backward = (t%p.extent+p.extent)%p.extent, el.Parity
		p.origin = min(p.origin, float64(p.extent-t))
	} else if t < 0 {
		t, pt.forward = -t, el.Parity
	}
	pt.distance = slices.Index(p.distances, float64(t))
	if pt.distance < 0 {
		pt.distance, p.distances = len(p.distances), append(p.distances, float64(t))
	}
	p.origin, p.points = min(p.origin, float64(t)), append(p.points, pt)
}

// chooseScales takes the size of each operator from its diagonal element, or else from one with an operator of known size.
func (p *problem) chooseScales() {
	n := len(p.operators)
	size := make([]float64, n*n)
	for i, pt := range p.points {
		size[pt.j*n+pt.k] = max(size[pt.j*n+pt.k], math.Abs(p.means[i][0])+p.metric.Errors[i])
		size[pt.k*n+pt.j] = size[pt.j*n+pt.k]
	}
	p.scale = make([]float64, n)
	for j := range n {
		p.scale[j] = math.Sqrt(size[j*n+j])
	}
	for j := range n {
		for k := 0; k < n && p.scale[j] == 0; k++ {
			if p.scale[k] > 0 {
				p.scale[j] = size[j*n+k] / p.scale[k]
			}
		}
		if p.scale[j] == 0 {
			p.scale[j] = math.Sqrt(slices.Max(size[j*n : (j+1)*n]))
		}
	}
}

// findFloating finds the groups of operators that split into two sides with all elements between the sides:
// multiplying one side's amplitudes and dividing the other's then changes nothing.
func (p *problem) findFloating() {
	side := make([]int, len(p.operators))
	p.floating = make([]bool, len(p.operators))
	for first := range side {
		if side[first] != 0 {
			continue
		}
		side[first] = 1
		group, twoSided := []int{first}, true
		for i := 0; i < len(group); i++ {
			for _, pt := range p.points {
				if j := group[i]; pt.j == j || pt.k == j {
					if other := pt.j + pt.k - j; side[other] == 0 {
						side[other], group = -side[j], append(group, other)
					} else if side[other] == side[j] {
						twoSided = false
					}
				}
			}
		}
		for _, j := range group {
			p.floating[j] = twoSided
		}
		if twoSided {
			p.floatingGroups++
		}
	}
}

// multiplyOut gives the points their products. A state's phase is such that its first amplitude is real.
func (p *problem) multiplyOut(isComplex bool) {
	n := len(p.operators)
	for j := 1; j < n && isComplex; j++ {
		p.operators = append(p.operators, "im("+p.operators[j]+")")
		p.scale, p.floating = append(p.scale, p.scale[j]), append(p.floating, p.floating[j])
	}
	for i, pt := range p.points {
		imJ, imK := n-1+pt.j, n-1+pt.k
		add := func(exists bool, j, k int, sign float64) {
			if exists {
				p.points[i].products = append(p.points[i].products, product{j, k, sign})
			}
		}
		add(!pt.imaginary, pt.j, pt.k, 1)
		add(!pt.imaginary && isComplex && pt.j > 0 && pt.k > 0, imJ, imK, 1)
		add(pt.imaginary && pt.j > 0, imJ, pt.k, 1)
		add(pt.imaginary && pt.k > 0, pt.j, imK, -1)
	}
}

func (pt *point) coupling(a []float64) (sum float64) {
	for _, p := range pt.products {
		sum += p.sign * a[p.j] * a[p.k]
	}
	return sum
}

// width is the number of parameters of one state.
func (p *problem) width() int { return 1 + len(p.operators) }

// parameters counts those that the data can determine.
func (p *problem) parameters(states int) int {
	return states*(p.width()-p.floatingGroups) + len(p.thermal.shapes)
}

func (p *problem) data(replica int) []float64 {
	y := make([]float64, len(p.means))
	for i, mean := range p.means {
		y[i] = mean[replica]
	}
	return y
}

// decays holds one state's two exponentials at every distance.
type decays [][2]float64

func (p *problem) fill(d decays, energy float64) {
	for i, distance := range p.distances {
		d[i] = [2]float64{math.Exp(-energy * (distance - p.origin))}
		if p.extent > 0 {
			d[i][1] = math.Exp(-energy * (float64(p.extent) - distance - p.origin))
		}
	}
}

// addModel adds the states in x to y. It overwrites d.
func (p *problem) addModel(y, x []float64, d decays) {
	for state := range slices.Chunk(x, p.width()) {
		p.fill(d, state[0])
		a := state[1:]
		for i := range p.points {
			pt := &p.points[i]
			y[i] += pt.coupling(a) * (pt.forward*d[pt.distance][0] + pt.backward*d[pt.distance][1])
		}
	}
}

// amplitudeUnit is A_jn / a_jn.
func (p *problem) amplitudeUnit(energy float64, j int) float64 {
	return p.scale[j] * math.Exp(energy*p.origin/2)
}
