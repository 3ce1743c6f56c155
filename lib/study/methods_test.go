package study

import (
	"encoding/xml"
	"errors"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"quarkpipe/internal/testenv"
	"quarkpipe/lib/internal/estimator"
)

func TestMethodsAreThoseOfTheTable(t *testing.T) {
	const separations = 15
	table, err := os.ReadFile(testenv.Exact(t, "methods.tsv"))
	if err != nil {
		t.Fatal(err)
	}
	count := func(cell string) (sum int) {
		for term := range strings.SplitSeq(strings.ReplaceAll(cell, "nt", strconv.Itoa(separations)), "+") {
			n, _ := strconv.Atoi(term)
			sum += n
		}
		return sum
	}
	p := mustPlan(t, text("operators = 'a0'\nmethods = 'all'\nmax_separation = 14\nsampling = {stochastic = 1, one_end = 1}"), testGauge)
	rows := strings.Split(strings.TrimSpace(string(table)), "\n")[1:]
	for _, row := range rows {
		cells := strings.Split(row, "\t")
		d, err := p.Study.Diagram(cells[0] + "." + cells[1])
		if err != nil {
			t.Fatal(err)
		}
		i := slices.Index(d.methodNames(), cells[2])
		if i < 0 || (i == 0) != (cells[3] == "yes") || d.Methods[i].Sink != cells[4] || d.Methods[i].Source != cells[5] {
			t.Fatalf("%s: the methods are %v", row, d.methodNames())
		}
		solves, want := map[float64]int{}, [2]int{count(cells[6]), count(cells[7])}
		for _, n := range p.Alone(d.Methods[i], 0) {
			solves[n.Kappa] += n.Vectors
		}
		if d.Name() == "C56.2x" && cells[2] == "a" {
			want[0]-- // the pion's one-end partner is the noise itself
		}
		if got := [2]int{solves[0.125], solves[0.115]}; got != want {
			t.Errorf("%s: takes %v light and strange solves; want %v", row, got, want)
		}
	}
	methods := 0
	for _, d := range p.Study.Diagrams {
		methods += len(d.Methods)
	}
	if len(rows) != 74 || methods != 75 || len(p.Study.Diagrams) != 36 {
		t.Errorf("%d methods of %d diagrams for %d rows; want 75 of 36 for 74", methods, len(p.Study.Diagrams), len(rows))
	}
}

// strangers are the a0 operators times 2, which hides them from the table of the paper's methods.
func strangers() string {
	set, _ := Set("a0")
	return strings.ReplaceAll(set, `"sum`, `"2 sum`)
}

func TestRulesOfThumbFindThePapersWinners(t *testing.T) {
	paper, ruled := mustParse(t, text("operators = 'a0'")), mustParse(t, text(strangers()))
	var differing []string
	for i, d := range paper.Diagrams {
		other := ruled.Diagrams[i]
		if other.InPaper {
			t.Fatalf("%s was recognised", d.Name())
		}
		for _, m := range d.Methods {
			if !slices.ContainsFunc(other.Methods, func(o *Method) bool { return o.Source == m.Source && o.How() == m.How() }) {
				t.Errorf("%s: the paper's method %s is not among %v", d.Name(), m.Name, other.methodNames())
			}
		}
		if best := other.Methods[0]; best.Source != d.Methods[0].Source || best.How() != d.Methods[0].How() {
			differing = append(differing, d.Name())
		}
	}
	// The paper itself names these two as exceptions.
	if want := []string{"C46.2x", "C56.2x"}; !slices.Equal(differing, want) {
		t.Errorf("the rules miss the paper's winner in %v; want only %v", differing, want)
	}
}

func TestPiecesHaveIndependentNoise(t *testing.T) {
	singlets := "[operators]\nsigma = '(ubar u)'\nfour = 'sum (ubar g5 u)(ubar g5 u)'\ntwo = 'sum (ubar g5 u) sum (ubar g5 u)'"
	pairs := 0
	for _, operators := range []string{"operators = 'a0'", "operators = 'Ds0'", "operators = 'Zc'", "operators = 'pipi'", strangers(), singlets} {
		for _, d := range mustParse(t, text(operators)).Diagrams {
			for _, m := range d.Methods {
				for _, e := range m.Estimators {
					for i, product := range e.NoiseProducts {
						pairs += i
						if slices.ContainsFunc(e.NoiseProducts[:i], func(o estimator.OuterProduct) bool { return o[0].Solve.Stream == product[0].Solve.Stream }) {
							t.Errorf("%s, method %s: two products take stream %d", d.Name(), m.Name, product[0].Solve.Stream)
						}
					}
				}
			}
			if names := d.methodNames(); len(slices.Compact(slices.Sorted(slices.Values(names)))) != len(names) {
				t.Errorf("%s has the methods %v, with a name twice", d.Name(), names)
			}
		}
	}
	if pairs == 0 {
		t.Error("no estimator has two products")
	}
}

func TestDrawingHasThePapersColours(t *testing.T) {
	const blue, red, green = "#1f4fd8", "#d62020", "#139a3c"
	s := mustParse(t, text("operators = 'a0'"))
	d, _ := s.Diagram("C66.2x")
	lines := map[string]int{}
	for decoder := xml.NewDecoder(strings.NewReader(Draw([]Diagram{*d}))); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			t.Fatal(err)
		}
		element, _ := token.(xml.StartElement)
		for _, attribute := range element.Attr {
			if attribute.Name.Local == "stroke" {
				lines[attribute.Value]++
			}
		}
	}
	if lines[blue] != 2 || lines[red] != 2 || lines[green] != 3 {
		t.Errorf("the lines are %v; want a blue and a red loop and two green lines, and one of each in the legend", lines)
	}
}
