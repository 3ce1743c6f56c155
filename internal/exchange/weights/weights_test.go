package weights

import (
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"testing"

	"quarkpipe/lib/corr"
	"quarkpipe/lib/gauge"
)

// applied gives the weights of the labelled configurations, or the error, and then the notes. A label that ends in ! is not used.
func applied(labels, numbering string, namesAndFiles ...string) string {
	var samples []corr.Sample
	var used []bool
	for label := range strings.FieldsSeq(labels) {
		label, unused := strings.CutSuffix(label, "!")
		samples, used = append(samples, corr.Sample{Gauge: gauge.Ref{Config: label}}), append(used, !unused)
	}
	corr.NameStreams(samples)
	var lists []*List
	for file := range slices.Chunk(namesAndFiles, 2) {
		l, err := Read(file[0], []byte(file[1]))
		if err != nil {
			return err.Error()
		}
		lists = append(lists, l)
	}
	var stated Numbering
	_ = stated.UnmarshalText([]byte(numbering)) // "" leaves it unstated
	notes, err := Apply(samples, used, lists, stated)
	if err != nil {
		return err.Error()
	}
	var weights []float64
	for _, s := range samples {
		weights = append(weights, s.Weight)
	}
	return fmt.Sprintf("%.4g %s", weights, notes)
}

