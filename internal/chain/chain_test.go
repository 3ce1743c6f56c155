package chain

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
)

// files takes words PATH=LABEL, each of another gauge field. A word without "=" is the label of a table.
func files(text string) (configs []Config) {
	for i, word := range strings.Fields(text) {
		if path, label, found := strings.Cut(word, "="); found {
			configs = append(configs, Config{Path: "/data/" + path, Label: label, Field: fmt.Sprint(i)})
		} else {
			configs = append(configs, Config{Label: word})
		}
	}
	return configs
}

func shown(configs []Config) string {
	words := make([]string, len(configs))
	for i, c := range configs {
		words[i] = c.Stream + ":" + c.Label
	}
	return strings.Join(words, " ")
}

var namings = [][2]string{
	// Marked streams.
	{"A1r000n1=1 A1r000n2=2 A1r001n1=1 A1r001n2=2", "A1r000:A1r000n1 A1r000:A1r000n2 A1r001:A1r001n1 A1r001:A1r001n2"},
	{"A1r000n1=1 A1r001n1=1", "A1r000:A1r000n1 A1r001:A1r001n1"},
	{"run-a-0004.h5=4 run-a-0008.h5=8 run-b-0012.h5=12", "run-a:run-a-0004 run-a:run-a-0008 run-b:run-b-0012"},
	{"l28f2.110=110 l28f2b.110=110 l28f2b.115=115", "l28f2:l28f2.110 l28f2b:l28f2b.110 l28f2b:l28f2b.115"},
	{"r1/conf.8=8 r1/conf.9=9 r2/conf.20.ildg.gz=20", "r1/conf:r1/conf.8 r1/conf:r1/conf.9 r2/conf:r2/conf.20"},
	{"r1/job7/conf.8=8 r1/job3/conf.9=9 r2/job5/conf.8=8", "r1/conf:r1/conf.8 r1/conf:r1/conf.9 r2/conf:r2/conf.8"},
	{"12_r0=12_r0 16_r0.nersc=1 12_r1.nersc=1", "r0:12_r0 r0:16_r0 r1:12_r1"},
	{"100a=100a 104a=104a 200b=200b", "a:100a a:104a b:200b"},
	{"r0_id0n1 r0_id0n2 r1_id0n1 r2_id0n1 r3_id0n1", "r0_id0:r0_id0n1 r0_id0:r0_id0n2 r1_id0:r1_id0n1 r2_id0:r2_id0n1 r3_id0:r3_id0n1"},
	// Without marks, shared numbers show them.
	{"hot/conf.1=1 hot/conf.2=2 cold/conf.1=1", "hot/conf:hot/conf.1 hot/conf:hot/conf.2 cold/conf:cold/conf.1"},
	{"s1_10=10 s1_20=20 s2_10=10 s2_20=20 s3_10=10", "s1:s1_10 s1:s1_20 s2:s2_10 s2:s2_20 s3:s3_10"},
	{"c_10_1=1 c_20_1=1 c_30_1=1 c_10_2=2 c_20_2=2", "c_1:c_10_1 c_1:c_20_1 c_1:c_30_1 c_2:c_10_2 c_2:c_20_2"},
	// One stream keeps its labels.
	{"conf.0120.h5=120 conf.130.ildg=130", ":120 :130"},
	{"A1r000n1=1 A1r000n2=2", "A1r000:1 A1r000:2"},
	{"part1/conf.10=10 part1/conf.20=20 part2/conf.30=30 part2/conf.40=40", ":10 :20 :30 :40"},
	{"ens/conf.10=10 ens/conf.30=30 fetched/conf.20=20", ":10 :30 :20"},
	{"job3/conf.ildg=10 job1/conf.ildg=20", ":10 :20"},
	{"run71_conf.10=10 run72_conf.20=20 run75_conf.30=30", ":10 :20 :30"},
	{"b6.0_run1 b6.0_run2 b6.0_run3", ":b6.0_run1 :b6.0_run2 :b6.0_run3"},
	{"milc_4x4x4x4_f32 grid_4x4x4x4_f64 qdpxx_4x4x4x4_f64", ":milc_4x4x4x4_f32 :grid_4x4x4x4_f64 :qdpxx_4x4x4x4_f64"},
	// A table's bare numbers join it, so that duplicates are seen.
	{"A1r000n1=1 A1r000n3=3 1 2", "A1r000:1 A1r000:3 A1r000:1 A1r000:2"},
	// Labels that repeat give way to names, unless a user gave them or the names are one too.
	{"100/gauge.ildg=gauge 104/gauge.ildg=gauge", ":100/gauge :104/gauge"},
	{"x/conf.1=7 y/conf.2=7", ":7 :7"},
	{"conf.0010=10 conf.10=10", ":10 :10"},
	{"A1r000n1=1 A1r001n1=101", "A1r000:A1r000n1 A1r001:101"},
}

