package chain

import (
	"fmt"
	"strings"
	"testing"
)

func TestSplit(t *testing.T) {
	for paths, want := range map[string]string{
		"d/pion.100.dat d/pion.0110.dat":                       "pion//100 pion//110",
		"pt_ll.1500.h5 pt_ls.1500.h5 pt_ll.1520.h5":            "pt_ll//1500 pt_ls//1500 pt_ll//1520",
		"pi.8.ll.txt pi.8.ss.txt pi.9.ll.txt":                  "pi.ll//8 pi.ss//8 pi.ll//9",
		"e/100/g5.dat e/120/g5.dat":                            "g5//100 g5//120",
		"A1r000n4.dat A1r001n4.dat A1r000n8.dat":               "A1_n/r000/4 A1_n/r001/4 A1_n/r000/8",
		"h.100.t0.xml h.100.t16.xml h.110.t0.xml h.120.t0.xml": "h.t0//100 h.t16//100 h.t0//110 h.t0//120",
		"cfg_10/pion cfg_20/pion cfg_10/kaon":                  "pion//10 pion//20 kaon//10",
		"p.100.0.dat p.100.16.dat p.110.0.dat p.120.16.dat":    "p.0//100 p.16//100 p.0//110 p.16//120",
		"pion.txt kaon.txt":                                    "pion//-1 kaon//-1",
	} {
		var got []string
		for _, p := range Split(strings.Fields(paths)) {
			got = append(got, fmt.Sprint(p.Rest, "/", p.Stream, "/", p.Number))
		}
		if strings.Join(got, " ") != want {
			t.Errorf("%s: got %v, want %s", paths, got, want)
		}
	}
}

func FuzzSplit(f *testing.F) {
	f.Add("r0/cfg1.dat", "r1/cfg2.dat")
	f.Fuzz(func(t *testing.T, a, b string) {
		if parts := Split([]string{a, b}); (parts[0].Stem == parts[1].Stem) != (a == b) {
			t.Errorf("%q and %q give %+v", a, b, parts)
		}
	})
}
