package main

import (
	"math"
	"math/cmplx"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"quarkpipe/formats/qfile"
	"quarkpipe/internal/analysis/channel"
	"quarkpipe/internal/analysis/synthetic"
	"quarkpipe/internal/testenv"
	"quarkpipe/lib/corr"
)

// said runs qstat, and returns its table followed by what it says.
func said(t *testing.T, dir, command string) string {
	t.Helper()
	return testenv.Shell(t, dir, `{ log=$(qstat `+command+` 2>&1 >&3) || echo failed; echo "$log"; } 3>&1`)
}

func mentions(t *testing.T, out string, texts ...string) {
	t.Helper()
	for _, text := range texts {
		if unwanted, is := strings.CutPrefix(text, "!"); strings.Contains(out, unwanted) == is {
			t.Errorf("want %q in\n%s", text, out)
		}
	}
}

func writeSamples(t *testing.T, dir, name string, samples []corr.Sample) {
	t.Helper()
	if err := qfile.WriteCorrelators(filepath.Join(dir, name), samples...); err != nil {
		t.Fatal(err)
	}
}

// changed has copies of the series, each after a change.
func changed(samples []corr.Sample, change func(s *corr.Series)) []corr.Sample {
	samples = slices.Clone(samples)
	for c := range samples {
		samples[c].Series = slices.Clone(samples[c].Series)
		for i := range samples[c].Series {
			s := &samples[c].Series[i]
			s.Values = slices.Clone(s.Values)
			change(s)
		}
	}
	return samples
}

// threeLevels has no state beyond its operators, and a light meson of 0.2.
func threeLevels(heavy float64) synthetic.Pairs {
	model := synthetic.TwoMesons(0.2, heavy)
	model.Mesons, model.TimeExtent, model.Streams, model.Noise = model.Mesons[:3], 32, []int{120, 80}, 0.01
	model.Growth, model.Slow, model.Size, model.Tilt = []float64{0, 0.1, 0.15}, 0.4, 0.01, 0.001
	return model
}

func withoutMesons(samples []corr.Sample) []corr.Sample {
	for c := range samples {
		samples[c].Mesons, samples[c].Scattering = nil, corr.Scattering{}
	}
	return samples
}

func expectLevels(t *testing.T, out string, model synthetic.Pairs) {
	t.Helper()
	for n := range model.Amplitudes {
		expect(t, out, strconv.Itoa(n), model.Level(n))
	}
}

var levelCommands = []string{
	"levels", "gevp --plateau auto --errors gamma", "fit --states 3 --range 1:12 --fold --errors gamma",
	"amias --states 3 --range 1:9 --fold --steps 300 --rounds 1 --errors gamma",
}

func TestNoCommandTakesAThermalTermForALevel(t *testing.T) {
	t.Parallel()
	for name, model := range map[string]synthetic.Pairs{"a constant": threeLevels(0.2), "one of energy 0.2": threeLevels(0.4)} {
		own, bare := folderWith(t, model.Samples(1)), folderWith(t, withoutMesons(model.Samples(1)))
		for _, command := range levelCommands {
			for dir, origin := range map[string]string{own: "from the mesons' energies", bare: "the data"} {
				out := said(t, dir, command+" all.h5")
				expectLevels(t, out, model)
				mentions(t, out, name[:len(name)-1], origin)
			}
		}
		expect(t, said(t, own, "effmass all.h5 --plateau auto --errors gamma"), "1 1", model.Level(0))
		mentions(t, said(t, bare, "gevp all.h5"), "warning: the data have thermal terms")
		mentions(t, said(t, own, "levels all.h5 --thermal none"), "!thermal terms are removed", "warning: state 0")
	}
}

