package basis

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"quarkpipe/internal/typed"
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
	// momentumMayBeOwn says that it was written p, which for two mesons may mean that of one.
	momentumMayBeOwn bool
}

// IsLine tells a line from an operator, which has no comma outside its brackets.
func IsLine(text string) bool { return len(splitAtCommas(text)) > 1 }

func splitAtCommas(text string) (items []string) {
	depth, start := 0, 0
	for i, c := range text {
		switch {
		case strings.ContainsRune("([{", c):
			depth++
		case strings.ContainsRune(")]}", c):
			depth--
		case (c == ',' || c == ';') && depth == 0:
			items, start = append(items, text[start:i]), i+1
		}
	}
	return append(items, text[start:])
}

// ParseLine reads the particles or brackets of a line, and then its options in any order.
func ParseLine(text string) (*Line, error) {
	if len(text) > maxLine {
		return nil, fmt.Errorf("the line has %d bytes; the limit is %d", len(text), maxLine)
	}
	items := splitAtCommas(untypeset(text))
	words, err := parseWords(items[0])
	if err != nil {
		return nil, err
	}
	stated, err := parseOptions(items[1:])
	if err != nil {
		return nil, err
	}
	l := &Line{twiceI: unstated, mostSquare: unstated}
	if err := l.readNumbers(stated); err != nil {
		return nil, err
	}
	if err := l.readMomentum(stated); err != nil {
		return nil, err
	}
	if err := l.readSubject(words); err != nil {
		return nil, err
	}
	if err := l.reconcileCAndG(); err != nil {
		return nil, err
	}
	return l, l.readIrrep(stated["irrep"]+stated["parity"], stated["row"])
}

// readNumbers relies on the patterns, which admit only short numbers.
func (l *Line) readNumbers(stated options) error {
	if stated["I"] != "" {
		l.twiceI = slices.Index(isospins, stated["I"])
	}
	sign := map[string]int{"+": 1, "-": -1}
	l.c, l.g = sign[stated["C"]], sign[stated["G"]]
	if stated["bound"] != "" {
		l.mostSquare, _ = strconv.Atoi(stated["bound"])
	}
	if stated["relation"] == "=" {
		l.leastSquare = l.mostSquare
	}
	if l.mostSquare > maxSquare {
		return fmt.Errorf("p^2 is %d; the limit is %d", l.mostSquare, maxSquare)
	}
	return nil
}

// readMomentum takes for P^2 alone the direction whose components ascend.
func (l *Line) readMomentum(stated options) error {
	const largest = 99
	text := cmp.Or(stated["P"], stated["p"])
	l.momentumMayBeOwn = stated["p"] != ""
	isTooLarge := func(n int) bool { return n < -largest || n > largest }
	switch {
	case stated["P"] != "" && stated["p"] != "":
		return errors.New("both P and p are given, but a line has only the total momentum P")
	case text != "" && (!typed.Tuple(l.momentum[:], text) || slices.ContainsFunc(l.momentum[:], isTooLarge)):
		return fmt.Errorf("the momentum %.40q is not three whole numbers up to %d, as in P = [0,0,1]", text, largest)
	case stated["P2"] == "":
		return nil
	}
	wanted, _ := strconv.Atoi(stated["P2"])
	if text != "" {
		if square(l.momentum) != wanted {
			return fmt.Errorf("P^2 = %d contradicts the total momentum %v", wanted, l.momentum)
		}
		return nil
	}
	var frames []string
	for z := 0; z*z <= wanted; z++ {
		for y := range z + 1 {
			for x := range y + 1 {
				if p := [3]int{x, y, z}; square(p) == wanted {
					l.momentum, frames = p, append(frames, fmt.Sprintf("P = [%d,%d,%d]", x, y, z))
				}
			}
		}
	}
	switch len(frames) {
	case 0:
		return fmt.Errorf("no total momentum has P^2 = %d", wanted)
	case 1:
		return nil
	}
	return fmt.Errorf("P^2 = %d may be %s; write the one that you mean", wanted, strings.Join(frames, " or "))
}

// reconcileCAndG keeps C of the two, if the isospin shows that they say the same: G = C (-1)^I.
func (l *Line) reconcileCAndG() error {
	switch {
	case l.c == 0 || l.g == 0:
	case l.twiceI == unstated:
		return errors.New("give either C or G, or the isospin that relates them")
	case l.twiceI%2 == 0 && l.g != l.c*(1-l.twiceI%4):
		return fmt.Errorf("the signs C = %+d and G = %+d contradict G = C (-1)^I", l.c, l.g)
	default:
		l.g = 0
	}
	return nil
}

func (l *Line) readIrrep(name, row string) error {
	standard, _ := cubic.Standard(l.momentum)
	irreps := cubic.Irreps(standard)
	var names []string
	for _, r := range irreps {
		names = append(names, r.Name)
	}
	i := slices.Index(names, name)
	switch {
	case name == "":
		return fmt.Errorf("no irrep is given; at the total momentum %v there are %s", l.momentum, strings.Join(names, ", "))
	case i < 0 && slices.Contains(names, strings.TrimRight(name, "+-")):
		return fmt.Errorf("there is no irrep %s at the total momentum %v, only %s; a moving frame has no parity, "+
			"so write C = %[4]s1 or G = %[4]s1 if the sign is one of those",
			name, l.momentum, strings.Join(names, ", "), name[len(name)-1:])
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
