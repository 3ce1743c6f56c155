package table

import (
	"bytes"
	"cmp"
	"encoding/json"
	"math"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"quarkpipe/lib/corr"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
)

const (
	head  = "config\tsink\tsource\tdiagram\tmethod\tt\tre\tim\n"
	first = "10\t1\t2\t2x\ta\t0\t1.5\t0\n"
	plain = head + first + "10\t1\t2\t2x\ta\t1\t1.0e-03\t-0.25\n"
)

func TestTablesAsPeopleSaveThem(t *testing.T) {
	want := []corr.Sample{{Gauge: gauge.Ref{Config: "10"}, Series: []corr.Series{
		{Sink: "1", Source: "2", Diagram: "2x", Method: "a", Times: []int{0, 1}, Values: []complex128{1.5, 1e-3 - 0.25i}},
	}}}
	replace := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(plain) }
	wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(replace("\n", "\r\n"))
	for name, text := range map[string]string{
		"plain":            plain,
		"mark and CRLF":    "\ufeff" + replace("\n", "\r\n"),
		"UTF-16":           wide,
		"commas":           replace("\t", ", "),
		"decimal commas":   replace("\t", ";", ".", ","),
		"spaces":           replace("\t", "   ", "\n", " \n  "),
		"quotes":           `"` + strings.TrimSuffix(replace("\t", `","`, "\n", "\"\n\""), `"`),
		"titles":           "Run 7, second try\n\n# by hand\n" + replace("0\n", "0 \t# checked\n\t\t\n% more\n"),
		"upper case":       strings.ToUpper(head) + plain[len(head):],
		"numpy":            "# " + replace("10\t1\t2", "1.000e+01\t1.0\t2.0", "a\t1\t", "a\t1.0\t"),
		"Fortran":          replace("1.0e-03", "1.0D-03", "1.5", "0.15+001"),
		"repeated header":  head + first + head + plain[len(head+first):],
		"columns shuffled": "im\tre\tnote\tt\tmethod\tdiagram\tsource\tsink\tconfig\n0\t1.5\tx\t0\ta\t2x\t2\t1\t10\n-0.25\t1e-3\ty\t1\ta\t2x\t2\t1\t10",
	} {
		if got, err := ReadSamples([]byte(text)); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, %v", name, got, err)
		}
	}
}

func TestOnlyThreeColumnsAreNeeded(t *testing.T) {
	for text, operator := range map[string]string{
		"config t re\n10 2 1.5\n": "1",
		"The value at each time on each cfg of run 7\nCorr,Traj,x0\n1.5,10,2\n":             "1",
		"# channel cfg time C(t)\npion 10 2 1.5\n":                                          "pion",
		"\"config\" \"t\" \"re\"\n\"1\" 10 2 1.5\n":                                         "1",
		"cfg time value\nconfig sink source diagram method t re im\n10 a a all x 2 1.5 0\n": "a",
	} {
		want := []corr.Sample{{Gauge: gauge.Ref{Config: "10"}, Series: []corr.Series{
			{Sink: operator, Source: operator, Diagram: "all", Method: "x", Times: []int{2}, Values: []complex128{1.5}},
		}}}
		if got, err := ReadSamples([]byte(text)); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%q: got %+v, %v", text, got, err)
		}
	}
}