func expect(t *testing.T, got, want string) {
	t.Helper()
	if !strings.Contains(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestListsAsPeopleWriteThem(t *testing.T) {
	for _, list := range []string{
		"9 0.5\n10 -2\n", "0009,0.5\n10.0,-2\n", "9, 0.5\n10, -2\n", "9;0,5\n10;-2\n", "9 0,5\n10 -2\n", "conf.10\t-2\nconf.9\t5D-1\nconf.11\t3\n",
		"Run 7\nWeight,Config,note\n0.5,9,x\n-2,10,\n", "# weight config\n0.5 9\n-2 10\n", "# weight\n9 0.5\n10 -2\n", "n value\n9 0.5\n10 -2\n",
		"r0 9 0.5\nr0 10 -2\n", "cfg w\n9 0.5\ncfg w\n9 0.5\n10 -2\n", "0.5\n\n-2 # sic\n", "weight\n0,5\n-2\n",
	} {
		expect(t, applied("conf.10 conf.9", "", "w", list), "[-2 0.5]")
	}
}

func TestBadLists(t *testing.T) {
	for list, want := range map[string]string{
		"1 1\n":                     "w has no weight for configuration 2",
		"1 1\n2 nan\n":              `w: line 2: the weight "nan" is not a finite number`,
		"1 one\n2 1\n":              `line 1: the weight "one" is not a number`,
		"1 1\n2 1\n01 2\n":          "line 3: configuration 01 has the weight 2 here, but 1",
		"1 1\n2\n":                  "line 2: 1 fields",
		"1\n2\n3\n":                 "it has 3 weights and names no configurations, but the data have 2",
		"1 1\nconfig weight\n2 1\n": "line 1: a row comes before the header",
		"a 1 1\nb 2 1\n":            "it names the streams a, b",
		"config\n1\n2\n":            "the header has no column weight",
		"1,\n2,\n":                  "no weight follows",
		"1 2 3 4\n":                 "4 fields",
		"# nothing\n":               "holds no weights",
	} {
		expect(t, applied("1 2", "", "w", list), want)
	}
}

func TestFilesServeStreamsOrMultiply(t *testing.T) {
	const two, low, high = "Ar000n1 Ar000n2 Ar001n1 Ar001n2", "1 1\n2 2\n", "1 3\n2 4\n"
	expect(t, applied(two, "", "Ar001.txt", high, "w_r0.txt", low), "[1 2 3 4]")
	expect(t, applied(two, "", "r1/w", "3\n4\n", "r0/w", low, "sign", "1\n-1\n1\n1\n"), "[1 -2 3 4]")
	expect(t, applied(two, "", "w", "0 1 1\n0 2 2\nr1 1 3\nr1 2 4\n"), "[1 2 3 4]")
	expect(t, applied(two, "", "w", "Ar000n1 1\nAr000n2 2\nAr001n1 3\nAr001n2 4\n"), "[1 2 3 4]")
	expect(t, applied(two, "", "w", low), "its configuration 1 may be Ar000n1 or Ar001n1")
	expect(t, applied(two, "", "r0", low), "no --weights has a weight for configuration Ar001n1, Ar001n2")
	expect(t, applied(two, "", "r0", low, "r1", low, "strange_r1", low), "but Ar000n1, Ar000n2 only from r0")
	expect(t, applied("Ar000n1 Ar000n2", "", "r0", low, "r1", high), "warning: r1 is not applied")
	expect(t, applied("1 2", "", "r0", low, "r1", high), "named as of different streams")
	expect(t, applied("1 2", "", "light", low, "strange", high), "[3 8]")
	expect(t, applied("1 2", "", "light", low, "strange", "1 3\n"), "strange has no weight for configuration 2")
	expect(t, applied("1 2", "", "early", "1 5\n", "late", "2 6\n"), "[5 6]")
	expect(t, applied("1 2", "", "w", low, "./w", low), "given twice")
	for _, list := range []string{"2 5\n3 6\n", "5\n6\n", "4\n5\n6\n"} {
		expect(t, applied("1! 2 3", "", "w", list), "[0 5 6]")
	}
}

func TestRecordsAreNeverRenumberedInSilence(t *testing.T) {
	file := func(shift float64) string {
		return string(rwmsFile(version16, binary.LittleEndian, []int{1}, []int{1}, []int{2, 4, 6, 8}, shift))
	}
	expect(t, applied("1 2 3", "", "f", file(0)), "say --rwms-number 2n")
	expect(t, applied("1 2 3", "2n", "f", file(0)), "[1 0.9048 0.8187]")
	expect(t, applied("10 20", "n/5+2", "f", file(0)), "[0.9048 0.8187]")
	expect(t, applied("2 4", "", "f", file(0)), "but 2n would fit too")
	expect(t, applied("2 4", "n", "f", file(-5000)), "[1 0.9048]")
	expect(t, applied("2 4", "n", "f", file(5000)), "divided by exp(-5000)")
}

func TestBareListsAreNotPutInOrderByGuess(t *testing.T) {
	expect(t, applied("1 10 2", "", "w", "3\n4\n5\n"), "--weights-order input if its weights are for 1, 10, 2, or")
	expect(t, applied("Ar1n1 Ar0n1", "", "w", "3\n4\n"), "--weights-order dump if they are for Ar0n1, Ar1n1")
	expect(t, applied("1! 10 2", "", "w", "3\n4\n"), "--weights-order")
	// Here both orders give the same weights.
	expect(t, applied("1 10 2", "", "w", "3\n4\n4\n"), "[3 4 4]")
	expect(t, applied("1 10! 2!", "", "w", "3\n4\n5\n"), "[3 0 0]")
	expect(t, applied("Ar1n1 Ar0n1 Ar1n2 Ar0n2", "", "r0", "3\n4\n", "r1", "5\n6\n"), "[5 3 6 4]")
}

func TestColumnsOfFactorsAndErrors(t *testing.T) {
	for list, note := range map[string]string{
		"# cnfg rw_tm rw_rat\n1 0.5 3\n2 -1 2\n":            "the columns rw_tm, rw_rat are multiplied",
		"w_u,config,w_d,sign\n0.5,1,3,1\n1,2,2,-1\n":        "the columns w_u, w_d, sign are multiplied",
		"# w1 w2\n0.5 3\n-1 2\n":                            "the columns w1, w2 are multiplied",
		"cfg w1 w1_err w2\n1 0.5 9 3\n2 -1 9 2\n":           `column 3, "w1_err", is ignored`,
		"weight error\n1.5 0.1\n-2 0.1\n":                   `column 2, "error", is ignored`,
		"cfg w1 w2 weight\n1 0.5 3 1.5\n2 -1 2 -2\n":        `column 2, "w1", is ignored`,
		"cfg rw_tm rw_rat rw_tot\n1 0.5 3 1.5\n2 -1 2 -2\n": `column 2, "rw_tm", is ignored`,
		"1 1.50(2)\n2 -0.20(1.1)e1\n":                       "the errors in brackets are ignored",
		"# rw factor\n1 1.5\n2 -2\n":                        "2 of its 2 are applied]",
	} {
		got := applied("1 2", "", "w", list)
		expect(t, got, "[1.5 -2]")
		expect(t, got, note)
	}
	for list, want := range map[string]string{
		"1 0.98 1.01\n2 1.03 0.99\n":              `such as "config w1 w2"`,
		"0.98 0.02\n1.03 0.02\n":                  `such as "config w1 w2"`,
		"1 0.98\n1 0.97\n":                        `such as "config w1 w2"`,
		"cfg w1 w2 w12\n1 0.5 3 1.5\n2 -1 2 -2\n": `"w12" is the product of the other factors`,
		"# cnfg log_w\n1 0.1\n2 0.2\n":            `"log_w" holds logarithms`,
		"cfg w1 w2\n1 1e200 1e200\n2 1 1\n":       "overflows",
	} {
		expect(t, applied("1 2", "", "w", list), want)
	}
}

func TestWeightsOfAnotherEnsemble(t *testing.T) {
	const list, marked, lone = "1 3\n2 4\n", "H105r001n1 H105r001n2", "H105n1 H105n2"
	rwms := string(rwmsFile(version16, binary.LittleEndian, []int{1}, []int{1}, []int{1, 2, 3}, 0))
	const refusal, warning = "of the ensemble N200 by name", "may be of another ensemble"
	const otherStream = "named as of another stream"
	for _, c := range []struct{ labels, name, file, want string }{
		{marked, "N200r001.ms1.dat", rwms, refusal}, {marked, "rw_N200r001.txt", list, refusal},
		{marked, "N200r001/weights.txt", "3\n4\n", refusal}, {marked, "w", "N200r001 1 3\nN200r001 2 4\n", refusal},
		{marked, "N200.ms1.dat", rwms, refusal}, {lone, "N200.ms1.dat", rwms, refusal}, {lone, "N200r000.txt", list, refusal},
		{"Ar000n1 Ar000n2", "Br000.txt", list, "of the ensemble B by name"},
		{marked, "N200_r1.txt", list, warning}, {marked, "N200/rwf/r001.ms1.dat", rwms, warning},
		{marked, "H105br001.txt", list, warning}, {lone, "weights_N200.txt", list, warning},
		{"l28f2b.1 l28f2b.2", "l28f2c.txt", list, warning}, {"cA211.30.32/conf.1 cA211.30.32/conf.2", "cA211.40.24.txt", list, warning},
		{marked, "r2/w", list, otherStream}, {"run-a-1 run-a-2", "run-b.txt", list, otherStream},
		{"ensA.1 ensA.2", "weights_ensB.txt", list, otherStream},
	} {
		expect(t, applied(c.labels, "", c.name, c.file), c.want)
	}
	expect(t, applied("1 2", "", "H105.txt", list, "N200.txt", list), warning)
	for labels, names := range map[string][]string{
		marked: {"H105r001.ms1.txt", "h105_r1.txt", "H105r001_mu2.txt", "rw2_r001.txt.gz", "signs_r1", "rwr001", "/tmp/Test7/001/w1.txt"},
		lone:   {"H105.ms1.txt", "light.ms1.txt", "N200/H105.txt", "factor1.v2.txt"},
		"1 2":  {"N200r001.txt"}, "l28f2b.1 l28f2b.2": {"l28f2b.txt"}, "run-a-1 run-a-2": {"run-a.txt", "rw_u.txt"},
	} {
		for _, name := range names {
			expect(t, applied(labels, "", name, list), "[3 4] [weights from")
			if got := applied(labels, "", name, list); strings.Contains(got, "warning") {
				t.Errorf("%s for %s gives %s", name, labels, got)
			}
		}
	}
}

func TestNoFileOrNumberingGoesUnusedInSilence(t *testing.T) {
	rwms := string(rwmsFile(version16, binary.LittleEndian, []int{1}, []int{1}, []int{1, 2, 3}, 0))
	expect(t, applied("Ar0n1 Ar0n2", "n", "r0", "1 3\n2 4\n", "r1", rwms), "--rwms-number is given, but")
	expect(t, applied("1! 2", "", "early", "1 5\n", "late", "2 6\n"), "warning: early is not applied")
}

func fuzzList(_ *testing.T, data []byte) {
	applied("2 4! 6", "", "w", string(data))
	applied("r0n2 r0n4 r1n2", "", "r0", string(data))
	applied("A1r0n2", "", string(data[:min(len(data), 100)]), "2 1\n")
}

func FuzzText(f *testing.F) {
	for _, list := range []string{
		"2 1\n6 0,5\n", "title\n# stream config weight\nr0 2 1\nr1 2 1\n", "w\n1\n2\n",
		"cnfg w1 rw_rat sign err\n2 0.98(2) 1 -1 3\n", "# w1 w2\n0.5 2\n1.5 2\n", "N200r0 2 1\n",
	} {
		f.Add([]byte(list))
	}
	f.Fuzz(fuzzList)
}
