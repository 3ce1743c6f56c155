package grid

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"quarkpipe/internal/chain"
	"quarkpipe/internal/exchange"
	"quarkpipe/internal/message"
	"quarkpipe/internal/textio"
	"quarkpipe/lib/corr"
)

// key is an axis that one column labels, or several together.
type key struct {
	// title is like "column 2".
	title string
	axis  exchange.Axis
	// labels are in the order in which they first appear, and indices has the one of each row.
	labels  []string
	indices []int
	// joined says that several columns make it.
	joined bool
}

func newKey(title string, ofRows []string) key {
	k, at := key{title: title, indices: make([]int, len(ofRows))}, map[string]int{}
	for i, label := range ofRows {
		index, seen := at[label]
		if !seen {
			index, k.labels = len(k.labels), append(k.labels, label)
			at[label] = index
		}
		k.indices[i] = index
	}
	return k
}

// with has a label for each combination of two keys that the rows have.
func (k key) with(other key) key {
	joined := make([]string, len(k.indices))
	for i := range joined {
		joined[i] = k.labels[k.indices[i]] + "," + other.labels[other.indices[i]]
	}
	return newKey(k.title+" with "+other.title, joined)
}

func (k key) ofWords() bool { return !isNumber(k.labels[0]) }

// stray is a word among labels of which the first is a number, such as the "mean" of a last row, or else "".
func (k key) stray() string {
	at := slices.IndexFunc(k.labels, func(label string) bool { return !isNumber(label) })
	if at <= 0 {
		return ""
	}
	return k.labels[at]
}

// numberConfigs says whether words differ in nothing but a number, as conf.100 and conf.110 do, and name no matrix.
func numberConfigs(labels []string) bool {
	distinct := slices.Compact(slices.Sorted(slices.Values(labels)))
	if len(distinct) < 2 || len(distinct) > exchange.MaxConfigs || corr.ConfigNumbers(distinct) == nil {
		return false
	}
	if chain.Split(distinct)[0].OfConfig {
		return true
	}
	return len(distinct) == len(labels) && !nameAMatrix(distinct)
}

func nameAMatrix(tags []string) bool {
	return slices.ContainsFunc(exchange.PairsOf(tags), func(p exchange.Pair) bool { return p.Sink != p.Source })
}

// keysOf makes the axes. A column that follows from the one before adds nothing to it, and columns whose combinations
// are not all there, such as those of a momentum, name separate correlators together.
func (s *Sheet) keysOf(rows []row, columns []int) (keys []key, notes []string) {
	for _, column := range columns {
		k := newKey(fmt.Sprint("column ", column+1), labelsOf(rows, column))
		if s.Header != nil {
			k.axis = roleOf(s.Header[column])
		}
		keys = append(keys, k)
	}
	if len(keys) > 1 && len(keys[0].labels) == len(rows) && keys[0].axis == "" && combinations(keys[1:]) == len(rows) {
		notes, keys = append(notes, keys[0].title+" only numbers the rows"), keys[1:]
	}
	for i := 1; i < len(keys); i++ {
		earlier, k := keys[i-1], keys[i]
		both := earlier.with(k)
		switch {
		case k.axis != "" || len(both.labels) == len(earlier.labels)*len(k.labels):
			continue
		case len(both.labels) == len(earlier.labels) && !k.ofWords() && !earlier.joined:
			note := fmt.Sprintf("%s follows from %s, and is left out", k.title, earlier.title)
			if len(k.labels) > 1 {
				note = message.Warning + note
			}
			notes = append(notes, note)
			keys = slices.Delete(keys, i, i+1)
		case i < len(keys)-1 && (earlier.axis == "" || earlier.joined):
			first := i - 1
			for ; first > 0 && len(keys[first-1].labels) == 1 && !keys[first-1].ofWords(); first-- {
				both = keys[first-1].with(both)
			}
			both.axis, both.joined = exchange.OperatorAxis, true
			keys, i = slices.Replace(keys, first, i+1, both), first+1
		default:
			continue
		}
		i--
	}
	for _, k := range keys {
		for i := 0; i < len(k.labels) && k.joined; i++ {
			k.labels[i] = jointName(k.labels[i])
		}
	}
	return keys, notes
}