func TestBadTablesGetLineAndCause(t *testing.T) {
	for text, want := range map[string]string{
		plain + "10\t1\t2\t2x\ta\t2\tNaN\t0\n":     `line 4: column re: "NaN" is not a finite`,
		plain + "10\t1\t2\t2x\ta\t2\t1e999\t0\n":   `line 4: column re: "1e999" is not a finite`,
		plain + "10\t1\t2\t2x\ta\t2\t#DIV/0!\t0\n": `line 4: column re: "#DIV/0!" is not a number`,
		plain + "10\t1\t2\t2x\ta\t2\t\t0\n":        "line 4: column re: is empty",
		plain + "10\t1\t2\t2x\ta\t2\t1,250\t0\n":   "both points and commas",
		plain + "10\t1\t2\t2x\ta\t2.5\t1\t0\n":     "line 4: column t",
		plain + "10\t1\t2\t2x\ta\t5000\t1\t0\n":    "past the limit",
		plain + "10\t1\t2\t2x\ta\t2\t1\n":          "line 4: 7 fields",
		plain + "10\t1\t2\t2x\ta\t2\t1\t0\t3\n":    "line 4: 9 fields",
		plain + first:                              "line 4: duplicate sample",
		first + plain:                              "line 2: the header comes after the row in line 1",
		strings.Replace(plain, "\tre", "", 1):      "line 1: the header has no column re",
		strings.Replace(plain, "im", "im\tre", 1):  `"re" twice`,
		"cfg traj t re\n1 8 0 1.5\n":               `both "cfg" and "traj" may be the column "config"`,
		"cfg src t re\n1 8 0 1.5\n":                "name it source_time",
		"cfg gamma t re\n1 5 0 1.5\n1 1 0 1.5\n":   "must be named sink",
		"cfg t re\n1 0 1 0\n1 1 2 0\n":             "line 3: 4 fields",
		head:                                       "no rows",
		first:                                      "no line is a header",
	} {
		if _, err := ReadSamples([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestSamplesReadBackExactly(t *testing.T) {
	want := []corr.Sample{{
		Gauge: gauge.Ref{Config: "# run \"b\"\t7", Fingerprint: "0123456789ab", Extents: lattice.Extents{0, 0, 0, 8}},
		Study: corr.StudyOfDigest("abcdef"),
		Series: []corr.Series{{
			Sink: "π(1,0,0)", Source: "K K", Diagram: "4x", Method: "b1", Best: true, SourceTime: 3, Seconds: 0.1, Solves: 24,
			Times: []int{-1, 2}, Values: []complex128{complex(math.Pi, 1e-300), 1.0 / 3},
		}},
	}}
	var text bytes.Buffer
	if err := WriteSamples(&text, want); err != nil {
		t.Fatal(err)
	}
	if got, err := ReadSamples(text.Bytes()); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v from\n%s", got, err, &text)
	}
}

func TestUndefinedResults(t *testing.T) {
	results := New("levels", "name energy error needed")
	results.Add("a\tb", 0.5, math.Inf(1), true)
	var tsv, encoded bytes.Buffer
	if err := results.WriteTSV(&tsv); err != nil || tsv.String() != "name\tenergy\terror\tneeded\n\"a\tb\"\t0.5\tnan\tyes\n" {
		t.Errorf("got %q, %v", &tsv, err)
	}
	if err := WriteJSON(&encoded, []*Table{results}, []string{"said"}); err != nil {
		t.Fatal(err)
	}
	var got any
	want := map[string]any{"notes": []any{"said"}, "levels": []any{map[string]any{"name": "a\tb", "energy": 0.5, "error": nil, "needed": true}}}
	if err := json.Unmarshal(encoded.Bytes(), &got); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %s, %v", &encoded, err)
	}
}

// FuzzSamples demands that no label which is read is written as a formula.
func FuzzSamples(f *testing.F) {
	f.Add([]byte(weightedHead + "1 a a d m 0 1 0 -2\n2 a a d m 0 1 0 -\n"))
	f.Add([]byte("config sink source diagram method t re im stream open_after\n'=1 π -a d m -1 2 0 r0 7\n''@ a a d m 0 1 0 - -\n"))
	f.Add([]byte("config operator t re im source_re source_im\n1 sigma 0 -18 0 - -\n1 sigma 1 -17 0 -17.5 0\n"))
	f.Add([]byte("\"cfg\" \"tau\" \"value\"\n\"1\" 10 2 1.5\n"))
	f.Fuzz(func(t *testing.T, data []byte) {
		_ = CheckHead(data)
		samples, err := ReadSamples(data)
		if err != nil {
			return
		}
		var text bytes.Buffer
		if err := cmp.Or(WriteSamples(&text, samples), WriteVacuum(&text, samples)); err != nil {
			t.Fatal(err)
		}
		for row := range strings.Lines(text.String()) {
			if label, _, _ := strings.Cut(row, "\t"); label != "-" && strings.IndexAny(strings.TrimPrefix(label, `"`), "=+-@") == 0 {
				t.Errorf("a row begins with a formula: %q", row)
			}
		}
	})
}