func TestMesonsComeFromOtherFilesToo(t *testing.T) {
	t.Parallel()
	model := threeLevels(0.3)
	dir := folderWith(t, model.Samples(2))
	testenv.Shell(t, dir, `qstat dump all.h5 -o matrix.tsv; qstat dump all.h5 --mesons -o both.tsv
		for m in light heavy; do qstat dump both.tsv --operators $m | sed "s/$m/g5/g" >$m.tsv; done
		qstat dump light.tsv --configs 8: -o few.tsv; sed 's/\t32\t-/\t48\t-/' light.tsv >long.tsv`)
	want := testenv.Shell(t, dir, "qstat levels all.h5")
	for _, mesons := range []string{"both.tsv", "light.tsv,heavy.tsv", "heavy.tsv,light.tsv"} {
		if got := testenv.Shell(t, dir, "qstat levels matrix.tsv --mesons "+mesons); got != want {
			t.Errorf("%s: got\n%swant\n%s", mesons, got, want)
		}
	}
	expectLevels(t, said(t, dir, "levels matrix.tsv --mesons both.tsv --configs 40:"), model)
	mentions(t, said(t, dir, "levels matrix.tsv --mesons few.tsv"), "failed", "2 of 200 are missing")
	mentions(t, said(t, dir, "levels matrix.tsv --mesons long.tsv"), "failed", "its time extent is 48")
	mentions(t, said(t, dir, "levels matrix.tsv --mesons both.tsv,light.tsv"), "failed", "these are 3")
	mentions(t, said(t, dir, "scatter matrix.tsv --mesons both.tsv"), "failed", "--extent")
	mentions(t, said(t, dir, "scatter matrix.tsv --extent 24"), "failed", "--mesons")
}

func TestNoEnergyDependsOnAPhase(t *testing.T) {
	t.Parallel()
	for _, twist := range []complex128{1, 1i} {
		model := threeLevels(0.2)
		model.Amplitudes[1][0], model.Amplitudes[2][1] = 0.5*twist, 0.6
		samples := model.Samples(3)
		dir := folderWith(t, samples)
		angles := map[string]float64{"1": 0.3, "2": math.Pi / 2, "3": -2.5}
		writeSamples(t, dir, "turned.h5", changed(samples, func(s *corr.Series) {
			for i := range s.Values {
				s.Values[i] *= cmplx.Rect(1, angles[s.Sink]-angles[s.Source])
			}
		}))
		if twist == 1 {
			expectLevels(t, testenv.Shell(t, dir, "qstat dump turned.h5 --to pyerrors | qstat levels --prune 3"), model)
		}
		for _, command := range []string{levelCommands[0], "gevp --plateau 2:8 --errors gamma", levelCommands[2]} {
			plain, turned := said(t, dir, command+" all.h5"), said(t, dir, command+" turned.h5")
			expectLevels(t, plain, model)
			if strings.Contains(plain, "complex Hermitian") != (twist != 1) {
				t.Errorf("%s with the twist %v:\n%s", command, twist, plain)
			}
			for _, state := range []string{"0", "1", "2"} {
				if a, b := estimateIn(t, plain, state), estimateIn(t, turned, state); !(math.Abs(a.value-b.value) < 1e-4*a.err && math.Abs(a.err/b.err-1) < 1e-3) {
					t.Errorf("%s, state %s: %v against %v", command, state, a.value, b.value)
				}
			}
		}
	}
}

func TestWeightsUndoABias(t *testing.T) {
	t.Parallel()
	model := threeLevels(0.2)
	model.Tilt, model.Offset, model.Slow, model.Streams = 0.005, 0.6, 0, []int{500}
	samples := model.Samples(4)
	dir := folderWith(t, samples)
	for c := range samples {
		samples[c].Weighted = false
	}
	writeSamples(t, dir, "plain.h5", samples)
	expectLevels(t, said(t, dir, "levels all.h5 --errors bootstrap --draws 50"), model)
	if biased := estimateIn(t, said(t, dir, "levels plain.h5"), "0"); math.Abs(biased.value-model.Level(0)) < 5*biased.err {
		t.Errorf("without the weights the level is %v, which shows no bias", biased)
	}
	out := testenv.Shell(t, dir, `printf 'config sink source diagram method t re im weight\n1 a a d m 0 1 0 1\n2 a a d m 0 1 0 1\n3 a a d m 0 10 0 0\n' | qstat mean`)
	if got := estimateIn(t, out, "a a 0"); got != (measured{1, 0}) {
		t.Errorf("got %v", got)
	}
	mentions(t, said(t, dir, "mean all.h5 plain.h5"), "failed")
}

