package basis

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"quarkpipe/lib/internal/cubic"
)

// Limits of a line.
const (
	maxLine   = 1024
	maxSquare = 16
	maxTerms  = 16
	maxSeeds  = 256
	maxImages = 1_000_000
	// unstated marks an option that a line leaves out.
	unstated = -1
)

// Line is a basis in one line, such as "pi pi, I = 1, T1-, p^2 up to 3".
type Line struct {
	subject
	twiceI   int
	irrep    cubic.Irrep
	row      int
	momentum [3]int
	// The larger p^2 of two mesons runs from leastSquare to mostSquare.
	leastSquare, mostSquare int
	// c and g are 0 unless they are stated.
	c, g int
}

// IsLine tells a line from an operator, which has no comma outside its brackets.
func IsLine(text string) bool { return len(splitAtCommas(text)) > 1 }

func splitAtCommas(text string) (items []string) {
	depth, start := 0, 0
	for i, c := range text {
		switch {
		case c == '(' || c == '[':
			depth++
		case c == ')' || c == ']':
			depth--
		case c == ',' && depth == 0:
			items, start = append(items, text[start:i]), i+1
		}
	}
	return append(items, text[start:])
}

const forms = `I = 1/2, an irrep such as T1- or A1, P = [0,0,1], p^2 up to 3, p^2 = 1, row 2, G = -1 or C = +1`

// options are matched without spaces. Each pattern's first group is the name under which it may stand once.
var options = []*regexp.Regexp{
	regexp.MustCompile(`^(I)=([0-2]|[13]/2|[01]\.5)$`),
	regexp.MustCompile(`^(P)=[\[(]([-+]?\d{1,2},[-+]?\d{1,2},[-+]?\d{1,2})[\])]$`),
	regexp.MustCompile(`^(p\^2)((?:upto|<=|=)\d{1,4})$`),
	regexp.MustCompile(`^(row)=?(\d)$`),
	regexp.MustCompile(`^([GC])=([-+]1?|1)$`),
	regexp.MustCompile(`^()((?:[ABT][12]|A|E2?)[-+gu]?)$`),
}

var typographic = strings.NewReplacer("−", "-", "⁻", "-", "⁺", "+", "²", "^2", "≤", "<=")

// ParseLine reads the particles or brackets of a line, and then its options in any order.
func ParseLine(text string) (*Line, error) {
	if len(text) > maxLine {
		return nil, fmt.Errorf("the line has %d bytes; the limit is %d", len(text), maxLine)
	}
	items := splitAtCommas(typographic.Replace(text))
	s, err := parseSubject(items[0])
	if err != nil {
		return nil, err
	}
	values := map[string]string{}
	for _, item := range items[1:] {
		compact := strings.Join(strings.Fields(item), "")
		i := slices.IndexFunc(options, func(o *regexp.Regexp) bool { return o.MatchString(compact) })
		if i < 0 {
			return nil, fmt.Errorf("%.40q is not understood; want %s", strings.TrimSpace(item), forms)
		}
		groups := options[i].FindStringSubmatch(compact)
		if values[groups[1]] != "" {
			return nil, fmt.Errorf("%.40q repeats or contradicts what stands before it", strings.TrimSpace(item))
		}
		values[groups[1]] = groups[2]
	}
	l := &Line{subject: s, twiceI: unstated, mostSquare: unstated}
	if err := l.readNumbers(values); err != nil {
		return nil, err
	}
	return l, l.readIrrep(values[""], values["row"])
}

// readNumbers relies on the patterns, which admit only short numbers.
func (l *Line) readNumbers(values map[string]string) error {
	if values["I"] != "" {
		l.twiceI = map[string]int{"0": 0, "1/2": 1, "0.5": 1, "1": 2, "3/2": 3, "1.5": 3, "2": 4}[values["I"]]
	}
	for i, digits := range strings.Split(values["P"], ",") {
		l.momentum[i], _ = strconv.Atoi(digits)
	}
	sign := map[string]int{"+": 1, "+1": 1, "1": 1, "-": -1, "-1": -1}
	l.c, l.g = sign[values["C"]], sign[values["G"]]
	if bound := values["p^2"]; bound != "" {
		l.mostSquare, _ = strconv.Atoi(strings.TrimLeft(bound, "upto<="))
		if bound[0] == '=' {
			l.leastSquare = l.mostSquare
		}
	}
	switch {
	case l.mostSquare > maxSquare:
		return fmt.Errorf("p^2 is %d; the limit is %d", l.mostSquare, maxSquare)
	case l.c != 0 && l.g != 0:
		return errors.New("give either C or G")
	}
	return nil
}

func (l *Line) readIrrep(name, row string) error {
	standard, _ := cubic.Standard(l.momentum)
	irreps := cubic.Irreps(standard)
	spelt := strings.NewReplacer("g", "+", "u", "-", "E2", "E").Replace(name)
	var names []string
	for _, r := range irreps {
		names = append(names, r.Name)
	}
	i := slices.Index(names, spelt)
	switch {
	case name == "":
		return fmt.Errorf("no irrep is given; at the total momentum %v there are %s", l.momentum, strings.Join(names, ", "))
	case i < 0:
		return fmt.Errorf("there is no irrep %s at the total momentum %v, only %s", name, l.momentum, strings.Join(names, ", "))
	}
	l.irrep = irreps[i]
	l.row = l.usualRow()
	if row != "" {
		l.row = int(row[0] - '1')
	}
	if row == "0" || l.row >= l.irrep.Rows() {
		return fmt.Errorf("%s has no row %s; its rows count from 1 to %d", name, row, l.irrep.Rows())
	}
	return nil
}

// usualRow is that along z of a triplet, and else the first.
func (l *Line) usualRow() int {
	if l.irrep.Rows() == 3 {
		return 2
	}
	return 0
}

// Row names the irrep and its row. Operators of different ones do not mix.
func (l *Line) Row() string {
	if l.irrep.Rows() == 1 {
		return l.irrep.Name
	}
	return fmt.Sprint(l.irrep.Name, " row ", l.row+1)
}