func TestNamings(t *testing.T) {
	for _, c := range namings {
		configs := files(c[0])
		if guessed := Assign(configs); shown(configs) != c[1] || guessed {
			t.Errorf("%s\ngives %s (guessed: %v)\nwant  %s", c[0], shown(configs), guessed, c[1])
		}
	}
}

func TestOrderAndRepetitionChangeNothing(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, c := range namings {
		configs := files(c[0])
		order, shuffled := random.Perm(len(configs)), make([]Config, len(configs))
		for i, from := range order {
			shuffled[i] = configs[from]
		}
		Assign(configs)
		Assign(shuffled)
		Assign(shuffled)
		for i, from := range order {
			if shuffled[i] != configs[from] {
				t.Errorf("%s: %+v against %+v", c[0], shuffled[i], configs[from])
			}
		}
	}
}

func TestInterleavedNamesAreOnlyAGuess(t *testing.T) {
	const text = "disk1/conf.10=10 disk2/conf.20=20 disk1/conf.30=30 disk2/conf.40=40"
	configs := files(text)
	if !Assign(configs) || configs[1].Stream != "disk2/conf" {
		t.Errorf("got %s", shown(configs))
	}
	configs = files(text)
	if err := State(configs, rules(t, "all=*")); err != nil || Assign(configs) || shown(configs) != "all:10 all:20 all:30 all:40" {
		t.Errorf("got %s, %v", shown(configs), err)
	}
}

func TestAFieldThatMovedIsOneConfiguration(t *testing.T) {
	configs := files("old/conf.1=1 old/conf.2=2 new/conf.1=1 new/conf.2=2")
	configs[2].Field, configs[3].Field = configs[0].Field, configs[1].Field
	Assign(configs)
	if shown(configs) != ":1 :2 :1 :2" {
		t.Errorf("got %s", shown(configs))
	}
}

func rules(t *testing.T, texts ...string) []Rule {
	t.Helper()
	all := make([]Rule, len(texts))
	for i, text := range texts {
		if err := all[i].UnmarshalText([]byte(text)); err != nil {
			t.Fatal(err)
		}
	}
	return all
}

func TestStatedStreams(t *testing.T) {
	for want, texts := range map[string][]string{
		"a:10 a:11 b:20":                      {"a=conf.1*", "b=*"},
		"b:10 a:11 a:20":                      {"a=11:", "b=./ens/*"},
		"no --stream takes configuration 20;": {"a=:19"},
		"--stream b=x* takes no":              {"b=x*", "a=*"},
	} {
		configs := files("ens/conf.10=10 ens/conf.11=11 ens/conf.20=20")
		if got := fmt.Sprint(State(configs, rules(t, texts...)), shown(configs)); !strings.Contains(got, want) {
			t.Errorf("%q gives %s; want %s", texts, got, want)
		}
	}
	for _, text := range []string{"a", "a=", "=x", "a=[", "a\tb=x"} {
		if new(Rule).UnmarshalText([]byte(text)) == nil {
			t.Errorf("%q is accepted", text)
		}
	}
}

func TestNumbers(t *testing.T) {
	if got := Numbers([]string{"12_r0", "16_r0", "12_r1", "r1/conf.008"}); !slices.Equal(got, []int{12, 16, 12, 8}) {
		t.Errorf("got %v", got)
	}
	if got := Numbers([]string{"1", "tiny"}); got != nil {
		t.Errorf("got %v", got)
	}
	if got := Canonical("0010 r000n0 100.05"); got != "10 r0n0 100.5" {
		t.Errorf("got %q", got)
	}
}

// FuzzAssign demands a label for each configuration, and the same answer every time.
func FuzzAssign(f *testing.F) {
	for _, c := range namings {
		f.Add(c[0], "a=*")
	}
	f.Fuzz(func(t *testing.T, text, flag string) {
		before := slices.DeleteFunc(files(text), func(c Config) bool { return c.Label == "" })
		configs := slices.Clone(before)
		if rule := (Rule{}); rule.UnmarshalText([]byte(flag)) == nil {
			_ = State(slices.Clone(before), []Rule{rule})
		}
		Assign(configs)
		for i, c := range configs {
			if c.Label == "" || c.Path == "" && c.Label != before[i].Label {
				t.Errorf("%+v became %+v", before[i], c)
			}
		}
		again := slices.Clone(before)
		Assign(again)
		if !reflect.DeepEqual(again, configs) {
			t.Errorf("%s and then %s", shown(configs), shown(again))
		}
	})
}