// jointName is like 1_2 for two columns, which may so be the indices of half a matrix, and like p[0,0,1] for more.
func jointName(labels string) string {
	if strings.Count(labels, ",") == 1 {
		return strings.Replace(labels, ",", "_", 1)
	}
	return "p[" + labels + "]"
}

func shapeOf(keys []key) (shape []int) {
	for _, k := range keys {
		shape = append(shape, len(k.labels))
	}
	return shape
}

func combinations(keys []key) int { return exchange.Size(shapeOf(keys)) }

// errWords is for text that is most likely a table of ours without its header.
var errWords = errors.New("no line is a header, and several columns hold words; name the columns, as in: config sink source t re im")

// nameWords says what the keys of words are: configurations, separate correlators, or the two sides of a matrix.
func nameWords(keys []key) error {
	var open []*key
	for i := range keys {
		switch k := &keys[i]; {
		case k.axis == exchange.SinkAxis && !slices.ContainsFunc(keys, func(k key) bool { return k.axis == exchange.SourceAxis }):
			k.axis = exchange.OperatorAxis
		case k.axis == exchange.SourceAxis && !slices.ContainsFunc(keys, func(k key) bool { return k.axis == exchange.SinkAxis }):
			k.axis = exchange.AverageAxis
		case k.axis != exchange.OperatorAxis && k.axis != exchange.SinkAxis && k.axis != exchange.SourceAxis && k.stray() != "":
			return fmt.Errorf("%s has the word %.40q among its numbers; a # before a row that is no measurement makes it a comment", k.title, k.stray())
		case k.axis != "" || !k.ofWords():
		case numberConfigs(k.labels) && (len(k.labels) > 2 || chain.Split(k.labels)[0].OfConfig):
			k.axis = exchange.ConfigAxis
		default:
			open = append(open, k)
		}
	}
	sorted := func(k *key) []string { return slices.Sorted(slices.Values(k.labels)) }
	switch {
	case len(open) == 1:
		open[0].axis = exchange.OperatorAxis
	case len(open) == 2 && slices.Equal(sorted(open[0]), sorted(open[1])):
		open[0].axis, open[1].axis = exchange.SinkAxis, exchange.SourceAxis
	case open != nil:
		return errWords
	}
	return nil
}

// places gives each row its place among the combinations of the keys, behind a first axis that counts how often the
// combination has come before. Every combination must come equally often.
func places(rows []row, keys []key) (at []int, repeats int, err error) {
	size := combinations(keys)
	if size > 2*len(rows) {
		return nil, 0, fmt.Errorf("its %d rows hold few of the %d combinations of its labels; --label-columns says how many columns are labels", len(rows), size)
	}
	seen := make([]int, size)
	at = make([]int, len(rows))
	for i := range rows {
		for _, k := range keys {
			at[i] = at[i]*len(k.labels) + k.indices[i]
		}
		seen[at[i]]++
		at[i] += (seen[at[i]] - 1) * size
	}
	describe := func(combination int) string {
		var labels []string
		for _, k := range slices.Backward(keys) {
			labels = slices.Insert(labels, 0, fmt.Sprintf("%.40s in %s", k.labels[combination%len(k.labels)], k.title))
			combination /= len(k.labels)
		}
		return strings.Join(labels, " and ")
	}
	if least, most := slices.Min(seen), slices.Max(seen); least != most {
		return nil, 0, fmt.Errorf("ragged data: %d rows have %s, but %d have %s; --label-columns says how many columns are labels",
			most, describe(slices.Index(seen, most)), least, describe(slices.Index(seen, least)))
	}
	return at, seen[0], nil
}

// Read makes the one array of a text. labelColumns, unless nil, is the number of first columns that label the rows.
func Read(data []byte, labelColumns *int) (*exchange.File, error) {
	text, err := textio.Decode(data)
	if err != nil {
		return nil, err
	}
	s := Look(text)
	rows, err := s.rows()
	if err != nil {
		return nil, err
	}
	rows, titles, err := s.skipTitles(rows)
	if err != nil {
		return nil, err
	}
	c, err := s.columnsOf(rows, labelColumns)
	if err != nil {
		return nil, err
	}
	if len(c.keys) > exchange.MaxRank-2 {
		return nil, fmt.Errorf("%d columns look like labels, which is past the limit of %d; --label-columns says how many are", len(c.keys), exchange.MaxRank-2)
	}
	keys, merged := s.keysOf(rows, c.keys)
	if err := nameWords(keys); err != nil {
		return nil, err
	}
	at, repeats, err := places(rows, keys)
	if err != nil {
		return nil, err
	}
	a := &exchange.Array{Name: "1", Unnamed: true}
	if err := fill(a, rows, at, c.values); err != nil {
		return nil, err
	}
	layout := s.shape(a, repeats, keys, c.values)
	return &exchange.File{Arrays: []*exchange.Array{a}, Remarks: s.above, Notes: slices.Concat(titles, c.notes, merged, s.doubtComments()), Layout: layout}, nil
}

