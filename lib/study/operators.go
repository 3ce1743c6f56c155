package study

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"quarkpipe/internal/typed"
	"quarkpipe/lib/internal/basis"
	"quarkpipe/lib/wick"
)

const maxOperators = 32

// Operator is one row and column of the correlation matrix.
type Operator struct {
	Name string
	// Text is the definition on one line.
	Text  string
	terms wick.Operator
	// key is its place in [operators].
	key string
	// One that was projected has its line of particles, the row of its irrep, and its definition with a term a line.
	line, row, layout string
}

// MixesWithVacuum says that the operator may have an expectation value.
func (o Operator) MixesWithVacuum() bool { return o.terms.MixesWithVacuum() }

// fail reports an error at the operator's line of the file.
func (o Operator) fail(root table, format string, args ...any) {
	table{root.doc, []string{"operators"}, nil}.fail(o.key, format, args...)
}

func (s *Study) readOperators(root table) {
	flavours := slices.Sorted(maps.Keys(s.Kappa))
	var err error
	switch value := root.values["operators"].(type) {
	case map[string]any:
		s.Operators = readOperatorTable(root.table("operators"), flavours)
	case []any:
		lines := make([]string, len(value))
		for i := range value {
			lines[i] = fmt.Sprint(value[i])
		}
		s.Operators, err = readLines(lines, flavours)
	case string:
		if basis.IsLine(value) {
			s.Operators, err = readLines([]string{value}, flavours)
		} else {
			s.Operators, err = readSet(value, flavours)
		}
	}
	if err != nil {
		root.fail("operators", "%w", err)
	}
	if len(s.Operators) == 0 {
		root.want("operators", "a table of definitions, lines of particles, or one of "+strings.Join(Sets(), ", "))
	}
}

func readOperatorTable(t table, flavours []string) (operators []Operator) {
	for _, key := range t.keys() {
		text, isText := t.values[key].(string)
		if !isText {
			t.want(key, `a definition such as "sum (dbar g5 u)"`)
			return nil
		}
		var err error
		operators, err = addOperators(operators, key, text, flavours)
		if err != nil {
			t.fail(key, "%w", err)
			return nil
		}
	}
	return operators
}

// readLines names the operators after their particles.
func readLines(lines, flavours []string) (operators []Operator, err error) {
	for i := 0; i < len(lines) && err == nil; i++ {
		if !basis.IsLine(lines[i]) {
			return nil, fmt.Errorf("%.60q is no line of particles, such as %q", lines[i], "pi pi, I = 2, A1+")
		}
		operators, err = addOperators(operators, "", lines[i], flavours)
	}
	return operators, err
}

var operatorName = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9_-]{0,31}$`)

// addOperators appends one definition, or all that a line stands for.
func addOperators(operators []Operator, key, text string, flavours []string) (_ []Operator, err error) {
	added := []Operator{{Name: key, Text: typed.Plain(text)}}
	if basis.IsLine(text) {
		added, err = project(key, text, flavours, operators)
		if err != nil {
			return nil, fmt.Errorf("%.100q: %w", text, err)
		}
	}
	for _, o := range added {
		o.terms, err = wick.Parse(o.Text, flavours)
		switch {
		case len(operators) == maxOperators:
			return nil, fmt.Errorf("more than %d operators", maxOperators)
		case !operatorName.MatchString(o.Name):
			return nil, fmt.Errorf("operator name %q: want up to 32 letters, digits, _ or -", o.Name)
		case slices.ContainsFunc(operators, func(other Operator) bool { return other.Name == o.Name }):
			return nil, fmt.Errorf("two operators are named %s", o.Name)
		case err != nil:
			return nil, fmt.Errorf("operator %s: %w", o.Name, err)
		}
		for _, earlier := range operators {
			if err := cmp.Or(sameRow(earlier, o), wick.CanMix(earlier.terms, o.terms)); err != nil {
				return nil, fmt.Errorf("operators %s and %s cannot mix: %w", earlier.Name, o.Name, err)
			}
		}
		o.key, o.Text = key, strings.Join(strings.Fields(o.Text), " ")
		operators = append(operators, o)
	}
	return operators, nil
}

// project gives the definitions that a line stands for. Their names begin with the key, or else with the particles.
func project(key, text string, flavours []string, earlier []Operator) (operators []Operator, err error) {
	line, err := basis.ParseLine(text)
	if err != nil {
		return nil, err
	}
	projected, err := line.Operators(flavours, maxOperators)
	stem := cmp.Or(key, line.Stem)
	if key == "" && (stem == "" || slices.ContainsFunc(projected, func(p basis.Projected) bool {
		return slices.ContainsFunc(earlier, func(o Operator) bool { return o.Name == p.Name(stem) })
	})) {
		stem = fmt.Sprint(cmp.Or(stem, "op"), "-", len(earlier)+1)
	}
	for _, p := range projected {
		definition := basis.Text(p.Operator)
		operators = append(operators, Operator{Name: p.Name(stem), Text: definition, layout: definition, line: strings.Join(strings.Fields(text), " "), row: line.Row()})
	}
	return operators, err
}

func sameRow(a, b Operator) error {
	if a.row != "" && b.row != "" && a.row != b.row {
		return fmt.Errorf("%s against %s", a.row, b.row)
	}
	return nil
}

// checkOperators refuses what only the smearings and the actions can decide.
func (s *Study) checkOperators(root table) {
	var doublets []basis.Doublet
	for _, group := range s.multiplets() {
		for i, down := range group {
			for _, up := range group[i+1:] {
				doublets = append(doublets, basis.Doublet{Up: up, Down: down})
			}
		}
	}
	const mostDoublets = 15 // those of six equal flavours
	doublets = doublets[:min(len(doublets), mostDoublets)]
	var parities []basis.Parities
	for _, o := range s.Operators {
		if basis.Vanishes(o.terms) {
			o.fail(root, "operator %s vanishes identically: its terms cancel, or Fermi statistics forbid it", o.Name)
			return
		}
		own := basis.ParitiesOf(o.terms, doublets)
		for i, earlier := range parities {
			if err := earlier.CanMix(own); err != nil {
				o.fail(root, "operators %s and %s cannot mix: %w", s.Operators[i].Name, o.Name, err)
			}
		}
		parities = append(parities, own)
	}
}
