package gvar

import (
	"bytes"
	"fmt"
	"strings"
	"testing"

	"quarkpipe/internal/exchange"
	"quarkpipe/internal/exchange/exchangetest"
	"quarkpipe/lib/corr"
)

func TestForms(t *testing.T) {
	const vector = "a a [0 1] [(1+0i) (0.5+0i)];"
	for text, want := range map[string]string{
		"# source, sink and config\na 1 0.5\n": vector,
		"\ufeffa\t[1, 5e-1,] # fine\r\n":       vector,
		"a (1,.5)":                             vector,
		"a 2":                                  "a a [0] [(2+0i)];",
		"a [[1,2,3],[4,5,6]]":                  "a.1 a.1 [0 1 2] [(1+0i) (2+0i) (3+0i)];a.2 a.2 [0 1 2] [(4+0i) (5+0i) (6+0i)];",
		"a [[[1,2],[3,4]],[[5,6],[7,8]]]": "a.1 a.1 [0 1] [(1+0i) (5+0i)];a.1 a.2 [0 1] [(2+0i) (6+0i)];" +
			"a.2 a.1 [0 1] [(3+0i) (7+0i)];a.2 a.2 [0 1] [(4+0i) (8+0i)];",
	} {
		contents, err := exchangetest.Join(Read([]byte(text)))
		if err != nil {
			t.Fatalf("%q: %v", text, err)
		}
		got := ""
		for _, s := range contents.Samples[0].Series {
			got += fmt.Sprintf("%s %s %v %v;", s.Sink, s.Source, s.Times, s.Values)
		}
		if got != want || !Resembles(text) {
			t.Errorf("%q: got %s", text, got)
		}
	}
}

func TestRefusals(t *testing.T) {
	for text, want := range map[string]string{
		"a 1 2\na 1\n":                           `line 2: tag "a": it has 1 values, but 2`,
		"a 1 2\na 1 nan\n":                       `line 2: tag "a": value 2 "nan" is not a finite`,
		"a 1 #N/A\n":                             `value 2 "#N/A" is not a number`,
		"a 1,5 2,5\n":                            "has a comma",
		"a 1\na 2\nb 1\n":                        `"a" has 2 lines and "b" has 1`,
		"a [1, 2\n":                              "not closed",
		"a [1 2]\n":                              "a comma or ] is missing",
		"a [[1],[2,3]]\n":                        "differ in length",
		"a [[[[1]]]]\n":                          "more than 3 indices",
		"#\u00a0quarkpipe data set {}\na 1":      "written with 0 configurations",
		"a 1\nC(a,a) 2\n":                        "would both be C(a,a)",
		"a" + strings.Repeat(" 1", 5000):         "past the limit of 4096",
		setComment + `{"configurations":2}`:      "written with 2 configurations",
		setComment + `{"configurations":"a few"`: "damaged",
	} {
		if _, err := exchangetest.Join(Read([]byte(text))); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q: got %v, want %q", text, err, want)
		}
	}
}

func TestDataSetsThatOverlapAreNotAveraged(t *testing.T) {
	set := func(labels ...string) string {
		text := fmt.Sprintf(`%s{"configurations":%d}`+"\n", setComment, len(labels))
		for _, label := range labels {
			text += configComment + `{"label":"` + label + `"}` + "\na 1 0.5\n"
		}
		return text
	}
	joined, err := exchangetest.Join(Read([]byte(set("1", "2") + set("2", "3"))))
	if err == nil {
		_, err = corr.Collect(joined.Samples, joined.Origins)
	}
	if err == nil || !strings.Contains(err.Error(), "duplicate sample") {
		t.Errorf("got %v", err)
	}
}

func TestMalformedTablesAreNoDataSets(t *testing.T) {
	for _, text := range []string{
		"10 1 2 2x a 0 1.5 0\n",
		"conf.1 1 2 2x a 0 1.5 0\n",
		"10 1 2 4 1 0 1.5 0\n",
		"Run 7\nconfig sink source diagram method t re\nc1 1 1 4 1 0 1.5\nc2 1 1 4 1 0 1.5\n",
		"# config sink source diagram method t re\nc1 1 1 4 1 0 1.5\n",
		"c1,1,1,4,1,0,1.5,0\n",
		"",
	} {
		if Resembles(text) {
			t.Errorf("%q passes for a data set", text)
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add("p.ll 1 2\np.ls [3, 4]\np.ss (5, 6)\nm [[1,2],[3,4]]\n")
	f.Add(setComment + `{"time_extent":8,"open_after":7,"configurations":1,"separations":{"a":[-1,2]}}` + "\n" +
		configComment + `{"label":"4","stream":"r0","weight":2}` + "\na 1 2\n")
	f.Fuzz(func(t *testing.T, text string) {
		Resembles(text)
		contents, err := exchangetest.Join(Read([]byte(text)))
		if err != nil {
			return
		}
		ensemble, err := corr.Collect(contents.Samples, make([]string, len(contents.Samples)))
		if err != nil {
			return
		}
		set, _, err := exchange.SetOf(ensemble, corr.Selection{})
		if err != nil {
			return
		}
		var written bytes.Buffer
		if _, err := Write(&written, set); err != nil {
			t.Fatal(err)
		}
		if _, err := exchangetest.Join(Read(written.Bytes())); err != nil && !set.Reweighted { // weights near 0 may overflow
			t.Errorf("%v in\n%s", err, &written)
		}
	})
}
