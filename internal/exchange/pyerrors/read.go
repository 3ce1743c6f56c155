package pyerrors

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/stat"

	"quarkpipe/internal/exchange"
	"quarkpipe/internal/message"
	"quarkpipe/internal/textio"
)

var opensObject = regexp.MustCompile(`^\s*\{\s*("|\}|$)`)

// Resembles says whether text, the head of a file, opens a JSON object or has the key of the observables.
func Resembles(text string) bool {
	return opensObject.MatchString(text) || strings.Contains(text, `"obsdata":`)
}

// Read takes replicas for streams, and value + delta for an observable on a configuration.
func Read(data []byte) (*exchange.File, error) {
	doc, err := decode(data)
	if err != nil {
		return nil, err
	}
	r := &reader{}
	if bytes.HasPrefix(doc.Description, []byte("{")) {
		// Another program's description may use our keys otherwise.
		if err := json.Unmarshal(doc.Description, &r.description); err != nil && r.Own != nil {
			return nil, fmt.Errorf("the description that quarkpipe wrote is damaged: %w", err)
		}
	}
	keys := r.keys()
	for i := range doc.Structures {
		st := &doc.Structures[i]
		name := cmp.Or(keys[i], st.name())
		if err := r.add(st, name); err != nil {
			return nil, fmt.Errorf("pyerrors structure %d%s: %w", i+1, inBrackets(name), err)
		}
	}
	return r.file(), nil
}

func inBrackets(name string) string {
	if name == "" {
		return ""
	}
	return fmt.Sprintf(" (%.60q)", name)
}

func decode(data []byte) (*document, error) {
	text, err := textio.Decode(data)
	if err != nil {
		return nil, err
	}
	data = replaceWords([]byte(text), "-NaN", "null", "NaN", "null", "Infinity", "1e999")
	doc := &document{}
	err = json.Unmarshal(data, doc)
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		line := 1 + bytes.Count(data[:min(int(syntax.Offset), len(data))], []byte("\n"))
		return nil, fmt.Errorf("line %d: not JSON: %w", line, err)
	}
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return nil, fmt.Errorf("not the JSON of pyerrors: the field %q cannot be of type %s", mismatch.Field, mismatch.Value)
	}
	if err != nil {
		return nil, fmt.Errorf("not the JSON of pyerrors: %w", err)
	}
	if len(doc.Structures) == 0 {
		return nil, errors.New(`the JSON has no "obsdata", where pyerrors keeps its observables; that of --json cannot be read back`)
	}
	return doc, nil
}

// reader has an array for each structure.
type reader struct {
	description
	ensemble            string
	arrays              []*exchange.Array
	values              int
	centred, reweighted []string
}

func (r *reader) add(st *structure, name string) (err error) {
	if err := st.check(); err != nil {
		return err
	}
	id := st.Ensembles[0].ID
	if r.arrays != nil && id != r.ensemble {
		return fmt.Errorf("it is of the ensemble %q and the first of %q, and an analysis is of one", id, r.ensemble)
	}
	r.ensemble = id
	a := &exchange.Array{Name: cmp.Or(name, strconv.Itoa(len(r.arrays)+1)), Unnamed: name == "", Gapped: st.Type == "Corr"}
	a.Reweighted = st.Reweighted
	shape, err := st.shape()
	if err != nil {
		return err
	}
	a.Configs, err = st.configs()
	if err != nil {
		return err
	}
	r.values += len(st.Values) * len(a.Configs)
	if err := exchange.CheckSize(len(r.arrays)+1, len(a.Configs), r.values); err != nil {
		return err
	}
	var centred bool
	a.Values, centred, err = st.values(a.Configs)
	if err != nil {
		return err
	}
	if centred {
		r.centred = append(r.centred, a.Name)
	}
	if r.Own.describes(a.Configs) {
		a.Provenance, a.Configs, a.Repeats = r.Own.Provenance, r.Own.Configs, r.Own.Mirrored
		a.SetTimes(exchange.Consecutive(r.Own.FirstTime, shape[0]))
	} else if r.Own != nil {
		return errors.New("its configurations are not those that the description lists; if the data were changed, save them without that description")
	}
	if st.Reweighted && a.Configs[0].Weight == nil {
		r.reweighted = append(r.reweighted, a.Name)
	}
	a.Shape = append([]int{len(a.Configs)}, shape...)
	a.GuessAxes(st.Type == "Corr")
	r.arrays = append(r.arrays, a)
	return nil
}

// describes is false for no annex.
func (a *annex) describes(configs []exchange.Config) bool {
	return a != nil && slices.EqualFunc(a.Configs, configs, func(x, y exchange.Config) bool { return x.Stream == y.Stream })
}

func (r *reader) file() *exchange.File {
	file := &exchange.File{Arrays: r.arrays, Ensemble: r.ensemble, OfConfigs: true}
	file.Notes = []string{fmt.Sprintf("pyerrors data of the ensemble %q", r.ensemble)}
	if joined := r.asTimeslices(); joined != nil {
		file.Arrays = []*exchange.Array{joined}
		file.Notes = append(file.Notes, fmt.Sprintf("its %d single numbers fall like a correlator, and are taken for its timeslices; "+
			"--axes config,operator keeps them apart", len(r.arrays)))
	}
	if r.reweighted != nil {
		file.Notes = append(file.Notes, "already reweighted, and so taken without weights: "+message.Listed(r.reweighted))
	}
	if r.centred != nil {
		file.Notes = append(file.Notes, "deltas that do not add up to zero are centred, so that the mean is the file's value: "+message.Listed(r.centred))
	}
	return file
}

var digits = regexp.MustCompile(`\d+`)

// asTimeslices joins the single numbers of a file that has nothing else, as ADerrors writes a correlator. It is nil
// unless they are on the same configurations, differ in name by a number at most, and fall like a correlator.
func (r *reader) asTimeslices() *exchange.Array {
	first, sizes := r.arrays[0], make([]float64, len(r.arrays))
	stem := func(a *exchange.Array) string { return strings.Trim(digits.ReplaceAllString(a.Name, ""), " ._=") }
	for t, a := range r.arrays {
		if len(a.Values) != len(a.Configs) || a.Gapped || stem(a) != stem(first) || a.Provenance != first.Provenance || !slices.Equal(a.Configs, first.Configs) {
			return nil
		}
		sizes[t] = math.Abs(stat.Mean(a.Values, nil))
	}
	if !exchange.Falls(sizes) {
		return nil
	}
	var labels []string
	joined := *first
	joined.Name, joined.Unnamed = cmp.Or(stem(first), "1"), stem(first) == ""
	joined.Shape, joined.Values, joined.FirstFastest = []int{len(first.Configs), len(r.arrays)}, nil, true
	for _, a := range r.arrays {
		joined.Values = append(joined.Values, a.Values...)
		if numbers := digits.FindAllString(a.Name, -1); !a.Unnamed && numbers != nil {
			labels = append(labels, numbers[len(numbers)-1])
		}
	}
	if len(slices.Compact(slices.Clone(labels))) == len(r.arrays) {
		joined.Labels = [][]string{nil, labels}
	}
	return &joined
}
