package corr

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"quarkpipe/internal/paper"

	"quarkpipe/internal/message"
)

// Selection says which part of an ensemble to use, and how. The zero value takes all of it.
type Selection struct {
	Operators, Diagrams []string
	// Methods are to be preferred, first come first: "b" wherever there is one, or "C15.2x=b".
	Methods []string
	// Times, unless nil, admits separations; after folding, if there is any.
	Times func(t int) bool
	// Fold averages t with -t and T - t. Odd lists the operators that change sign under time reversal,
	// and the correlators of other programs that do so and mix with no other.
	Fold bool
	Odd  []string
	// Ordered keeps C_jk and C_kj apart.
	Ordered bool
	// KeepVacuum leaves the vacuum term in the 0x diagrams. Otherwise it is subtracted where there are one-point values.
	KeepVacuum bool
	// Resample, unless nil, gives the mean of one value for each configuration on every replica. The rows of all curves then
	// end in a remainder for each replica, as stats.Resampling.Mean takes them, and the subtraction is exact on each.
	Resample func(values []float64) []float64
}

// rowLength counts the configurations, and any replicas.
func (s Selection) rowLength(configs int) int {
	if s.Resample == nil {
		return configs
	}
	return configs + len(s.Resample(make([]float64, configs)))
}

// parity is the sign in C_jk(-t) = parity * C_jk(t).
func (e *Ensemble) parity(s Selection, sink, source string) float64 {
	sinkIsOdd, sourceIsOdd := slices.Contains(s.Odd, sink), slices.Contains(s.Odd, source)
	if sinkIsOdd != sourceIsOdd || sinkIsOdd && sink == source && e.namesCorrelator(sink) {
		return -1
	}
	return 1
}

// namesCorrelator says that a name is that of another program's correlator, and not of an operator in a matrix.
// Such a correlator may have two different operators at its ends, as that of A0 with P has.
func (e *Ensemble) namesCorrelator(name string) bool {
	for key := range e.series {
		if (key.Sink == name) != (key.Source == name) {
			return false
		}
	}
	return e.Samples[0].Study == ""
}

// Diagram is one diagram by one method, averaged over source times and, unless the selection
// is ordered, over the orientations in which it was computed.
type Diagram struct {
	Key
	Curve
	// Chosen marks the one method of its diagram that goes into the element.
	Chosen bool
	// Seconds and Solves are its cost on each configuration.
	Seconds, Solves []float64
}

// Diagrams returns every method of the selected diagrams, sorted by element, diagram and method.
func (e *Ensemble) Diagrams(s Selection) ([]Diagram, error) {
	groups, err := e.groups(s)
	if err != nil {
		return nil, err
	}
	var all []Diagram
	for _, methods := range groups {
		chosen, _ := e.choose(methods, s)
		for _, key := range methods {
			d, err := e.diagram(key, s)
			if err != nil {
				return nil, err
			}
			d.Chosen = key == chosen
			all = append(all, d)
		}
	}
	return all, nil
}

// Extract returns the samples with only the selected operators, diagrams and times, as they were computed.
// A diagram keeps all its methods unless the selection asks for one of them.
func (e *Ensemble) Extract(s Selection) ([]Sample, error) {
	s.Ordered = false
	groups, err := e.groups(s)
	if err != nil {
		return nil, err
	}
	wanted := map[Key]bool{}
	for _, methods := range groups {
		chosen, reason := e.choose(methods, s)
		for _, key := range methods {
			wanted[key] = key == chosen || reason != ""
		}
	}
	var samples []Sample
	for _, sample := range e.Samples {
		all := sample.Series
		sample.Series = nil
		for _, series := range all {
			series = series.within(s.Times)
			if wanted[series.Key().ascending()] && len(series.Times) > 0 {
				sample.Series = append(sample.Series, series)
			}
		}
		sample.Vacuum = slices.DeleteFunc(slices.Clone(sample.Vacuum), func(v Series) bool {
			return len(s.Operators) > 0 && !slices.Contains(s.Operators, v.Sink+v.Source)
		})
		if sample.Series != nil || len(sample.Vacuum) > 0 {
			samples = append(samples, sample)
		}
	}
	if !slices.ContainsFunc(samples, func(s Sample) bool { return s.Series != nil }) {
		return nil, errors.New("the selection leaves no value")
	}
	return samples, nil
}

func (s *Series) within(admits func(t int) bool) Series {
	part := *s
	if admits != nil {
		part.Times, part.Values = nil, nil
		for i, t := range s.Times {
			if admits(t) {
				part.Times, part.Values = append(part.Times, t), append(part.Values, s.Values[i])
			}
		}
	}
	return part
}

