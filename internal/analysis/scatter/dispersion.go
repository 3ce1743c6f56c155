package scatter

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"quarkpipe/internal/analysis/chisq"
	"quarkpipe/internal/analysis/leastsq"
	"quarkpipe/internal/analysis/luscher"
	"quarkpipe/internal/analysis/stats"
)

// Dispersion is how a meson's energy grows with its momentum.
type Dispersion struct {
	// Points has one entry for each measured momentum up to cubic symmetry, ascending.
	Points []DispersionPoint
	// Fit is nil with fewer than two values of p^2.
	Fit *DispersionFit
}

// DispersionPoint has C2 = (E^2 - m^2) / p^2 with m from Species.Mass. It is NaN at the momentum that gives m.
type DispersionPoint struct {
	Momentum   [3]int
	P2         float64
	Energy, C2 stats.Value
}

// DispersionFit is the correlated fit of E^2 = m^2 + c^2 p^2. The replicas give the full errors.
type DispersionFit struct {
	Mass, C2 stats.Value
	chisq.Goodness
	// Remark states an SVD cut, if there was one.
	Remark string
}

// Dispersion compares the measured energies with the continuum. If only the fit fails, the points come with the error.
func (s Species) Dispersion(r *stats.Resampling, extent float64) (d Dispersion, err error) {
	if extent <= 0 {
		return d, errors.New("the dispersion relation needs the spatial extent")
	}
	mass := s.Mass(extent)
	for i, n := range s.classes() {
		p := DispersionPoint{n, luscher.Frame{Extent: extent, Momentum: n}.P2(), s.measured(n), undefined(r)}
		if i > 0 {
			p.C2 = stats.Apply(func(x []float64) float64 { return (x[0]*x[0] - x[1]*x[1]) / p.P2 }, p.Energy, mass)
		}
		d.Points = append(d.Points, p)
	}
	if len(d.Points) > 1 && d.Points[0].P2 < d.Points[len(d.Points)-1].P2 {
		d.Fit, err = fitDispersion(r, s.Name, d.Points)
	}
	return d, err
}

func fitDispersion(r *stats.Resampling, meson string, points []DispersionPoint) (*DispersionFit, error) {
	name := func(i int) string { return fmt.Sprintf("the energy of %s at momentum %v", meson, points[i].Momentum) }
	var squares []stats.Value
	for i, p := range points {
		if !r.Estimate(p.Energy).Defined() {
			return nil, fmt.Errorf("%s has no value or no error", name(i))
		}
		squares = append(squares, each(func(e float64) float64 { return e * e }, p.Energy))
	}
	metric, err := chisq.NewMetric(r, squares, name, chisq.AutoCut)
	if err != nil {
		return nil, err
	}
	n := len(points)
	l := line{make([]float64, n), make([]float64, n), make([]float64, n)}
	for i, p := range points {
		metric.Add(l.data, i, squares[i][0])
		metric.Add(l.intercept, i, -1)
		metric.Add(l.slope, i, -p.P2)
	}
	s, err := respond(r, metric, squares, l, leastsq.Minimise(l, []float64{squares[0][0] - points[0].P2, 1}, leastsq.Polishing))
	if err != nil {
		return nil, err
	}
	return &DispersionFit{
		Mass:     s.derive(func(x []float64, _ int) float64 { return math.Sqrt(x[0]) }),
		C2:       s.derive(func(x []float64, _ int) float64 { return x[1] }),
		Goodness: s.goodness, Remark: metric.Describe(),
	}, nil
}

// line is the problem whose residuals are data + x[0] intercept + x[1] slope.
type line struct{ data, intercept, slope []float64 }

func (l line) Rows() int                  { return len(l.data) }
func (l line) Tidy(x []float64) []float64 { return x }

func (l line) Residuals(rows, x []float64) float64 {
	floats.AddScaled(floats.AddScaledTo(rows, l.data, x[0], l.intercept), x[1], l.slope)
	return floats.Dot(rows, rows)
}

func (l line) Jacobian(slopes *mat.Dense, _ []float64) {
	slopes.SetRow(0, l.intercept)
	slopes.SetRow(1, l.slope)
}