func singleMesons() synthetic.Model {
	return synthetic.Model{
		Energies: []float64{0.3, 0.8}, Amplitudes: [][]float64{{1, 0.6}, {0.5, -1}},
		Times: 32, TimeExtent: 32, Configs: 200, Noise: 0.02, InTime: 0.7,
	}
}

func TestLevelsFindHowTheDataMirror(t *testing.T) {
	t.Parallel()
	model := singleMesons()
	model.Energies = []float64{0.6, 1}
	samples := model.Samples(1)
	dir := folderWith(t, samples)
	backward := func(factor func(s *corr.Series) complex128) []corr.Sample {
		return changed(samples, func(s *corr.Series) {
			for i := 17; i < len(s.Values); i++ {
				s.Values[i] *= factor(s)
			}
		})
	}
	writeSamples(t, dir, "odd.h5", backward(func(s *corr.Series) complex128 { return map[bool]complex128{true: 1, false: -1}[s.Sink == s.Source] }))
	writeSamples(t, dir, "lopsided.h5", backward(func(*corr.Series) complex128 { return 0.3 }))
	writeSamples(t, dir, "negative.h5", changed(samples, func(s *corr.Series) {
		for i := range s.Values {
			s.Values[i] *= -1
		}
	}))
	testenv.Shell(t, dir, "qstat dump all.h5 | cut -f 1-8 >unknown.tsv; qstat dump all.h5 --times 0:10 | cut -f 1-8 >early.tsv")
	for file, note := range map[string]string{
		"all.h5": "are folded", "odd.h5": "odd in time: 2", "lopsided.h5": "warning: the backward half", "negative.h5": "sign of all elements",
		"unknown.tsv": "taken to be 32", "early.tsv": "warning: the time extent is unknown",
	} {
		out := said(t, dir, "levels "+file)
		expect(t, out, "0", 0.6)
		expect(t, out, "1", 1)
		mentions(t, out, note, "no thermal term")
	}
	light := singleMesons()
	light.Amplitudes, light.Noise = append(light.Amplitudes, []float64{0.3, 0.4}), 0.001
	writeSamples(t, dir, "light.h5", light.Samples(1))
	mentions(t, said(t, dir, "levels light.h5 --odd 3 --no-fold"), "so only 1, 2 are used", "\n2\tnan\t", "!failed")
	expect(t, said(t, dir, "effmass unknown.tsv --plateau auto"), "1 1", 0.6)
}

func TestALightLevelIsNoThermalTerm(t *testing.T) {
	t.Parallel()
	model := singleMesons()
	model.Energies, model.Amplitudes = []float64{0.15, 0.6}, [][]float64{{0.5, 1}}
	out := said(t, folderWith(t, model.Samples(1)), "levels all.h5")
	expect(t, out, "0", 0.15)
	mentions(t, out, "no thermal term", "!warning")
}

func TestALevelThatIsNotFixedIsNan(t *testing.T) {
	t.Parallel()
	model := singleMesons()
	model.Amplitudes = append(model.Amplitudes, []float64{1.5, -0.4})
	dir := folderWith(t, model.Samples(1))
	for command, want := range map[string]string{
		"":                "state 2 is nan: its direction among the operators is pruned",
		"--configs 10:70": "is nan",
		"--configs 10":    "states 0 to 2 is nan",
		"--times 0:2":     "with a signal, and finds 1",
	} {
		out := said(t, dir, "levels all.h5 "+command)
		mentions(t, out, want, "\n2\tnan\tnan\t", "!failed")
	}
}

