package grid

import (
	"fmt"
	"strings"
	"testing"

	"quarkpipe/internal/exchange"
	"quarkpipe/internal/exchange/exchangetest"
)

const configs, times = 4, 5

func valueOf(c, t int) float64 { return (8.5 + float64(c)/8) / float64(int(1)<<t) }

// rowsOf has a line for each configuration, or with {t} for each value. The values of a configuration stand for {all}.
func rowsOf(form, separator string) (text string) {
	for c := range configs {
		var all []string
		for t := range times {
			all = append(all, fmt.Sprint(valueOf(c, t)))
		}
		for t := range times {
			text += strings.NewReplacer("{c}", fmt.Sprint(10*c+10), "{t}", fmt.Sprint(t), "{i}", fmt.Sprint(c*times+t), "{v}", all[t],
				"{all}", strings.Join(all, separator), "{odd}", fmt.Sprint(c*c*37%11)).Replace(form) + "\n"
			if strings.Contains(form, "{all}") {
				break
			}
		}
	}
	return text
}

func transposed(text string) (columns string) {
	lines := strings.Split(strings.TrimSpace(text), "\n")
	for column := range strings.Fields(lines[0]) {
		for _, line := range lines {
			columns += strings.Fields(line)[column] + " "
		}
		columns += "\n"
	}
	return columns
}

func TestLayouts(t *testing.T) {
	rows := rowsOf("{all}", " ")
	for text, want := range map[string]struct{ operator, label string }{
		rows:                             {"1", "%d"},
		transposed(rows):                 {"1", "%d"},
		transposed("0 1 2 3 4\n" + rows): {"1", "%d"},
		"4 5\n" + rows:                   {"1", "%d"},
		"Pion, beta 6\n\n# a comment\n" + rows + "\n":                                    {"1", "%d"},
		"0,1,2,3,4\n" + rowsOf("{all}", ","):                                             {"1", "%d"},
		",0,1,2,3,4\n" + rowsOf("{c},{all}", ","):                                        {"1", "%d0"},
		`"V1" "V2" "V3" "V4" "V5"` + "\n" + rowsOf(`"{c}" {all}`, " "):                   {"1", "%d0"},
		"cfg;t0;t1;t2;t3;t4\n" + strings.ReplaceAll(rowsOf("{c};{all}", ";"), ".", ","):  {"1", "%d0"},
		rowsOf("{c}.0e0 {all}", " "):                                                     {"1", "%d0"},
		"t0,t1,t2,t3,t4,cfg,note\n" + rowsOf("{all},{c},fine", ","):                      {"1", "%d0"},
		"t,re,note\n" + rowsOf("{t},{v},n{i}", ""):                                       {"1", "%d"},
		"cfg,plaq,c_t0,c_t1,c_t2,c_t3,c_t4\n" + rowsOf("{c},0.5{odd},{all}", ","):        {"1", "%d0"},
		"t,10,20,30,40\n" + strings.ReplaceAll(transposed("0 1 2 3 4\n"+rows), " ", ","): {"1", "%d0"},
		"10 20 30 40\n" + transposed(rows):                                               {"1", "%d0"},
		rowsOf("{t} ({v},0)", ""):                                                        {"1", "%d"},
		rowsOf("{all} + 0.0im", " - 0.0im\t"):                                            {"1", "%d"},
		rowsOf("conf.{c} {all}", " "):                                                    {"1", "conf.%d0"},
		rowsOf("pion {c} {all}", " "):                                                    {"pion", "%d0"},
		rowsOf("{c} pion {all}", " "):                                                    {"pion", "%d0"},
		rowsOf("{t} {v}", ""):                                                            {"1", "%d"},
		"4 5\n" + rowsOf("{t} {v}", ""):                                                  {"1", "%d"},
		"4 5 1 24 1\n" + rowsOf("{t} {v} 0", ""):                                         {"1", "%d"},
		"# t re im\n" + rowsOf("{t}\t{v}\t0", ""):                                        {"1", "%d"},
		"im re time\n" + rowsOf("0 {v} {t}", ""):                                         {"1", "%d"},
		"t pion\n" + rowsOf("{t} {v}", ""):                                               {"pion", "%d"},
		"cfg t pion\n" + rowsOf("{c} {t} {v}", ""):                                       {"pion", "%d0"},
		rowsOf("pion {t} {v} 0", ""):                                                     {"pion", "%d"},
		rowsOf("{c} {t} {v} 0", ""):                                                      {"1", "%d0"},
		rowsOf("{t} {c} {v}", ""):                                                        {"1", "%d0"},
		rowsOf("{i},{c},{t},{v}", ""):                                                    {"1", "%d0"},
		rowsOf("{c} {odd} 0 {t} {v} 0", ""):                                              {"1", "%d0"},
		rowsOf("({all}+0.0e+00j)", "+0.0e+00j) ("):                                       {"1", "%d"},
		strings.Repeat("t re\n", 2) + rowsOf("{t} {v}", ""):                              {"1", "%d"},
	} {
		joined, err := exchangetest.Join(Read([]byte(text), nil))
		if err != nil || len(joined.Samples) != configs {
			t.Errorf("got %+v, %v from\n%s", joined, err, text)
			continue
		}
		for c, sample := range joined.Samples {
			s := sample.Series[0]
			right := len(sample.Series) == 1 && s.Sink == want.operator && sample.Gauge.Config == fmt.Sprintf(want.label, c+1) && len(s.Times) == times
			for i, time := range s.Times {
				right = right && time == i && s.Values[i] == complex(valueOf(c, time), 0)
			}
			if !right {
				t.Errorf("got %s from\n%s", exchangetest.Summary(joined.Samples), text)
				break
			}
		}
	}
}

