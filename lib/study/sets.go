package study

import (
	"embed"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"sync"

	"quarkpipe/lib/internal/basis"
)

//go:embed sets/*.toml
var setFiles embed.FS

// usualFlavours are those of the sets and the named particles.
var usualFlavours = []string{"b", "c", "d", "s", "u"}

// Sets lists the names of the operator sets that are built in.
func Sets() []string { return []string{"a0", "Ds0", "Zc", "pipi", "rho", "sigma", "Kpi", "Tcc"} }

// Set returns the [operators] table of a built-in set, in whatever case its name is given.
func Set(name string) (string, error) {
	for _, set := range Sets() {
		if strings.EqualFold(set, name) {
			text, err := setFiles.ReadFile("sets/" + set + ".toml")
			return string(text), err
		}
	}
	return "", fmt.Errorf("unknown operator set %q: the built-in sets are %s; a line of particles also names an irrep, as in %q",
		name, strings.Join(Sets(), ", "), "pi pi, I = 2, A1+")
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

// Expand writes out, as an [operators] table, what a set or some lines of particles stand for.
func Expand(items ...string) (string, error) {
	if len(items) != 1 || basis.IsLine(items[0]) {
		operators, err := readLines(items, usualFlavours)
		return tableOf(operators), err
	}
	text, err := Set(items[0])
	if err != nil {
		return "", err
	}
	operators, err := readSet(items[0], usualFlavours)
	if !slices.ContainsFunc(operators, func(o Operator) bool { return o.line != "" }) {
		return text, err
	}
	heading, _, _ := strings.Cut(text, "[operators]")
	return heading + tableOf(operators), err
}

// Expanded is the study's operators as an [operators] table, without lines of particles.
func (s *Study) Expanded() string { return tableOf(s.Operators) }

// tableOf needs no escapes: names, lines and definitions have passed their parsers.
func tableOf(operators []Operator) string {
	var table strings.Builder
	table.WriteString("[operators]\n")
	for i, o := range operators {
		if o.line != "" && (i == 0 || operators[i-1].line != o.line) {
			fmt.Fprintf(&table, "# %s\n", o.line)
		}
		if strings.Contains(o.layout, "\n") {
			fmt.Fprintf(&table, "%s = \"\"\"\n    %s\"\"\"\n", o.Name, strings.ReplaceAll(o.layout, "\n", "\n  "))
		} else {
			fmt.Fprintf(&table, "%s = \"%s\"\n", o.Name, o.Text)
		}
	}
	return table.String()
}

// paperSets are the paper's operators and its flavour replacements, each numbered from 1 to 6.
var paperSets = sync.OnceValue(func() (sets [][]Operator) {
	for _, name := range []string{"a0", "Ds0", "Zc"} {
		operators, _ := readSet(name, usualFlavours) // a test reads every set
		sets = append(sets, operators)
	}
	return sets
})

// paperNumbers recognises two operators of one of the paperSets, by their definitions and whatever their smearing.
func paperNumbers(a, b Operator) (j, k int, found bool) {
	for _, set := range paperSets() {
		number := func(o Operator) int {
			terms := relabelled(o.terms, func(string) string { return "" })
			return 1 + slices.IndexFunc(set, func(known Operator) bool { return reflect.DeepEqual(known.terms, terms) })
		}
		j, k = number(a), number(b)
		if j > 0 && k > 0 {
			return j, k, true
		}
	}
	return 0, 0, false
}
