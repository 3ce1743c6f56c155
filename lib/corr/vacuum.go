package corr

import (
	"fmt"
	"maps"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"quarkpipe/internal/analysis/stats"
	"quarkpipe/internal/message"
	"quarkpipe/lib/lattice"
)

// disconnected is the diagram that holds the vacuum term <O_j> <O_k^+>.
const disconnected = "0x"

// onePoint is an operator's values on one configuration, by timeslice.
type onePoint struct{ asSink, asSource map[int]complex128 }

func (e *Ensemble) indexVacuum(all []located) error {
	e.vacuum = map[string][]onePoint{}
	for _, sample := range all {
		for _, s := range sample.Vacuum {
			if err := s.Check(); err != nil {
				return fmt.Errorf("%s: configuration %s: the one-point value %w", sample.origin, e.Configs[sample.config], err)
			}
			name := s.Sink + s.Source
			if e.vacuum[name] == nil {
				e.vacuum[name] = make([]onePoint, len(e.Configs))
			}
			p := &e.vacuum[name][sample.config]
			if p.asSink == nil {
				*p = onePoint{map[int]complex128{}, map[int]complex128{}}
			}
			values := p.asSink
			if s.Sink == "" {
				values = p.asSource
			}
			for i, t := range s.Times {
				values[s.SourceTime+t] = s.Values[i]
			}
		}
	}
	return nil
}

// hasVacuum says that an operator has one-point values on every configuration.
func (e *Ensemble) hasVacuum(operator string) bool {
	return e.vacuum[operator] != nil && !slices.ContainsFunc(e.vacuum[operator], func(p onePoint) bool { return len(p.asSink) == 0 })
}

// holdsVacuumTerm is true of a 0x diagram, and of the only diagram of an element whose name does not say that it is connected.
func (e *Ensemble) holdsVacuumTerm(key Key) bool {
	if key.Diagram == disconnected {
		return true
	}
	if key.Diagram == "2x" || key.Diagram == "4x" || e.vacuum[key.Sink] == nil || e.vacuum[key.Source] == nil {
		return false
	}
	for other := range e.series {
		if other.Sink == key.Sink && other.Source == key.Source && other.Diagram != key.Diagram {
			return false
		}
	}
	return true
}

func (e *Ensemble) subtracts(key Key, s Selection) bool {
	return !s.KeepVacuum && e.hasVacuum(key.Sink) && e.hasVacuum(key.Source) && e.holdsVacuumTerm(key)
}

// SubtractsVacuum says whether the selection takes a vacuum term from any diagram.
func (e *Ensemble) SubtractsVacuum(s Selection) bool {
	for key := range e.series {
		if e.subtracts(key, s) {
			return true
		}
	}
	return false
}

// factors are the two one-point values a and b of each configuration, as real and imaginary parts.
type factors struct{ aRe, aIm, bRe, bIm []float64 }

// factorsAt averages over the very timeslices that the diagram has at a separation, so that their noise cancels with its own.
// Under an open boundary the values depend on the timeslice, so source times that all configurations share are kept apart.
func (e *Ensemble) factorsAt(key Key, separation int) ([]factors, error) {
	var groups []factors
	n, apart, extent := len(e.Configs), e.Open && e.sharesSourceTimes(key), e.Samples[0].Gauge.Extents[lattice.T]
	for config, list := range e.series[key] {
		list = slices.DeleteFunc(slices.Clone(list), func(s *Series) bool { return !slices.Contains(s.Times, separation) })
		sink, source, period := e.vacuum[key.Sink][config], e.vacuum[key.Source][config], max(extent, e.TimeExtent, len(e.vacuum[key.Sink][config].asSink))
		for i, s := range list {
			a, hasSink := sink.asSink[((s.SourceTime+separation)%period+period)%period]
			b, hasSource := source.asSource[s.SourceTime]
			if !hasSource {
				b, hasSource = source.asSink[s.SourceTime]
				b = cmplx.Conj(b)
			}
			if !hasSink || !hasSource {
				return nil, fmt.Errorf("on configuration %s, the one-point values lack a timeslice of %s at source time %d and t = %d",
					e.Configs[config], key, s.SourceTime, separation)
			}
			share := 1.0
			if !apart {
				i, share = 0, 1/float64(len(list))
			}
			if i == len(groups) {
				groups = append(groups, factors{make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)})
			}
			g := groups[i]
			g.aRe[config], g.aIm[config] = g.aRe[config]+share*real(a), g.aIm[config]+share*imag(a)
			g.bRe[config], g.bIm[config] = g.bRe[config]+share*real(b), g.bIm[config]+share*imag(b)
		}
	}
	return groups, nil
}

func (e *Ensemble) sharesSourceTimes(key Key) bool {
	return !slices.ContainsFunc(e.series[key], func(list []*Series) bool {
		return !slices.EqualFunc(list, e.series[key][0], func(a, b *Series) bool { return a.SourceTime == b.SourceTime })
	})
}