func TestMatricesAndSeveralCorrelators(t *testing.T) {
	for text, want := range map[string]string{
		"sink source t re\na a 0 1.5\na b 0 2.5\nb a 0 3.5\nb b 0 4.5\n": "1 C(a,a) [0] [(1.5+0i)];1 C(a,b) [0] [(2.5+0i)];1 C(b,a) [0] [(3.5+0i)];1 C(b,b) [0] [(4.5+0i)];",
		"t pi K\n2 1.5 2.5\n3 0.5 0.25\n":                                "1 C(pi,pi) [2 3] [(1.5+0i) (0.5+0i)];1 C(K,K) [2 3] [(2.5+0i) (0.25+0i)];",
		"t C11 C12 C22\n0 1.5 2.5 3.5\n":                                 "1 C11 [0] [(1.5+0i)];1 C12 [0] [(2.5+0i)];1 C22 [0] [(3.5+0i)];",
		"0 0 0 1.5\n0 0 1 2.5\n0 1 0 3.5\n0 1 1 4.5\n1 1 0 5.5\n1 1 1 6.5\n": "1 C00 [0 1] [(1.5+0i) (2.5+0i)];1 C01 [0 1] [(3.5+0i) (4.5+0i)];" +
			"1 C11 [0 1] [(5.5+0i) (6.5+0i)];",
		"0 0 0 0 1.5\n0 0 0 1 2.5\n0 0 1 0 3.5\n0 0 1 1 4.5\n0 1 1 0 5.5\n0 1 1 1 6.5\n": "1 C(p[0,0,0],p[0,0,0]) [0 1] [(1.5+0i) (2.5+0i)];" +
			"1 C(p[0,0,1],p[0,0,1]) [0 1] [(3.5+0i) (4.5+0i)];1 C(p[0,1,1],p[0,1,1]) [0 1] [(5.5+0i) (6.5+0i)];",
		"1 0.5 0.01\n0 1.5 -0.02\n": "1 C11 [0 1] [(1.5-0.02i) (0.5+0.01i)];",
	} {
		if joined, err := exchangetest.Join(Read([]byte(text), nil)); err != nil || exchangetest.Summary(joined.Samples) != want {
			t.Errorf("got %+v, %v from\n%s", joined, err, text)
		}
	}
}

