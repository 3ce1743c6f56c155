package scatter

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"quarkpipe/internal/analysis/chisq"
	"quarkpipe/internal/analysis/leastsq"
	"quarkpipe/internal/analysis/stats"
)

// Level is a measured energy of a channel.
type Level struct {
	Channel Channel
	Energy  stats.Value
}

// Parameter is a named result of a fit.
type Parameter struct {
	Name  string
	Value stats.Value
}

// Fit is an amplitude fitted to levels. The replicas of all its values give the full errors.
type Fit struct {
	Form Form
	// Parameters are a, m*a (m^3*a for the P wave, m the lighter mass), 1/a and, for the range, r; or M, g and width.
	Parameters []Parameter
	chisq.Goodness
	// Energies are the amplitude's levels, to compare with the measured ones.
	Energies []float64
	// Poles has those without a doubt first, and otherwise the nearest to the threshold first.
	Poles []Pole
	// Remark lists the reasons not to take the numbers as they stand.
	Remark string

	solution solution
}

// Curve is the fitted k^(2l+1) cot delta.
func (f *Fit) Curve(k2 float64) stats.Value {
	return f.solution.value(func(a amplitude) float64 { return a.at(k2) })
}

// solution is the fitted amplitude on the ensemble and the replicas.
type solution struct {
	response
	spectrum spectrum
	masses   masses
}

func (s solution) value(f func(amplitude) float64) stats.Value {
	return s.derive(func(x []float64, replica int) float64 {
		a := s.spectrum.amplitude(x)
		a.masses = s.masses.on(replica)
		return f(a)
	})
}

// FitAmplitude fits the energies of levels through the quantisation condition. They may be of several frames and irreps,
// but of one box, wave and pair of mesons. cut is the SVD cut of chisq.NewMetric.
func FitAmplitude(r *stats.Resampling, levels []Level, form Form, cut float64) (*Fit, error) {
	err := checkLevels(levels, form)
	if err != nil {
		return nil, err
	}
	d, err := prepare(r, levels, cut)
	if err != nil {
		return nil, err
	}
	s, err := d.solve(form)
	if err != nil {
		return nil, err
	}
	best := s.spectrum.centre
	if form == BreitWigner && math.IsNaN(best.coupling()+best.resonanceMass()) {
		return nil, errors.New("the levels are not those of a Breit-Wigner resonance: they ask for a negative g^2 or M^2")
	}
	f := &Fit{Form: form, Goodness: s.goodness, Energies: s.spectrum.levels(best), Poles: s.poles(), Remark: d.remarks(s), solution: s}
	for _, q := range best.quantities() {
		f.Parameters = append(f.Parameters, Parameter{q.name, s.value(q.of)})
	}
	for i, level := range levels {
		f.Energies[i] += level.Energy[0] - d.energies[i][0]
	}
	return f, nil
}

func checkLevels(levels []Level, form Form) error {
	if form.parameters() == 0 {
		return fmt.Errorf("unknown form %q; want %s, %s or %s", form, Length, Range, BreitWigner)
	}
	if len(levels) < form.parameters() {
		return fmt.Errorf("the form %s needs a level for each of its %d parameters, and has %d", form, form.parameters(), len(levels))
	}
	first := levels[0].Channel
	for i, level := range levels {
		c := level.Channel
		err := c.Check()
		if err != nil {
			return fmt.Errorf("%s: %w", levelName(i), err)
		}
		m, want := c.masses().on(0), first.masses().on(0)
		if c.Extent != first.Extent || c.L != first.L || m != want && m != [2]float64{want[1], want[0]} {
			return fmt.Errorf("%s differs from the first in the extent, the wave or the mesons' masses", levelName(i))
		}
	}
	return nil
}

func levelName(i int) string { return fmt.Sprintf("level %d of the fit", i+1) }

// data holds the levels of a fit, moved to the continuum dispersion relation, with the mesons in one order.
type data struct {
	r                *stats.Resampling
	cut              float64
	masses           masses
	boxes            []*box
	energies, shifts []stats.Value
}

