package pyerrors

import (
	"bytes"
	"fmt"
	"strings"
	"testing"

	"quarkpipe/internal/exchange"
	"quarkpipe/internal/exchange/exchangetest"
	"quarkpipe/lib/corr"
)

const padded = `{"description": "NaN \" stays", "obsdata": [{"type": "Corr", "layout": "3, 1", "tag": {"tag": ["NaN"]}, "value": [NaN, 2, 1],
 "data": [{"id": "A", "replica": [{"name": "A|r0", "deltas": [[2, NaN, 1, 0], [8, NaN, 0.5, 0]]},
  {"name": "Ar1", "deltas": [[2, NaN, -1.5, 0]]}]}]}]}`

func summary(t *testing.T, text string) (got string) {
	t.Helper()
	contents, err := exchangetest.Join(Read([]byte(text)))
	if err != nil {
		t.Fatal(err)
	}
	for _, sample := range contents.Samples {
		for _, s := range sample.Series {
			got += fmt.Sprintf("%s/%s %s %s %s %v %v;", sample.Stream, sample.Gauge.Config, s.Sink, s.Source, s.Method, s.Times, real(s.Values[0]))
		}
	}
	return got
}

func TestStructures(t *testing.T) {
	one := func(description, fields, deltas string) string {
		return `{"description": ` + description + `, "obsdata": [{` + fields + `, "data": [{"id": "A", "replica": [{"name": "A", "deltas": [` + deltas + `]}]}]}]}`
	}
	for text, want := range map[string]string{
		padded: "r0/2 NaN NaN x [1 2] 3;r0/8 NaN NaN x [1 2] 2.5;r1/2 NaN NaN x [1 2] 0.5;",
		one(`null`, `"type": "Obs", "value": [5], "reweighted": true`, `[1, 0]`):                                    "/1 1 1 reweighted [0] 5;",
		one(`7`, `"type": "Obs", "value": [5], "tag": ["m"]`, `[1, 1], [2, 2]`):                                     "/1 m m x [0] 4.5;/2 m m x [0] 5.5;",
		one(`{"OBSDICT": {"a": {"b": "DICTOBS0"}}}`, `"type": "List", "layout": "2", "value": [5, 6]`, `[1, 0, 0]`): "/1 a.b a.b x [0 1] 5;",
		one(`{}`, `"type": "Corr", "layout": "1, 2, 2", "tag": ["None"], "value": [1, 2, 3, 4]`, `[1, 0, 0, 0, 0]`): "/1 1 1 x [0] 1;/1 1 2 x [0] 2;/1 2 1 x [0] 3;/1 2 2 x [0] 4;",
	} {
		if got := summary(t, text); got != want || !Resembles(text) {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestSingleNumbersThatFallAreACorrelator(t *testing.T) {
	list := func(tag string, values ...int) string {
		var structures []string
		for i, value := range values {
			structures = append(structures, fmt.Sprintf(`{"type": "Obs", "tag": [%s], "value": [%d], "data": [{"id": "A", "replica": [{"name": "A", "deltas": [[1, 0]]}]}]}`,
				strings.ReplaceAll(tag, "#", fmt.Sprint(i+3)), value))
		}
		return `{"obsdata": [` + strings.Join(structures, ",") + "]}"
	}
	for text, want := range map[string]string{
		list("null", 8, 4, 2, 1):   "/1 1 1 x [0 1 2 3] 8;",
		list(`"pi_#"`, 8, 4, 2, 1): "/1 pi pi x [3 4 5 6] 8;",
		list("null", 8, 1, 4, 2):   "/1 1 1 x [0] 8;/1 2 2 x [0] 1;/1 3 3 x [0] 4;/1 4 4 x [0] 2;",
	} {
		if got := summary(t, text); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestRefusals(t *testing.T) {
	for _, c := range [][3]string{
		{`"data": [`, `"cdata": [{}], "data": [`, "covobs"},
		{`"data": [`, `"data": [{"id": "B", "replica": [{}]}, `, `several ensembles, "B" and "A"`},
		{`"3, 1"`, `"4294967296, 4294967296"`, "does not fit its 3 values"},
		{`"Corr"`, `"List"`, "observable 1 is not finite"},
		{`"Corr"`, `"Fit"`, "none of Obs"},
		{`0.5`, `-Infinity`, "observable 2 is not finite on configuration 8"},
		{`0.5`, `"0.5"`, "where a number should"},
		{`0.5, `, ``, "row 2 has 3 numbers"},
		{`[8,`, `[2,`, "configuration 2 follows 2"},
		{`[8,`, `[8.5,`, "cannot number"},
		{`Ar1`, `A|r0`, "listed twice"},
		{`"Ar1", `, `"Ar1" `, "line 3: not JSON"},
		{`obsdata`, `samples`, `no "obsdata"`},
		{`"NaN \" stays"`, `{"quarkpipe": {"configurations": []}}`, "not those that the description lists"},
	} {
		if _, err := exchangetest.Join(Read([]byte(strings.Replace(padded, c[0], c[1], 1)))); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%s: got %v, want %q", c[1], err, c[2])
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add(padded)
	f.Add(`{"description":{"OBSDICT":{"a":["DICTOBS0"]},"quarkpipe":{"first_separation":-1,"mirrored":["C(b,a)"],"configurations":[{"label":"x","weight":2}]}},
"obsdata":[{"type":"Corr","layout":"1,2,2","tag":["matrix(a,b)"],"value":[1,2,2,4],"data":[{"id":"A","replica":[{"name":"A","deltas":[[1,0,0,0,0]]}]}]}]}`)
	f.Fuzz(func(t *testing.T, text string) {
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
		if _, err := Write(&written, set, "A"); err != nil {
			return
		}
		if _, err := exchangetest.Join(Read(written.Bytes())); err != nil && !strings.Contains(err.Error(), "finite") && !set.Reweighted { // huge values may overflow
			t.Errorf("%v in\n%s", err, &written)
		}
	})
}