// subtractVacuum takes A b + a B - A B from each configuration, with A and B the weighted means of a and b. The mean is then
// <C> - A B. On a replica r that leaves out -(A_r - A)(B_r - B), which goes into the remainders behind the configurations.
func (e *Ensemble) subtractVacuum(c Curve, key Key, s Selection) error {
	for i, t := range c.Times {
		groups, err := e.factorsAt(key, t)
		if err != nil {
			return err
		}
		take := func(at int, z complex128) {
			c.Re[i][at] -= real(z) / float64(len(groups))
			c.Im[i][at] -= imag(z) / float64(len(groups))
		}
		for _, g := range groups {
			A := complex(stat.Mean(g.aRe, e.Weights), stat.Mean(g.aIm, e.Weights))
			B := complex(stat.Mean(g.bRe, e.Weights), stat.Mean(g.bIm, e.Weights))
			for config := range e.Configs {
				take(config, A*complex(g.bRe[config], g.bIm[config])+(complex(g.aRe[config], g.aIm[config])-A)*B)
			}
			if s.Resample == nil {
				continue
			}
			aRe, aIm, bRe, bIm := s.Resample(g.aRe), s.Resample(g.aIm), s.Resample(g.bRe), s.Resample(g.bIm)
			for r := range aRe {
				take(len(e.Configs)+r, (complex(aRe[r], aIm[r])-A)*(complex(bRe[r], bIm[r])-B))
			}
		}
	}
	return nil
}

// remarkOnVacuum says what was done about the vacuum term of a diagram.
func (e *Ensemble) remarkOnVacuum(d Diagram, s Selection, said remarks) {
	if s.KeepVacuum || len(d.Times) == 0 || !e.holdsVacuumTerm(d.Key) {
		return
	}
	size := func(i int) float64 { return math.Abs(floats.Sum(d.Re[i][:len(e.Configs)])) }
	name := ElementName(d.Sink, d.Source)
	switch {
	case !e.subtracts(d.Key, s) && (e.vacuum[d.Sink] != nil && e.vacuum[d.Source] != nil):
		said.add(message.Warning+"only some configurations have one-point values, so no vacuum term is subtracted from", name)
	case !e.subtracts(d.Key, s):
		const flat = 0.8
		if middle := len(d.Times) / 2; d.Sink == d.Source && middle > 0 && size(len(d.Times)-1) > flat*size(middle-1) {
			said.add(message.Warning+"0x diagrams hardly fall, as with a vacuum expectation value, but have no one-point values to subtract "+
				"(a table needs that of qstat dump --vacuum beside it)", name)
		}
	case e.Open && (!e.sharesSourceTimes(d.Key) || !e.sharesSourceTimes(d.transposed())):
		said.add(message.Warning+"source times differ between configurations, so the vacuum term is taken as the same on all timeslices, "+
			"which it is not near the open boundary", name)
	case d.Diagram != disconnected && d.Sink == d.Source && e.isOverSubtracted(d):
		said.add(message.Warning+"the vacuum term is subtracted, and leaves a negative constant of its own size; "+
			"--keep-vacuum is for data that are without it already", name)
	default:
		said.add("the vacuum term is subtracted from", name)
	}
}

// isOverSubtracted says that the last value of a diagonal element is nearer to minus the vacuum term than to zero, and clearly so.
func (e *Ensemble) isOverSubtracted(d Diagram) bool {
	var sum, count float64
	for _, p := range e.vacuum[d.Sink] {
		for _, value := range p.asSink {
			sum, count = sum+real(value), count+1
		}
	}
	last := d.Re[len(d.Times)-1][:len(e.Configs)]
	expectation := sum / count
	return stat.Mean(last, nil) < -expectation*expectation/2 && stats.ClearlyNonzero(last)
}

// remarkOnUnusedVacuum names the operators whose one-point values serve no diagram of the data.
// Our own files are exempt, since a study stores those values whichever diagrams it computes.
func (e *Ensemble) remarkOnUnusedVacuum(m *Matrix, s Selection, said remarks) {
	if s.KeepVacuum || e.Samples[0].Study != "" {
		return
	}
	served := map[string]bool{}
	for key := range e.series {
		if e.vacuum[key.Sink] != nil && e.vacuum[key.Source] != nil && e.holdsVacuumTerm(key) {
			served[key.Sink], served[key.Source] = true, true
		}
	}
	for _, operator := range slices.Sorted(maps.Keys(e.vacuum)) {
		if !served[operator] && (len(s.Operators) == 0 || slices.Contains(m.Operators, operator)) {
			said.add(message.Warning+"one-point values are not used, since they go with a diagram named 0x or with a whole element, "+
				"and these operators have neither", operator)
		}
	}
}
