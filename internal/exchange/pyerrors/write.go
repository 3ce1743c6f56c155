package pyerrors

import (
	"encoding/json"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"quarkpipe/internal/exchange"
	"quarkpipe/internal/message"
)

// CheckEnsemble refuses a name that pyerrors would misread.
func CheckEnsemble(name string) error {
	if name == "" || strings.Contains(name, "|") {
		return fmt.Errorf("%q cannot name an ensemble, since | opens the name of a replica", name)
	}
	return nil
}

// Write writes one Corr if the elements fill a matrix, and else one for each. It returns notes for the user of pyerrors.
func Write(w io.Writer, s *exchange.Set, ensembleName string) (notes []string, err error) {
	own := &annex{Provenance: s.Provenance, Configs: s.Configs}
	for _, el := range s.Elements {
		own.FirstTime = min(own.FirstTime, el.Times[0])
	}
	replicas, notes := replicasOf(s, ensembleName)
	correlators := []correlator{matrixOf(s, own)}
	if correlators[0].elements == nil {
		correlators = nil
		for k, tag := range s.Tags() {
			correlators = append(correlators, correlator{tag, 1, s.Elements[k : k+1]})
		}
	}
	doc, length := document{Program: "quarkpipe", Version: json.RawMessage(`"1.1"`)}, 0
	for _, c := range correlators {
		st, err := c.structure(own.FirstTime, ensemble{ensembleName, replicas})
		if err != nil {
			return nil, err
		}
		st.Reweighted, length = s.Reweighted, max(length, len(st.Values)/len(c.elements))
		doc.Structures = append(doc.Structures, st)
	}
	doc.Description, err = json.Marshal(description{Own: own})
	if err != nil {
		return nil, err
	}
	encoded, err := json.Marshal(doc)
	if err != nil {
		return nil, err
	}
	_, err = w.Write(append(replaceWords(encoded, "null", "NaN"), '\n'))
	return append(notes, own.notes(length)...), err
}

func (a *annex) notes(length int) (notes []string) {
	if a.FirstTime < 0 {
		notes = append(notes, fmt.Sprintf("%spyerrors counts timeslices from 0, so its timeslice 0 is t = %d; --times 0: leaves out negative separations",
			message.Warning, a.FirstTime))
	} else if a.TimeExtent > length && a.OpenAfter == nil {
		notes = append(notes, fmt.Sprintf("%spyerrors takes the length of a Corr, %d, for the time extent, which is %d; pad it before anything periodic",
			message.Warning, length, a.TimeExtent))
	}
	if a.Reweighted {
		notes = append(notes, "the observables are written as reweighted ones; do not reweight them again")
	}
	return notes
}

// replicasOf has rows that hold only the numbers of the configurations.
func replicasOf(s *exchange.Set, ensembleName string) (replicas []replica, notes []string) {
	const fewestForPyerrors = 5
	var renumbered, short []string
	for _, stream := range s.Streams() {
		r := replica{Name: ensembleName}
		if stream[0].Stream != "" {
			r.Name += "|" + stream[0].Stream
		}
		ids := exchange.Numbers(stream)
		if ids == nil || !slices.IsSorted(ids) || slices.Max(ids) > largestNumber {
			ids, renumbered = exchange.Consecutive(1, len(stream)), append(renumbered, r.Name)
		}
		for _, id := range ids {
			r.Deltas = append(r.Deltas, deltaRow{float64(id)})
		}
		if len(stream) < fewestForPyerrors {
			short = append(short, r.Name)
		}
		replicas = append(replicas, r)
	}
	notes = []string{fmt.Sprintf("the ensemble is named %q; pyerrors takes all data of one name for one ensemble, and --ensemble sets it", ensembleName)}
	if renumbered != nil {
		notes = append(notes, "configurations whose labels give no ascending numbers are numbered from 1, in "+message.Listed(renumbered))
	}
	if short != nil {
		notes = append(notes, fmt.Sprintf("%spyerrors expects at least %d configurations in a replica; these have fewer: %s",
			message.Warning, fewestForPyerrors, message.Listed(short)))
	}
	return replicas, notes
}

// correlator is a Corr: order^2 elements, row by row, with the same separations.
type correlator struct {
	tag      string
	order    int
	elements []exchange.Element
}

// matrixOf has no elements unless those of the set fill a matrix. Transposes that stand in are noted in the annex.
func matrixOf(s *exchange.Set, own *annex) correlator {
	var operators, mirrored []string
	byPair := map[exchange.Pair]exchange.Element{}
	for _, el := range s.Elements {
		byPair[el.Pair] = el
		if el.Sink == el.Source {
			operators = append(operators, el.Sink)
		}
	}
	c := correlator{tag: exchange.Call(exchange.MatrixFunction, operators...), order: len(operators)}
	for _, sink := range operators {
		for _, source := range operators {
			pair := exchange.Pair{Sink: sink, Source: source}
			el, found := byPair[pair]
			if !found {
				el, mirrored = byPair[exchange.Pair{Sink: source, Source: sink}], append(mirrored, pair.Tag())
			}
			if !slices.Equal(el.Times, s.Elements[0].Times) {
				return correlator{}
			}
			c.elements = append(c.elements, el)
		}
	}
	if c.order < 2 || len(c.elements) != len(s.Elements)+len(mirrored) {
		return correlator{}
	}
	own.Mirrored = mirrored
	return c
}

// structure has NaN on the timeslices that the elements lack, which pyerrors reads as None.
func (c correlator) structure(firstTime int, numbered ensemble) (st structure, err error) {
	times := c.elements[0].Times
	length := times[len(times)-1] + 1 - firstTime
	st = structure{Type: "Corr", Layout: fmt.Sprintf("%d, %d, %d", length, c.order, c.order)}
	if c.order == 1 {
		st.Layout = fmt.Sprintf("%d, 1", length)
	}
	rows := make([][]float64, length*len(c.elements))
	st.Values = slices.Repeat(numbers{math.NaN()}, len(rows))
	for k, el := range c.elements {
		for i, t := range times {
			at := (t-firstTime)*len(c.elements) + k
			rows[at], st.Values[at] = el.Values[i], stat.Mean(el.Values[i], nil)
			if math.IsInf(st.Values[at], 0) {
				return st, fmt.Errorf("the mean of %s overflows", el.Tag())
			}
		}
	}
	filled, config := ensemble{ID: numbered.ID}, 0
	for _, r := range numbered.Replicas {
		r.Deltas = slices.Clone(r.Deltas)
		for i, number := range r.Deltas {
			r.Deltas[i] = slices.Concat(number, deltaRow(st.Values))
			for k, row := range rows {
				if row != nil {
					r.Deltas[i][1+k] = row[config] - st.Values[k]
				}
			}
			config++
		}
		filled.Replicas = append(filled.Replicas, r)
	}
	st.Ensembles = []ensemble{filled}
	st.Tag, err = json.Marshal(map[string][]string{"tag": {c.tag}})
	return st, err
}