// groups lists the selected diagrams, each as the keys of its methods.
func (e *Ensemble) groups(s Selection) ([][]Key, error) {
	if err := e.checkNames(s); err != nil {
		return nil, err
	}
	admits := func(list []string, name string) bool { return len(list) == 0 || slices.Contains(list, name) }
	var keys []Key
	for key := range e.series {
		if !s.Ordered {
			key = key.ascending()
		}
		if admits(s.Operators, key.Sink) && admits(s.Operators, key.Source) && admits(s.Diagrams, key.Diagram) {
			keys = append(keys, key)
		}
	}
	slices.SortFunc(keys, compareKeys)
	var groups [][]Key
	var last Key
	for i, key := range slices.Compact(keys) {
		last.Method = key.Method
		if i == 0 || key != last {
			groups = append(groups, nil)
		}
		groups[len(groups)-1], last = append(groups[len(groups)-1], key), key
	}
	if groups == nil {
		return nil, fmt.Errorf("the selected operators have no diagram %s", strings.Join(s.Diagrams, " or "))
	}
	return groups, nil
}

// checkNames refuses a selection that names what the data do not have.
func (e *Ensemble) checkNames(s Selection) error {
	var operators, diagrams, methods, spellings []string
	for key := range maps.Keys(e.series) {
		operators = append(operators, key.Sink, key.Source)
		diagrams, methods = append(diagrams, key.Diagram), append(methods, key.Method)
		spellings = append(spellings, key.spellings()...)
	}
	for _, kind := range []struct {
		name            string
		wanted, allowed []string
		shown           []string
	}{
		{"operator", slices.Concat(s.Operators, s.Odd), operators, operators},
		{"diagram", s.Diagrams, diagrams, diagrams},
		{"method", s.Methods, spellings, methods},
	} {
		for _, name := range kind.wanted {
			if !slices.Contains(kind.allowed, name) {
				return fmt.Errorf("the data have no %s %q, only %s", kind.name, name, message.Listed(sortedNames(slices.Clone(kind.shown))))
			}
		}
	}
	return nil
}

// spellings are the entries of Selection.Methods that ask for the key, the particular ones first.
func (k Key) spellings() []string {
	return []string{
		DiagramName(k.Sink, k.Source, k.Diagram) + "=" + k.Method,
		DiagramName(k.Source, k.Sink, k.Diagram) + "=" + k.Method,
		k.Method,
	}
}

// choose picks one of a diagram's methods. If the selection left the choice open, reason says how it was made.
func (e *Ensemble) choose(methods []Key, s Selection) (chosen Key, reason string) {
	if len(methods) == 1 {
		return methods[0], ""
	}
	for _, particular := range []bool{true, false} {
		for _, wanted := range s.Methods {
			for _, key := range methods {
				if (wanted != key.Method) == particular && slices.Contains(key.spellings(), wanted) {
					return key, ""
				}
			}
		}
	}
	if i := slices.IndexFunc(methods, e.markedBest); i >= 0 {
		return methods[i], "the one marked best"
	}
	best, element := methods[0], methods[0].ascending()
	best.Method = paper.Winner(element.Sink+element.Source, element.Diagram)
	if paper.IsOperator(best.Sink) && paper.IsOperator(best.Source) && slices.Contains(methods, best) {
		return best, "the paper's best"
	}
	return methods[0], "the first by name"
}

func (e *Ensemble) markedBest(key Key) bool {
	for _, list := range slices.Concat(e.series[key], e.series[key.transposed()]) {
		if slices.ContainsFunc(list, func(s *Series) bool { return s.Best }) {
			return true
		}
	}
	return false
}

// diagram averages C_jk with the complex conjugate of C_kj.
func (e *Ensemble) diagram(key Key, s Selection) (Diagram, error) {
	n := len(e.Configs)
	d := Diagram{Key: key, Seconds: make([]float64, n), Solves: make([]float64, n)}
	orientations := []Key{key}
	if !s.Ordered && key.Sink != key.Source {
		orientations = append(orientations, key.transposed())
	}
	keep := func(t int) bool {
		if s.Fold {
			t, _ = mirror(t, e.TimeExtent)
		}
		return s.Times == nil || s.Times(t)
	}
	both := newAccumulator(s.rowLength(n))
	for o, oriented := range orientations {
		c, err := e.overSources(oriented, keep)
		c = c.lengthened(both.configs)
		if err == nil && e.subtracts(oriented, s) {
			err = e.subtractVacuum(c, oriented, s)
		}
		if err != nil {
			return d, err
		}
		for i, t := range c.Times {
			both.add(t, c, i, 1, float64(1-2*o))
		}
		for config, list := range e.series[oriented] {
			for _, series := range list {
				d.Seconds[config] += series.Seconds
				d.Solves[config] += float64(series.Solves)
			}
		}
	}
	d.Curve = both.mean()
	if s.Fold {
		var err error
		d.Curve, err = fold(d.Curve, n, e.TimeExtent, e.parity(s, key.Sink, key.Source))
		if err != nil {
			return d, fmt.Errorf("%s: %w", key, err)
		}
	}
	return d, nil
}
