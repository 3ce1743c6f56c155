package exchange

import (
	"fmt"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"quarkpipe/internal/message"
)

// Call spells operators as one word, like C(pi,rho). Blanks, commas and the like are escaped as in a URL.
func Call(function string, operators ...string) string {
	escaped := make([]string, len(operators))
	for i, name := range operators {
		for name != "" {
			r, size := utf8.DecodeRuneInString(name)
			part := name[:size]
			if r == ' ' || r == ',' || r == '%' || r == utf8.RuneError || !unicode.IsPrint(r) {
				part = url.PathEscape(part)
			}
			escaped[i], name = escaped[i]+part, name[size:]
		}
	}
	return function + "(" + strings.Join(escaped, ",") + ")"
}

// Arguments undoes Call. It returns nil for any other text.
func Arguments(function, tag string) (operators []string) {
	inner, opens := strings.CutPrefix(tag, function+"(")
	inner, closes := strings.CutSuffix(inner, ")")
	if !opens || !closes {
		return nil
	}
	for escaped := range strings.SplitSeq(inner, ",") {
		name, err := url.PathUnescape(escaped)
		if err != nil || name == "" {
			return nil
		}
		operators = append(operators, name)
	}
	return operators
}

// Tag names an element in full.
func (p Pair) Tag() string { return Call("C", p.Sink, p.Source) }

var plainTag = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9_.]*$`)

// Tags names the elements so that PairsOf gives them back: by their bare operators if that does, and else in full.
func (s *Set) Tags() []string {
	var pairs []Pair
	var bare, full []string
	for _, el := range s.Elements {
		pairs, full = append(pairs, el.Pair), append(full, el.Tag())
		if plainTag.MatchString(el.Sink) && el.Sink != "None" { // which is no tag to pyerrors
			bare = append(bare, el.Sink)
		}
	}
	if slices.Equal(PairsOf(bare), pairs) {
		return bare
	}
	return full
}

// indexed is a tag read as a stem with two indices, like pi.ls.
type indexed struct{ stem, row, between, column string }

var (
	twoDigits = regexp.MustCompile(`^(.*\D)(\d)()(\d)$`)
	twoFields = regexp.MustCompile(`^(.*[._:/-])?([^._:/-]+)([._:/-])([^._:/-]+)$`)
	lastField = regexp.MustCompile(`^(.*[._:/-])?([^._:/-]+)$`)
)

// spellings are the ways to read indices: pi.ls, pi.loc.smr and C12.
var spellings = []func(tag string) (indexed, bool){halvesOfLastField, groupsOf(twoFields), groupsOf(twoDigits)}

func groupsOf(form *regexp.Regexp) func(string) (indexed, bool) {
	return func(tag string) (indexed, bool) {
		m := form.FindStringSubmatch(tag)
		if m == nil {
			return indexed{}, false
		}
		return indexed{m[1], m[2], m[3], m[4]}, true
	}
}

func halvesOfLastField(tag string) (indexed, bool) {
	m := lastField.FindStringSubmatch(tag)
	if m == nil {
		return indexed{}, false
	}
	field := []rune(m[2])
	half := len(field) / 2
	return indexed{stem: m[1], row: string(field[:half]), column: string(field[half:])}, len(field)%2 == 0
}

// PairsOf reads the tags of one file. C(a,b) is that element. Tags of one stem form a matrix if each
// has both of its diagonal elements among them, and one is off the diagonal. Any other tag is a diagonal element.
func PairsOf(tags []string) []Pair {
	pairs, open := make([]Pair, len(tags)), map[string]int{}
	for i, tag := range tags {
		if operators := Arguments("C", tag); len(operators) == 2 {
			pairs[i] = Pair{operators[0], operators[1]}
		} else {
			pairs[i], open[tag] = Pair{tag, tag}, i
		}
	}
	for _, spelling := range spellings {
		for _, family := range families(tags, open, spelling) {
			if !isMatrix(family, pairs) {
				continue
			}
			for tag, x := range family {
				pairs[open[tag]] = Pair{x.operator(x.row), x.operator(x.column)}
				delete(open, tag)
			}
		}
	}
	return pairs
}

func (x indexed) operator(index string) string {
	if x.stem == "C" {
		return index
	}
	return x.stem + index
}

// families groups the open tags that differ only in their indices, in the order of the tags.
func families(tags []string, open map[string]int, spelling func(string) (indexed, bool)) (all []map[string]indexed) {
	at := map[string]int{}
	for _, tag := range tags {
		x, fits := spelling(tag)
		if _, isOpen := open[tag]; !fits || !isOpen {
			continue
		}
		key := x.stem + "\n" + x.between
		if x.between == "" {
			key += fmt.Sprint(utf8.RuneCountInString(x.row))
		}
		if _, seen := at[key]; !seen {
			at[key], all = len(all), append(all, map[string]indexed{})
		}
		all[at[key]][tag] = x
	}
	return all
}

// isMatrix is false also if an operator of the family would take the name of another.
func isMatrix(family map[string]indexed, taken []Pair) (offDiagonal bool) {
	operators := map[string]bool{}
	for _, x := range family {
		for _, index := range []string{x.row, x.column} {
			if _, found := family[x.stem+index+x.between+index]; !found {
				return false
			}
			operators[x.operator(index)] = true
		}
		offDiagonal = offDiagonal || x.row != x.column
	}
	return offDiagonal && !slices.ContainsFunc(taken, func(p Pair) bool { return operators[p.Sink] || operators[p.Source] })
}

// endsInFlavour finds the operators of tags such as pseudo_ls, whose indices may as well be quarks as smearings.
var endsInFlavour = regexp.MustCompile(`(^|[._:/-])[udlscbh]$`)

// readTags is PairsOf, unless the user says that the tags are no matrix. It warns of a matrix that may be none.
func readTags(tags []string, matrix *bool) (pairs []Pair, notes []string) {
	pairs = PairsOf(tags)
	spelt := func(i int) bool { return len(Arguments("C", tags[i])) == 2 }
	var mixed []int
	for i, pair := range pairs {
		if pair.Sink != pair.Source && !spelt(i) {
			mixed = append(mixed, i)
		}
		if matrix != nil && !*matrix && !spelt(i) {
			pairs[i] = Pair{tags[i], tags[i]}
		}
	}
	switch {
	case mixed == nil && matrix != nil:
		notes = append(notes, message.Warning+"--matrix or --no-matrix is not used: it has no tags that could make a matrix, as pi.ll pi.ls pi.ss do")
	case mixed != nil && matrix == nil:
		if first := pairs[mixed[0]]; endsInFlavour.MatchString(first.Sink) && endsInFlavour.MatchString(first.Source) {
			notes = append(notes, fmt.Sprintf("%s%s is taken for the mixing of the operators %s and %s, which --matrix confirms; "+
				"if the letters are quarks, --no-matrix makes each tag a meson of its own", message.Warning, tags[mixed[0]], first.Sink, first.Source))
		}
	}
	return pairs, notes
}