func prepare(r *stats.Resampling, levels []Level, cut float64) (data, error) {
	d := data{r: r, cut: cut, masses: levels[0].Channel.masses()}
	for i, level := range levels {
		c := level.Channel
		free := c.nearestFree(level.Energy[0])
		if free.Energy == nil || !r.Estimate(difference(level.Energy, free.Energy)).Defined() {
			return d, fmt.Errorf("%s, or a meson's energy, has no value or no error", levelName(i))
		}
		energy := c.inContinuum(level.Energy, free)
		b := newBox(c.pair(d.masses, 0), energy[0])
		if math.IsNaN(b.angle(energy[0])) || slices.ContainsFunc(energy, math.IsNaN) {
			return d, fmt.Errorf("%s: %s", levelName(i), remarkRange)
		}
		d.boxes, d.energies, d.shifts = append(d.boxes, b), append(d.energies, energy), append(d.shifts, difference(level.Energy, free.Energy))
	}
	return d, nil
}

var errNoAmplitude = errors.New("no amplitude of this form was found that has a state of positive norm at each level")

// solve first weights by the covariance of the shifts. That of the residuals depends on how the amplitude's levels
// move with the masses, so it is then renewed from each minimum until that stays.
func (d data) solve(form Form) (solution, error) {
	const mostRounds, settled = 30, 1e-4
	metric, err := chisq.NewMetric(d.r, d.shifts, levelName, d.cut)
	if err != nil {
		return solution{}, err
	}
	pair := d.boxes[0].Pair
	shape := amplitude{form: form, wave: pair.L, unit: pair.Unit(), pivot: pair.Masses[0] + pair.Masses[1], masses: pair.Masses}
	s, found := spectrum{boxes: d.boxes, metric: metric, centre: shape}.scout()
	if !found {
		return solution{}, errNoAmplitude
	}
	for range mostRounds {
		points := d.residuals(s)
		if slices.ContainsFunc(points, func(v stats.Value) bool { return math.IsNaN(v[0]) }) {
			return solution{}, errNoAmplitude
		}
		s.metric, err = chisq.NewMetric(d.r, points, levelName, d.cut)
		if err != nil {
			return solution{}, err
		}
		before, t := s.Residuals(make([]float64, s.Rows()), s.origin()), s.descend()
		s = t.spectrum
		if !s.determined() {
			return solution{}, fmt.Errorf("%w: symmetry makes some of the levels equal", errUndetermined)
		}
		if len(points) == form.parameters() && t.chi2 > settled {
			return solution{}, errNoAmplitude
		}
		if t.converged && before-t.chi2 < settled {
			response, err := respond(d.r, s.metric, points, s, leastsq.Minimum{X: s.origin(), Chi2: t.chi2})
			return solution{response, s, d.masses}, err
		}
	}
	return solution{}, fmt.Errorf("the fit of the form %s does not converge", form)
}

// residuals fluctuate as the measured levels minus the amplitude's do.
func (d data) residuals(s spectrum) (points []stats.Value) {
	for i, energy := range s.levels(s.centre) {
		b := d.boxes[i]
		slopes := b.massSlopes(s.centre, energy)
		residual := func(x []float64) float64 {
			return x[0] - slopes[0]*(x[1]-b.Masses[0]) - slopes[1]*(x[2]-b.Masses[1])
		}
		points = append(points, stats.Apply(residual, d.energies[i], d.masses[0], d.masses[1]))
	}
	return points
}

func (d data) remarks(s solution) string {
	some := func(f func(b *box) bool) bool { return slices.ContainsFunc(d.boxes, f) }
	best := s.spectrum.centre
	// A range that the levels hardly fix must not hide that they fix the length.
	size := func(a amplitude) float64 {
		if a.form == Range {
			return math.Hypot(a.coefficients.X, a.coefficients.Z)
		}
		return 1
	}
	free := nearZero(d.r, s.value(func(a amplitude) float64 { return a.coefficients.Z / size(a) }))
	unitary := nearZero(d.r, s.value(func(a amplitude) float64 { return a.coefficients.X / size(a) }))
	return join(
		when(some(func(b *box) bool { return b.CentreOfMass(b.energy) >= inelasticThreshold(b.Masses) }), "a level is above the inelastic threshold"),
		when(some(func(b *box) bool { return b.k2(b.energy) < leftHandCut(b.Masses) }), "a level is "+remarkLeftCut),
		when(some((*box).MixesWaves), "the masses differ, so S and P waves mix in a fitted frame, and the other wave is neglected"),
		when(free, "the interaction is within two errors of zero, so "+
			map[Form]string{Length: "1/a has", Range: "1/a and r have", BreitWigner: "g has"}[best.form]+" no Gaussian error"),
		when(unitary && best.form != BreitWigner, "1/a is within two errors of zero, so a has no Gaussian error"),
		when(!s.parabolic(s.spectrum), "chi^2 is far from a parabola within one error, so the errors are rough"),
		s.spectrum.metric.Describe(),
	)
}