func TestEveryChoiceOfLevelsCanBeOverridden(t *testing.T) {
	t.Parallel()
	dir := folderWith(t, singleMesons().Samples(1))
	for flags, want := range map[string]string{
		"--t0 2 --prune 1":                          "t0 = 2 in 1 of 2 directions",
		"--t0 1 --range 3:9,1=2:6":                  "from t = 2 to 6 with",
		"--range :9 --exponentials 1":               "to 9 with no excited state",
		"--no-fold --bin 4":                         "jackknife, 50 bins",
		"--thermal 0.1,constant":                    "one of energy 0.1 and a constant, as stated",
		"--no-periodic --thermal none --range 4:16": "does not describe the data",
		"--t0 0":                                "failed",
		"--t0 99":                               "--t0 99 is not a separation",
		"--prune 3":                             "cannot prune",
		"--exponentials 3":                      "1 or 2",
		"--range 5=2:4":                         "names state 5",
		"--range x=2:4":                         "not the number of a state",
		"--range 0:4":                           "t = 1 or later",
		"--thermal 0.1,0.2,0.3,0.4":             "past the limit",
		"--thermal warm":                        "is not auto",
		"--fold --no-fold":                      "exclude each other",
		"--no-symmetrise":                       "symmetrised",
		"--table fits --resamples fits.tsv":     "the table fits has none",
		"--resamples same.tsv -o same.tsv":      "a file of its own",
		"--mesons nowhere.tsv --plot never.png": "nowhere.tsv",
	} {
		mentions(t, said(t, dir, "levels all.h5 "+flags), want)
	}
	mentions(t, testenv.Shell(t, dir, "ls"), "!.tsv", "!.png")
}

func TestResamplesGiveTheErrorsOfAnyResult(t *testing.T) {
	t.Parallel()
	dir := folderWith(t, threeLevels(0.3).Samples(5))
	for _, c := range []struct{ command, row, of string }{
		{"mean --bin 5", "1 1 3", "mean"}, {"effmass --plateau auto", "1 1", "mass"}, {"gevp --table content", "0 1", "share"},
		{"levels --errors jackknife", "1", "energy"}, {"levels --errors bootstrap --draws 40", "0", "energy"},
		{"fit --states 3 --range 1:8", "2", "energy"}, {"scatter --extent 24 --bin 2", "0", "0 energy"},
		{"amias --states 3 --range 1:6 --steps 400 --rounds 1", "0", "energy"},
	} {
		want := estimateIn(t, testenv.Shell(t, dir, "qstat "+c.command+" all.h5 --resamples r.tsv"), c.row)
		rows := regexp.MustCompile(`(?m)^`+strings.ReplaceAll(c.row+" "+c.of, " ", "\t")+`\t(\w+)\t\d+\t(.*)$`).FindAllStringSubmatch(testenv.Shell(t, dir, "cat r.tsv"), -1)
		var values []float64
		for _, row := range rows {
			value, _ := strconv.ParseFloat(row[2], 64)
			values = append(values, value)
		}
		n, spread, tolerance := float64(len(values)-1), stat.StdDev(values[1:], nil), 1e-9
		switch rows[1][1] {
		case "jackknife":
			spread *= (n - 1) / math.Sqrt(n)
		case "draw": // the error is that of quantiles
			tolerance = 0.1
		}
		if values[0] != want.value || !(math.Abs(spread/want.err-1) < tolerance) {
			t.Errorf("%s: the resamples give %v(%v), and the table %v", c.command, values[0], spread, want)
		}
	}
}

func TestAReportSaysWhereItsAnalysesDisagree(t *testing.T) {
	t.Parallel()
	dir := folderWith(t, threeLevels(0.2).Samples(1))
	mentions(t, testenv.Shell(t, dir, "qstat report all.h5 --extent 24 --states 3 --range 1:8"), "!disagree", `id="levels"`, `id="scatter"`, "thermal terms are removed")
	mentions(t, testenv.Shell(t, dir, "qstat report all.h5 --states 1 --elements C33 --range 1:3"), "gevp and fit disagree on state 0")
}

func FuzzFlagsOfLevels(f *testing.F) {
	for _, seed := range []string{"auto", "0.1,constant", "1=8:15", ":9", "pi.tsv[0,0,-1]E"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		var choice thermalChoice
		if choice.UnmarshalText([]byte(text)) == nil && slices.ContainsFunc(choice.gaps, func(gap float64) bool { return !(gap >= 0 && gap <= 10) }) {
			t.Errorf("gaps %v", choice.gaps)
		}
		options, err := (&levelFlags{Range: list{text}}).options()
		for _, r := range options.Ranges {
			if err == nil && (r.From < 0 || r.To < 0 || r.To > 0 && r.To < r.From) {
				t.Errorf("range %v", r)
			}
		}
		if name, momentum := channel.SplitMomentum(text); !strings.HasPrefix(text, name) || (momentum == nil) != (name == text) {
			t.Errorf("%q and %v", name, momentum)
		}
	})
}
