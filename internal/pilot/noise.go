package pilot

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"quarkpipe/lib/corr"
)

// Target says whose errors count.
type Target struct {
	// Diagrams, unless empty, are the only ones to add up.
	Diagrams []string
	// From and To bound the separations.
	From, To int
}

// Noise is the error of one configuration: the geometric mean, over the elements and separations of the target,
// of the standard deviation of C_jk(t) / sqrt(C_jj(1) C_kk(1)). Gauge and Sampling are its two parts, each averaged so.
type Noise struct{ Total, Gauge, Sampling float64 }

// reference is the complete result, against which the others are held.
type reference struct {
	Target
	samples []corr.Sample
	points  []point
}

// point is one element at one separation.
type point struct {
	sink, source string
	t            int
	// An element is taken by its larger part, and folded with the sign that it shows.
	imaginary bool
	parity    float64
	scale     float64
	values    []float64
}

func matrixOf(samples []corr.Sample, diagrams []string) (*corr.Matrix, error) {
	e, err := corr.Collect(samples, slices.Repeat([]string{"the pilot"}, len(samples)))
	if err != nil {
		return nil, err
	}
	return e.Matrix(corr.Selection{Diagrams: diagrams})
}

// part is nil if the element lacks the separation.
func (p point) part(el *corr.Element, t int) []float64 {
	i, found := slices.BinarySearch(el.Times, t)
	switch {
	case !found:
		return nil
	case p.imaginary:
		return el.Im[i]
	}
	return el.Re[i]
}

func (p point) valuesIn(m *corr.Matrix) []float64 {
	el := m.Element(p.sink, p.source)
	forward, backward := p.part(el, p.t), p.part(el, -p.t)
	if backward == nil {
		return floats.ScaleTo(make([]float64, len(forward)), p.scale, forward)
	}
	folded := floats.AddScaledTo(make([]float64, len(forward)), forward, p.parity, backward)
	floats.Scale(p.scale/2, folded)
	return folded
}

func newReference(samples []corr.Sample, target Target) (*reference, error) {
	whole, err := matrixOf(samples, nil)
	if err != nil {
		return nil, err
	}
	m, err := matrixOf(samples, target.Diagrams)
	if err != nil {
		return nil, err
	}
	sizes := map[string]float64{}
	for _, name := range m.Operators {
		if whole.Element(name, name) == nil {
			return nil, fmt.Errorf("the study leaves out %s, which gives the size of that operator", corr.ElementName(name, name))
		}
		sizes[name] = math.Abs(stat.Mean(whole.Element(name, name).At(1), nil))
	}
	r := &reference{Target: target, samples: samples}
	for _, el := range m.Elements {
		p := point{sink: el.Sink, source: el.Source, scale: 1 / math.Sqrt(sizes[el.Sink]*sizes[el.Source])}
		p.imaginary = math.Abs(floats.Sum(point{imaginary: true}.part(el, 1))) > math.Abs(floats.Sum(el.At(1)))
		p.parity = math.Copysign(1, floats.Sum(p.part(el, 1))*floats.Sum(p.part(el, -1)))
		for p.t = target.From; p.t <= target.To; p.t++ {
			p.values = p.valuesIn(m)
			if stat.Variance(p.values, nil) > 0 {
				r.points = append(r.points, p)
			}
		}
	}
	if r.points == nil {
		return nil, errors.New("no element scatters between the configurations")
	}
	return r, nil
}

// noiseOf takes several results for each configuration, all of them equally likely.
func (r *reference) noiseOf(results [][]corr.Sample) (Noise, error) {
	distances := make([]float64, len(r.points))
	for _, samples := range results {
		m, err := matrixOf(samples, r.Diagrams)
		if err != nil {
			return Noise{}, err
		}
		for i, p := range r.points {
			distances[i] += math.Pow(floats.Distance(p.valuesIn(m), p.values, 2), 2) / float64(len(results)*len(samples))
		}
	}
	var total, gauge, sampling []float64
	for i, p := range r.points {
		variance := stat.Variance(p.values, nil)
		total, gauge = append(total, variance+distances[i]), append(gauge, variance)
		if distances[i] > 1e-20*variance { // an element without loops is exact from all source times
			sampling = append(sampling, distances[i])
		}
	}
	noise := Noise{Total: math.Sqrt(stat.GeometricMean(total, nil)), Gauge: math.Sqrt(stat.GeometricMean(gauge, nil))}
	if sampling != nil {
		noise.Sampling = math.Sqrt(stat.GeometricMean(sampling, nil))
	}
	return noise, nil
}

// fromSourceTimes returns the results of every way to take so many evenly spaced source times from all.
func fromSourceTimes(samples []corr.Sample, count, extent int) (results [][]corr.Sample) {
	for offset := range extent / count {
		part := slices.Clone(samples)
		for i := range part {
			part[i].Series = slices.DeleteFunc(slices.Clone(part[i].Series), func(s corr.Series) bool { return s.SourceTime%(extent/count) != offset })
		}
		results = append(results, part)
	}
	return results
}
