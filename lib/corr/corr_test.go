package corr

import (
	"reflect"
	"strconv"
	"strings"
	"testing"

	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
)

// series takes a name like "1 2 2x a", and values from t = 0.
func series(name string, values ...complex128) Series {
	parts := strings.Fields(name)
	s := Series{Sink: parts[0], Source: parts[1], Diagram: parts[2], Method: parts[3], Values: values}
	for t := range values {
		s.Times = append(s.Times, t)
	}
	return s
}

func sample(config string, all ...Series) Sample {
	return Sample{Gauge: gauge.Ref{Config: config, Extents: lattice.Extents{2, 2, 2, 4}}, Series: all}
}

func matrixOf(s Selection, samples ...Sample) (*Ensemble, *Matrix, error) {
	origins := make([]string, len(samples))
	for i := range origins {
		origins[i] = "file" + strconv.Itoa(i)
	}
	e, err := Collect(samples, origins)
	if err != nil {
		return nil, nil, err
	}
	m, err := e.Matrix(s)
	return e, m, err
}

func TestConfigurationsAreOrderedAndSourcesAveragedFirst(t *testing.T) {
	second := series("1 1 2x a", 5)
	second.SourceTime = 2
	e, m, err := matrixOf(Selection{}, sample("c.100", series("1 1 2x a", 7)), sample("c.20", series("1 1 2x a", 1)),
		sample("c.40", series("1 1 2x a", 4)), sample("c.20", second))
	if err != nil {
		t.Fatal(err)
	}
	got := []any{e.Configs, e.Positions, m.Elements[0].Re, e.Notes}
	want := []any{[]string{"c.20", "c.40", "c.100"}, []int{0, 1, 4}, [][]float64{{3, 4, 7}},
		[]string{"gaps in the configurations, 2 missing at spacing 20: 60 to 80"}}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestElementsCountEachDiagramOnce(t *testing.T) {
	marked := series("2 5 4x b", 200)
	marked.Best = true
	data := sample("1", series("4 6 2x a", 1), series("6 4 2x b", 2+1i), series("4 6 4x a", 10), series("6 4 4x c", 30),
		series("2 5 4x a", 100), marked, series("1 2 2x a", 3+1i), series("2 1 2x a", 5+3i))
	for _, c := range []struct {
		selection Selection
		element   string
		want      complex128
	}{
		{Selection{}, "C46", 12 - 1i},
		{Selection{}, "C25", 200},
		{Selection{}, "C21", 4 - 1i},
		{Selection{Ordered: true}, "C21", 5 + 3i},
		{Selection{Diagrams: []string{"4x"}}, "C46", 10},
		{Selection{Methods: []string{"a"}}, "C46", 11},
		{Selection{Methods: []string{"a", "C46.4x=c"}}, "C(4,6)", 31},
	} {
		_, m, err := matrixOf(c.selection, data)
		if err != nil {
			t.Fatal(err)
		}
		if el, err := m.Named(c.element); err != nil || complex(el.Re[0][0], el.Im[0][0]) != c.want {
			t.Errorf("%s under %+v: got %+v, %v, want %v", c.element, c.selection, el, err, c.want)
		}
	}
}

func TestAHalfElementIsNeverPassedAsWhole(t *testing.T) {
	data := sample("1", series("6 4 2x b", 2), series("4 6 4x a", 10), series("2 2 2x a", 1), series("2 2 4x a", 1, 1))
	_, m, err := matrixOf(Selection{Ordered: true}, data)
	if err != nil || len(m.Elements) != 1 || !reflect.DeepEqual(m.Elements[0].Re, [][]float64{{2}}) || len(m.Notes) != 2 {
		t.Errorf("got %+v, %v", m, err)
	}
}

func TestFolding(t *testing.T) {
	data := sample("1", series("a a 2x a", 9, 4, 1, 6), series("a b 2x a", 0, 4, 0, -6))
	_, m, err := matrixOf(Selection{Fold: true, Odd: []string{"b"}, Times: func(t int) bool { return t == 1 }}, data)
	if err != nil {
		t.Fatal(err)
	}
	for _, el := range m.Elements {
		if !reflect.DeepEqual(el.Re, [][]float64{{5}}) {
			t.Errorf("%s: got %v", el.Name(), el.Re)
		}
	}
	var odd []Sample
	for c := range 20 {
		odd = append(odd, sample(strconv.Itoa(c), series("a b 2x a", 0, complex(4+0.01*float64(c), 0), 0, -4)))
	}
	if _, _, err := matrixOf(Selection{Fold: true}, odd...); err == nil || !strings.Contains(err.Error(), "would cancel") {
		t.Errorf("folding an odd element as even: %v", err)
	}
}

func TestSamplesThatDoNotBelongTogether(t *testing.T) {
	for want, spoil := range map[string]func(*Sample){
		"duplicate sample: file0 and file1":    func(s *Sample) { s.Gauge.Config, s.Gauge.Fingerprint = "1", "" },
		"the same gauge field":                 func(s *Sample) { s.Gauge.Fingerprint = "aa" },
		"of different gauge fields":            func(s *Sample) { s.Gauge.Config = "1" },
		`studies: "csw = 1" against "csw = 2"`: func(s *Sample) { s.Study = "csw = 2\n" },
		"different lattices":                   func(s *Sample) { s.Gauge.Extents[0] = 4 },
		"t = 1 is missing on 1 of 2":           func(s *Sample) { s.Series[0] = series("1 1 2x a", 1) },
		"C22.2x (method a) at t = 0 is miss":   func(s *Sample) { s.Series = append(s.Series, series("2 2 2x a", 1)) },
	} {
		a, b := sample("1", series("1 1 2x a", 1, 2)), sample("2", series("1 1 2x a", 1, 2))
		a.Study, b.Study, a.Gauge.Fingerprint, b.Gauge.Fingerprint = "csw = 1\n", "csw = 1\n", "aa", "bb"
		spoil(&b)
		if _, _, err := matrixOf(Selection{}, a, b); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
