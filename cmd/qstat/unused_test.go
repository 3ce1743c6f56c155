package main

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/alecthomas/kong"

	"quarkpipe/internal/testenv"
)

// unusual has for each flag that takes a value one that no default gives.
var unusual = map[string]string{
	"configs": "20:", "leave-out": "30", "stream": "a=:100 --stream b=101:", "weights": "weights.txt", "rwms-number": "4n", "weights-order": "input",
	"dataset": "none", "axes": "config,0,t", "label-columns": "1", "files-are": "streams", "samples": "jackknife", "source-at": "1",
	"time-extent": "40", "open-after": "31", "operators": "2", "diagrams": "4x", "methods": "b", "times": "2:7",
	"odd": "1", "errors": "bootstrap", "bin": "2", "draws": "30", "seed": "2", "svd-cut": "0.9",
	"thermal": "0.3", "mesons": "meson.tsv", "extent": "6", "anisotropy": "3", "momentum": "0,0,1",
	"t0": "3", "prune": "1", "range": "2:6", "exponentials": "1", "reference": "5", "sort": "value",
	"kind": "cosh", "plateau": "2:5", "elements": "C12", "exclude": "C11", "prior": "'E0=0.1(1)'", "states": "2", "scan-start": "1", "scan-end": "1",
	"steps": "101", "rounds": "3", "temperatures": "3", "max-energy": "0.6", "cost": "equal", "quality-range": "2:3", "title": "Other",
	"wave": "p", "irrep": "E", "form": "none", "up-to": "0.01", "frames": "'meson.tsv[0,0,1]'",
	"spacing": "0.1", "output": "made.tsv", "plot": "made.svg", "resamples": "made.tsv", "table": "nowhere", "to": "gvar", "ensemble": "A1",
}

// quick makes the slow commands short. A flag under test comes later, and so takes the place of one of these.
var quick = map[string]string{"amias": "--steps 100 --rounds 1 --temperatures 2 --states 1", "fit": "--states 1", "report": "--states 1 --plateau 3:6 --json"}

// asByDefault are obeyed, but ask for what the command does by itself on these data, or change another table.
var asByDefault = []string{
	"levels --fold", "scatter --fold", "scatter --no-ratio", "report --kind cosh", "report --json", "gevp --reference 5", "merge --output made.tsv",
}

// flagsOf spells each flag of a command with an unusual value. It fails for one that has none.
func flagsOf(t *testing.T, command *kong.Node) (spelt []string) {
	t.Helper()
	for _, flag := range command.Flags {
		switch value, known := unusual[flag.Name]; {
		case flag.Tag.Negatable != "":
			spelt = append(spelt, "--no-"+flag.Name)
		case flag.IsBool():
			spelt = append(spelt, "--"+flag.Name)
		case known:
			spelt = append(spelt, "--"+flag.Name+" "+value)
		default:
			t.Errorf("--%s has no unusual value", flag.Name)
		}
	}
	return spelt
}

// Every flag must change what a command prints or writes, or be named in what it says, or make it fail. The data are
// as bare as a command allows, since that leaves most flags with nothing to do, or else a matrix with all it can have.
func TestNoFlagGoesUnusedInSilence(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	rich, bare := threeLevels(0.2), singleMesons()
	rich.Streams, rich.TimeExtent, rich.Amplitudes = []int{30}, 16, rich.Amplitudes[:2]
	bare.Energies, bare.Amplitudes, bare.Configs, bare.Times, bare.TimeExtent = []float64{0.6}, [][]float64{{1}}, 30, 8, 0
	writeSamples(t, dir, "rich.h5", rich.Samples(1))
	writeSamples(t, dir, "bare.h5", bare.Samples(1))
	writeSamples(t, dir, "pilot.h5", pilot("2")[:40])
	testenv.Shell(t, dir, `qstat dump bare.h5 | cut -f 1,6,7 >bare.tsv; cp bare.tsv meson.tsv; seq 0 999 | awk '{ print $1, 1 + $1 % 3 }' >weights.txt`)
	data := map[string][]string{"quality": {"pilot.h5"}, "scatter": {"rich.h5 --extent 24"}}
	for _, command := range kong.Must(&commands{}).Model.Children {
		all := data[command.Name]
		if all == nil && os.Getenv("QUARKPIPE_SLOW") == "1" {
			all = []string{"bare.tsv", "rich.h5"}
		} else if all == nil {
			all = []string{"bare.tsv"}
		}
		for _, files := range all {
			t.Run(command.Name+" "+files, func(t *testing.T) {
				t.Parallel()
				own := t.TempDir()
				testenv.Shell(t, own, `cp "$1"/* .`, dir)
				run := func(flag string) string {
					line := fmt.Sprint(command.Name, " ", files, " ", quick[command.Name], " ", flag)
					if command.Name == "merge" {
						line += " -o merged.h5 && qstat dump merged.h5"
					}
					out := testenv.Shell(t, own, "{ qstat "+line+"; } 2>&1 || echo failed")
					made, _ := filepath.Glob(filepath.Join(own, "made.*"))
					for _, file := range made {
						out += fmt.Sprint("\nmade a file", os.Remove(file))
					}
					return out
				}
				plain := run("")
				mentions(t, plain, "!failed", "!is not used")
				for _, flag := range flagsOf(t, command) {
					if run(flag) == plain && !slices.Contains(asByDefault, command.Name+" "+flag) {
						t.Errorf("%s changes nothing, and nothing says so", flag)
					}
				}
			})
		}
	}
}

func TestFlagsThatOthersLeaveIdleAreNamed(t *testing.T) {
	t.Parallel()
	dir := folderWith(t, threeLevels(0.2).Samples(1)[:40])
	writeSamples(t, dir, "sigma.h5", sigmaSamples(4, 0.7, 0.1))
	testenv.Shell(t, dir, "qstat dump all.h5 --mesons -o meson.tsv")
	for command, flag := range map[string]string{
		"gevp all.h5 --thermal none --mesons meson.tsv":             "--mesons",
		"gevp all.h5 --table content --spacing 0.1":                 "--spacing",
		"mean all.h5 --odd 1":                                       "--odd",
		"scatter all.h5 --extent 24 --form none --up-to 1":          "--up-to",
		"fit all.h5 --states 1 --elements C11 --exclude C12":        "--exclude C12",
		"fit all.h5 --states 1 --elements C11 --range 8:12,C12=2:4": "--range for C12",
		"dump sigma.h5 --vacuum --times 1":                          "--times",
	} {
		mentions(t, said(t, dir, command), "warning: "+flag+" is not used")
	}
	mentions(t, said(t, dir, "levels all.h5 --errors bootstrap --draws 20 --seed 2 --fold --t0 2 --extent 24 --spacing 0.1"), "!is not used", "!failed")
}
