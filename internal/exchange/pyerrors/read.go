package pyerrors

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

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
func Read(data []byte) (*exchange.Contents, error) {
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
	contents, err := r.contents()
	if err != nil {
		return nil, fmt.Errorf("pyerrors file: %w", err)
	}
	return contents, nil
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

// reader has an array and a set, as yet without elements, for each structure.
type reader struct {
	description
	ensemble            string
	arrays              []exchange.Array
	sets                []exchange.Set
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
	a := exchange.Array{Tag: cmp.Or(name, strconv.Itoa(len(r.arrays)+1)), Unnamed: name == "", TimeFirst: st.Type == "Corr"}
	set := exchange.Set{Provenance: exchange.Provenance{Reweighted: st.Reweighted}}
	a.Shape, err = st.shape()
	if err != nil {
		return err
	}
	set.Configs, err = st.configs()
	if err != nil {
		return err
	}
	r.values += len(st.Values) * len(set.Configs)
	if err := exchange.CheckSize(len(r.arrays)+1, len(set.Configs), r.values); err != nil {
		return err
	}
	var centred bool
	a.Rows, centred, err = st.rows(set.Configs)
	if err != nil {
		return err
	}
	if centred {
		r.centred = append(r.centred, a.Tag)
	}
	if r.Own.describes(set.Configs) {
		set.Provenance, set.Configs = r.Own.Provenance, r.Own.Configs
		a.Times = exchange.Consecutive(r.Own.FirstTime, a.Shape[0])
	} else if r.Own != nil {
		return errors.New("its configurations are not those that the description lists; if the data were changed, save them without that description")
	}
	if st.Reweighted && set.Configs[0].Weight == nil {
		r.reweighted = append(r.reweighted, a.Tag)
	}
	r.arrays, r.sets = append(r.arrays, a), append(r.sets, set)
	return nil
}

// describes is false for no annex.
func (a *annex) describes(configs []exchange.Config) bool {
	return a != nil && slices.EqualFunc(a.Configs, configs, func(x, y exchange.Config) bool { return x.Stream == y.Stream })
}

func (r *reader) contents() (*exchange.Contents, error) {
	elements, notes, err := exchange.ElementsOf(r.arrays)
	if err != nil {
		return nil, err
	}
	contents := &exchange.Contents{Ensemble: r.ensemble, Foreign: true}
	contents.Notes = append([]string{fmt.Sprintf("pyerrors data of the ensemble %q", r.ensemble)}, notes...)
	var joined []exchange.Set
	for i, set := range r.sets {
		if i == 0 || set.Reweighted != r.sets[i-1].Reweighted || !slices.Equal(set.Configs, r.sets[i-1].Configs) {
			joined = append(joined, set)
		}
		last := &joined[len(joined)-1]
		last.Elements = append(last.Elements, slices.DeleteFunc(elements[i], func(el exchange.Element) bool {
			return r.Own != nil && slices.Contains(r.Own.Mirrored, el.Tag())
		})...)
		if err := exchange.CheckSize(len(last.Elements), len(last.Configs), 0); err != nil {
			return nil, err
		}
	}
	for _, set := range joined {
		samples, err := set.Samples()
		if err != nil {
			return nil, err
		}
		contents.Samples = append(contents.Samples, samples...)
	}
	if r.reweighted != nil {
		contents.Notes = append(contents.Notes, "already reweighted, and so taken without weights: "+message.Listed(r.reweighted))
	}
	if r.centred != nil {
		contents.Notes = append(contents.Notes, "deltas that do not add up to zero are centred, so that the mean is the file's value: "+message.Listed(r.centred))
	}
	return contents, nil
}