func fill(a *exchange.Array, rows []row, at, columns []int) error {
	a.Complex = slices.ContainsFunc(rows, func(r row) bool { return strings.Contains(r.fields[columns[0]], "j") })
	var numbers textio.Numbers
	parts := 1
	if a.Complex {
		parts = 2
	}
	a.Values = make([]float64, parts*len(rows)*len(columns))
	for i, r := range rows {
		for k, column := range columns {
			value, err := parseNumber(&numbers, r.fields[column])
			if err == nil && imag(value) != 0 && !a.Complex {
				err = errors.New("is complex, and the first column of values is not")
			}
			if err != nil {
				return fmt.Errorf("line %d: column %d %w", r.line, column+1, err)
			}
			copy(a.Values[parts*(at[i]*len(columns)+k):][:parts], []float64{real(value), imag(value)})
		}
	}
	return nil
}

// shape gives the array its axes, and says where in the text they lie.
func (s *Sheet) shape(a *exchange.Array, repeats int, keys []key, values []int) string {
	var origins []string
	add := func(length int, axis exchange.Axis, labels []string, origin string) {
		if length > 1 || axis == exchange.ConfigAxis || axis == exchange.TimeAxis || axis == exchange.SinkAxis || axis == exchange.SourceAxis {
			a.Shape, a.Axes, a.Labels = append(a.Shape, length), append(a.Axes, axis), append(a.Labels, labels)
			origins = append(origins, origin)
		}
	}
	if combinations(keys) == 1 {
		add(repeats, "", nil, "the rows")
	} else {
		add(repeats, "", nil, "the blocks of rows")
	}
	for _, k := range keys {
		if len(k.labels) == 1 && k.axis == exchange.OperatorAxis {
			a.Name, a.Unnamed = k.labels[0], false
		}
		add(len(k.labels), k.axis, k.labels, "the labels in "+k.title)
	}
	axis, labels := s.valueAxis(a, keys, values)
	add(len(values), axis, labels, fmt.Sprintf("the columns %d to %d", values[0]+1, values[len(values)-1]+1))
	if len(values) == 1 && s.Header != nil && roleOf(s.Header[values[0]]) == "" && s.Header[values[0]] != "" && a.Unnamed {
		a.Name, a.Unnamed = s.Header[values[0]], false
	}
	return "text whose axes are " + strings.Join(origins, ", then ")
}

// valueAxis takes two columns behind labels for a real and an imaginary part if the second is far the smaller.
func (s *Sheet) valueAxis(a *exchange.Array, keys []key, values []int) (axis exchange.Axis, labels []string) {
	const smaller = 0.05
	if s.Header == nil {
		var largest [2]float64
		for i, value := range a.Values {
			largest[i%2] = max(largest[i%2], value, -value)
		}
		if len(values) == 2 && keys != nil && !a.Complex && largest[1] < smaller*largest[0] {
			return exchange.PartAxis, nil
		}
		return "", nil
	}
	names := make([]string, len(values))
	for k, column := range values {
		names[k] = s.Header[column]
	}
	prefix, numbers := numbersIn(names)
	prefix = strings.ToLower(strings.Trim(prefix, "_=([ "))
	switch {
	case len(names) == 2 && roleOf(names[1]) == imaginaryPart:
		return exchange.PartAxis, nil
	case numbers == nil || len(names) < 3 || prefix != "t" && nameAMatrix(names):
		return exchange.OperatorAxis, names
	case (numbers[0] == 1 || numbers[0] == values[0]+1) && !slices.Contains([]string{"", "t", "c", "c(t"}, prefix): // the V1 of a data frame is its first column
		return "", nil
	}
	for _, number := range numbers {
		labels = append(labels, strconv.Itoa(number))
	}
	if prefix == "t" {
		return exchange.TimeAxis, labels
	}
	return "", labels
}
