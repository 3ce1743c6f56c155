package corr

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"quarkpipe/internal/analysis/stats"
	"quarkpipe/internal/message"
)

// Curve is a correlator on every configuration of an ensemble.
type Curve struct {
	// Times ascend. Re[i][c] and Im[i][c] belong to Times[i] and configuration c. See Selection.Resample for longer rows.
	Times  []int
	Re, Im [][]float64
}

// At returns the real parts at separation t, or nil.
func (c Curve) At(t int) []float64 {
	if i, found := slices.BinarySearch(c.Times, t); found {
		return c.Re[i]
	}
	return nil
}

// lengthened fills the rows up with zeros.
func (c Curve) lengthened(length int) Curve {
	for i := range c.Times {
		more := make([]float64, length-len(c.Re[i]))
		c.Re[i], c.Im[i] = append(c.Re[i], more...), append(c.Im[i], more...)
	}
	return c
}

// accumulator adds up curves, separation by separation.
type accumulator struct {
	configs int
	sums    map[int]*sum
}

type sum struct{ re, im, count []float64 }

func newAccumulator(configs int) accumulator { return accumulator{configs, map[int]*sum{}} }

func (a accumulator) at(t int) *sum {
	if a.sums[t] == nil {
		a.sums[t] = &sum{make([]float64, a.configs), make([]float64, a.configs), make([]float64, a.configs)}
	}
	return a.sums[t]
}

// add counts the i-th value of c at t, with a sign for each of its parts.
func (a accumulator) add(t int, c Curve, i int, reSign, imSign float64) {
	s := a.at(t)
	floats.AddScaled(s.re, reSign, c.Re[i])
	floats.AddScaled(s.im, imSign, c.Im[i])
	floats.AddConst(1, s.count)
}

func (a accumulator) times() []int {
	times := make([]int, 0, len(a.sums))
	for t := range a.sums {
		times = append(times, t)
	}
	slices.Sort(times)
	return times
}

func (a accumulator) mean() Curve {
	c := Curve{Times: a.times()}
	for _, t := range c.Times {
		s := a.sums[t]
		floats.Div(s.re, s.count)
		floats.Div(s.im, s.count)
		c.Re, c.Im = append(c.Re, s.re), append(c.Im, s.im)
	}
	return c
}

// totalOf returns the sum of the curves, where all of them have a value.
func totalOf(configs int, curves []Curve) (total Curve, dropped bool) {
	a := newAccumulator(configs)
	for _, c := range curves {
		for i, t := range c.Times {
			a.add(t, c, i, 1, 1)
		}
	}
	for _, t := range a.times() {
		if s := a.sums[t]; int(s.count[0]) == len(curves) {
			total.Times, total.Re, total.Im = append(total.Times, t), append(total.Re, s.re), append(total.Im, s.im)
		}
	}
	return total, len(total.Times) < len(a.sums)
}

// overSources averages a key over the source times of each configuration, at the separations it is to keep.
func (e *Ensemble) overSources(key Key, keep func(t int) bool) (Curve, error) {
	a := newAccumulator(len(e.Configs))
	for config, list := range e.series[key] {
		for _, series := range list {
			for i, t := range series.Times {
				if keep(t) {
					s := a.at(t)
					s.re[config] += real(series.Values[i])
					s.im[config] += imag(series.Values[i])
					s.count[config]++
				}
			}
		}
	}
	for _, t := range a.times() {
		var lacking []string
		for config, count := range a.sums[t].count {
			if count == 0 {
				lacking = append(lacking, e.Configs[config])
			}
		}
		if lacking != nil {
			return Curve{}, fmt.Errorf("ragged data: %s at t = %d is missing on %d of %d configurations (%s); "+
				"--leave-out drops configurations, and --times separations", key, t, len(lacking), len(e.Configs), message.Listed(lacking))
		}
	}
	return a.mean(), nil
}

// mirror maps t into 0..T/2, and says whether that reverses it. An extent of 0 is unknown.
func mirror(t, extent int) (folded int, reversed bool) {
	if extent > 0 {
		t = (t%extent + extent) % extent
		if 2*t > extent {
			t -= extent
		}
	}
	return max(t, -t), t < 0
}

// fold averages C(t) with parity * C(-t).
func fold(c Curve, configs, extent int, parity float64) (Curve, error) {
	if len(c.Times) == 0 {
		return c, nil
	}
	a := newAccumulator(len(c.Re[0]))
	for i, t := range c.Times {
		folded, reversed := mirror(t, extent)
		if !reversed {
			a.add(folded, c, i, 1, 1)
			continue
		}
		k, found := slices.BinarySearch(c.Times, folded)
		if found && cancels(c, configs, k, i, parity) {
			return Curve{}, fmt.Errorf("folding would cancel the signal at t = %d against t = %d: check which operators are odd under time reversal", folded, t)
		}
		a.add(folded, c, i, parity, parity)
	}
	return a.mean(), nil
}

// cancels says that the forward value and parity times the backward one clearly point in opposite directions.
func cancels(whole Curve, configs, first, second int, parity float64) bool {
	const forward, backward = 0, 1
	c := Curve{
		Re: [][]float64{whole.Re[first][:configs], whole.Re[second][:configs]}, Im: [][]float64{whole.Im[first][:configs], whole.Im[second][:configs]},
	}
	differs := func(part [][]float64) bool {
		return stats.ClearlyNonzero(floats.AddScaledTo(make([]float64, len(part[forward])), part[forward], -parity, part[backward]))
	}
	product := floats.Sum(c.Re[forward])*floats.Sum(c.Re[backward]) + floats.Sum(c.Im[forward])*floats.Sum(c.Im[backward])
	return product*parity < 0 && (differs(c.Re) || differs(c.Im))
}