func TestRefusalsAndQuestions(t *testing.T) {
	rows, long := rowsOf("{all}", " "), rowsOf("{c} {t} {v}", "")
	for text, want := range map[string]string{
		rows + "1.5 0.5\n":                                          "line 5 has 2 fields, and most have 5",
		"1.5 0.5\n" + rows:                                          "line 1 is not like the 4 rows",
		rows + "1.5 0.5 nan 0.1 0.1\n":                              `line 5: column 3 "nan" is not a finite number`,
		"1.5 0.5 ***** 0.1 0.1\n" + rows:                            `line 1: column 3 "*****" is not a number`,
		"1.5 n/a 0.2 0.1 0.1\n" + rows:                              `line 1: column 2 "n/a" is not a number`,
		"cfg,t,re\n1,0,\n1,1,\n":                                    "no column of values",
		rowsOf("{c} {all}", " ") + "mean 8.5 4.5 2.5 1.5 0.5\n":     `the word "mean" among its numbers`,
		"cfg t\n1 0\n1 1\n":                                         "no column of values",
		"1.5 0.5 0.2 0.1 0.1x\n" + rows:                             `line 1: column 5 "0.1x" is not a number`,
		long[:strings.LastIndex(long, "40 4")]:                      "ragged data: 1 rows have 10 in column 1 and 0 in column 2, but 0 have 40 in column 1 and 4 in column 2",
		rowsOf("{c} 0 0 0 {all}", " "):                              "--label-columns 4    they label the rows",
		rowsOf("{c} a a 2x m {t} {v} 0", ""):                        "no line is a header",
		rowsOf("{t} {v} {v}", ""):                                   "--axes config,t,operator",
		"1.5 1.25 1.5 1.25\n1.25 1.5 1.5 1.25\n1.5 1.25 1.25 1.5\n": "--axes t,config    3 separations, 4 configurations",
		"t re\n5000 1.5\n":                                          "past the limit of 4096",
		"only words\n":                                              "no line is a row of numbers",
	} {
		if _, err := exchangetest.Join(Read([]byte(text), nil)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q from\n%s", err, want, text)
		}
	}
}

func TestDoubtsAreSaid(t *testing.T) {
	rows := rowsOf("{all}", " ")
	for text, want := range map[string]string{
		"# pion\n" + rows + "# kaon\n" + rows:          `warning: file: the rows under the comments "# pion" and "# kaon" are pooled`,
		rowsOf("{c} 0.135 {all}", " "):                 "warning: file: the value at t = 0 is 0.135 on every configuration",
		"# a pion\n" + rowsOf("# cfg {c}\n{all}", " "): "",
		"X2 X3 X4 X5 X6\n" + rows:                      "",
	} {
		file, err := Read([]byte(text), nil)
		if err != nil {
			t.Fatal(err)
		}
		file.Name = "file"
		joined, err := exchange.Join([]*exchange.File{file}, exchange.Options{Axes: []exchange.Axes{{exchange.ConfigAxis, exchange.TimeAxis}}})
		if err != nil {
			t.Fatal(err)
		}
		said := strings.Join(joined.Notes, "\n")
		if !strings.Contains(said, want) || want == "" && strings.Contains(said, "warning") || strings.Contains(said, "t = 2..6") != (text[0] == 'X') {
			t.Errorf("got %s from\n%s", said, text)
		}
	}
}

func TestTheUserSaysWhichColumnsAreLabels(t *testing.T) {
	for count, want := range map[int]int{1: times + 3, 4: times} {
		file, err := Read([]byte(rowsOf("{c} 0 0 0 {all}", " ")), &count)
		if err != nil {
			t.Fatal(err)
		}
		joined, err := exchange.Join([]*exchange.File{file}, exchange.Options{Axes: []exchange.Axes{{exchange.ConfigAxis, exchange.TimeAxis}}})
		if err != nil || len(joined.Samples[0].Series[0].Times) != want {
			t.Errorf("with %d: got %+v, %v", count, joined, err)
		}
	}
}

func TestOnlyCountersTakeATextFromGvar(t *testing.T) {
	for text, want := range map[string]bool{
		rowsOf("pion {all}", " "):                     false,
		rowsOf("pion 1 {all}", " "):                   false,
		"a 1 2\na 2 3\na 3 5\n":                       false,
		"C11 0.5\nC12 0.5\nC22 0.5\n":                 false,
		"p 404303 9.5\np 398112 8.5\np 401777 9.25\n": false,
		rowsOf("pion {c} {all}", " "):                 true,
		rowsOf("pion {t} {v} 0", ""):                  true,
		rowsOf("conf.{c} {all}", " "):                 true,
		rowsOf("cfg{c} {t} {v} 0", ""):                true,
	} {
		if Look(text).HasLabels() != want {
			t.Errorf("want %v for\n%s", want, text)
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add(rowsOf("pion {c} {all}", " "))
	f.Add("4 5\n" + rowsOf("{t},{v},0", ""))
	f.Add("# sink source t re im x\na a 0 1.5 0 1\nb a 0 (1+2j) 0 2\n")
	f.Add("cfg;t0;t1;t2;t3\nc1;1,5;2;3;4\n")
	f.Fuzz(func(t *testing.T, text string) {
		sheet := Look(text)
		_, _ = sheet.HasLabels(), sheet.IsTable()
		file, err := Read([]byte(text), nil)
		exchangetest.CheckSound(t, file, err)
	})
}
