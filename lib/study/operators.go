package study

import (
	"embed"
	"fmt"
	"maps"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"sync"

	"quarkpipe/lib/wick"
)

const maxOperators = 32

// Operator is one row and column of the correlation matrix.
type Operator struct {
	Name string
	// Text is the definition on one line.
	Text  string
	terms wick.Operator
}

// MixesWithVacuum says that the operator may have an expectation value.
func (o Operator) MixesWithVacuum() bool { return o.terms.MixesWithVacuum() }

//go:embed sets/*.toml
var setFiles embed.FS

// Sets lists the names of the operator sets that are built in.
func Sets() []string { return []string{"a0", "Ds0", "Zc", "pipi"} }

// Set returns the [operators] table of a built-in set, in whatever case its name is given.
func Set(name string) (string, error) {
	for _, set := range Sets() {
		if strings.EqualFold(set, name) {
			text, err := setFiles.ReadFile("sets/" + set + ".toml")
			return string(text), err
		}
	}
	return "", fmt.Errorf("unknown operator set %q: the built-in sets are %s", name, strings.Join(Sets(), ", "))
}

func (s *Study) readOperators(root table) {
	flavours := slices.Sorted(maps.Keys(s.Kappa))
	switch value := root.values["operators"].(type) {
	case map[string]any:
		s.Operators = readOperatorTable(root.table("operators"), flavours)
	case string:
		var err error
		if s.Operators, err = readSet(value, flavours); err != nil {
			root.fail("operators", "%w", err)
		}
	}
	if len(s.Operators) == 0 {
		root.want("operators", "a table of definitions, or one of "+strings.Join(Sets(), ", "))
	}
}

func readSet(name string, flavours []string) ([]Operator, error) {
	text, err := Set(name)
	if err != nil {
		return nil, err
	}
	root, err := readDocument("set "+name, text)
	if err != nil {
		return nil, err
	}
	operators := readOperatorTable(root.table("operators"), flavours)
	return operators, root.doc.err
}

var operatorName = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9_-]{0,31}$`)

func readOperatorTable(t table, flavours []string) []Operator {
	var operators []Operator
	for _, name := range t.keys() {
		text, isText := t.values[name].(string)
		terms, err := wick.Parse(text, flavours)
		switch {
		case len(operators) == maxOperators:
			t.fail(name, "more than %d operators", maxOperators)
		case !operatorName.MatchString(name):
			t.fail(name, "operator name %q: want up to 32 letters, digits, _ or -", name)
		case !isText:
			t.want(name, `a definition such as "sum (dbar g5 u)"`)
		case err != nil:
			t.fail(name, "operator %s: %w", name, err)
		}
		if t.failed() {
			return nil
		}
		for _, earlier := range operators {
			if err := wick.CanMix(earlier.terms, terms); err != nil {
				t.fail(name, "operators %s and %s cannot mix: %w", earlier.Name, name, err)
			}
		}
		operators = append(operators, Operator{name, strings.Join(strings.Fields(text), " "), terms})
	}
	return operators
}

// paperSets are the paper's operators and its flavour replacements, each numbered from 1 to 6.
var paperSets = sync.OnceValue(func() (sets [][]Operator) {
	for _, name := range []string{"a0", "Ds0", "Zc"} {
		operators, _ := readSet(name, []string{"u", "d", "s", "c"}) // a test reads every set
		sets = append(sets, operators)
	}
	return sets
})

// paperNumbers recognises two operators of one of the paperSets, by their definitions.
func paperNumbers(a, b Operator) (j, k int, found bool) {
	for _, set := range paperSets() {
		number := func(o Operator) int {
			return 1 + slices.IndexFunc(set, func(known Operator) bool { return reflect.DeepEqual(known.terms, o.terms) })
		}
		if j, k = number(a), number(b); j > 0 && k > 0 {
			return j, k, true
		}
	}
	return 0, 0, false
}
