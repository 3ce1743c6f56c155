package tests

import (
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"quarkpipe/formats/qfile"
	"quarkpipe/internal/accuracy"
	"quarkpipe/lib/study"
)

// A maker is a command that makes quark fields or modes. Each of its flags is either recorded or harmless.
type maker struct {
	// name is the command's in the manual, and arguments are those of a plain run.
	name, arguments string
	// recorded has, for each flag that changes the numbers, further arguments that must change what later steps compare.
	// Those before a "|" go to both runs, and those before a "||" only to the first.
	recorded []string
	// harmless flags change no number beyond the recorded tolerance, or only say how to read another program's file.
	harmless string
}

const (
	// The last three change the gauge field only by changing its fingerprint, or not at all.
	ofAnyCommand = "--help --version --threads --output --lattice --config --ignore-checksum "
	gauss        = "--gauss-steps 1 --gauss-kappa 0.5 "
	ape          = "--ape-steps 1 --ape-alpha 0.5 "
	stout        = "--stout-steps 1 --stout-rho 0.1 "
)

// smearingFlags are entries of maker.recorded, with some arguments for both runs.
func smearingFlags(shared string) []string {
	return []string{
		shared + gauss + "| --gauss-steps 2", shared + gauss + "| --gauss-kappa 0.4",
		shared + gauss + ape + "| --ape-steps 2", shared + gauss + ape + "| --ape-alpha 0.4",
		shared + "--modes modes.h5 --mode-count 3 | --mode-count 2",
		shared + "--modes modes.h5 --mode-count 3 | --modes other-modes.h5",
	}
}

var makers = []maker{
	{"qsource point", "--gauge one.h5", append([]string{
		"--at 0,0,0,0 | --at 1,0,0,0", "--at 0,0,0,0 | --gauge two.h5", "--every-site --time 0 | --time 1",
		"--at 0,0,0,0 || --every-site --time 0",
	}, smearingFlags("--at 0,0,0,0 ")...), "--links"},
	{"qsource noise", "--gauge one.h5 --time 0 --count 1 --seed 1", append([]string{
		"--gauge two.h5", "--time 1", "--count 2", "--seed 2", "--stream 1", "--first 1", "--dilution spin", "--partner gx",
		"--momentum 1,0,0",
	}, smearingFlags("")...), "--links"},
	{"qsource sequential", "solved.h5 --time 0 --gamma g5", append([]string{
		"--time 1", "--gamma gx", "--momentum 1,0,0", "--local",
	}, smearingFlags("")...), "--links --gauge"},
	{"qsource modes", "--gauge one.h5 --count 2", []string{
		"--gauge two.h5", "--count 3", "--tol 1e-5", ape + "| --ape-steps 2", ape + "| --ape-alpha 0.4",
	}, "--max-iterations"},
	{"qsource distil", "modes.h5 --time 0 --seed 1", []string{
		"--time 1", "--time-interlace 2", "--spin-interlace 2", "--mode-interlace 2", "--corrections 1",
		"--spin-interlace 1 | --count 2", "--spin-interlace 1 | --seed 2", "--spin-interlace 1 | --stream 1",
	}, ""},
	{"qinvert", "source.h5 --csw 1", []string{
		"--kappa 0.1 | --kappa 0.11", "--mass 1 | --mass 2", "--mass 1 | --csw 2", "--mass 1 | --csw-space 2",
		"--mass 1 | --csw-time 2", "--mass 1 | --clover exponential", "--mass 1 | --space-hopping 0.9",
		"--mass 1 " + stout + "| --stout-steps 2", "--mass 1 " + stout + "| --stout-rho 0.2",
		"--mass 1 " + stout + "| --stout-links space", "--mass 1 | --time-boundary none", "--mass 1 --time-boundary open | --cf 2",
		"--mass 1 | --tol 1e-5", "--mass 1e4 --tol 1e-3 | --slice-tol inf", "--mass 1 | --keep 1", "--mass 1 | --precision 32",
		"--mass 1 | --no-sink-smearing",
	}, "--gauge --modes --links --no-resume --solver --setup --batch --memory --kernels --max-iterations --ranks --verbose"},
	// The effect of --theta is in cmd/qconv/testdata/etmc.txtar, which has a file to take it.
	{"qconv convert", "bare.lime --normalisation kappa --gauge one.h5 --at 0,0,0,0", []string{
		"--gauge two.h5", "--kappa 0.1", "--csw 1", "--at 1,0,0,0", "--precision 32",
	}, "--to --compress --layout --field --rows --endian --lfn --normalisation --theta --source --save-source"},
}

// compared is what plans and contractions see of a file.
func (p *place) compared(name string) string {
	path := filepath.Join(p.dir, name)
	if must(qfile.KindOf(path)) == qfile.KindModes {
		r := must(qfile.OpenModes(path, 0))
		defer func() { check(r.Close()) }()
		return fmt.Sprint(r.Gauge.Fingerprint, r.Basis, r.Tolerance)
	}
	r := must(qfile.OpenQuark(path, qfile.KindSource, qfile.KindModeSource, qfile.KindPropagator))
	defer func() { check(r.Close()) }()
	return fmt.Sprint(study.Fingerprint(&r.Header), r.Header.Modes.Fingerprint, accuracy.SlicesConverged(&r.Header))
}

// flagsOf lists the long flags in a command's section of the manual.
func (p *place) flagsOf(command string) (flags []string) {
	_, section, _ := strings.Cut(p.sh(strings.Fields(command)[0]+" --manual markdown"), "# "+command+"\n")
	section, _, _ = strings.Cut(section, "\n## ")
	section, _, _ = strings.Cut(section, "\n### q")
	for _, match := range regexp.MustCompile("(?m)^\\| `(?:-., )?(--[a-z-]+)").FindAllStringSubmatch(section, -1) {
		flags = append(flags, match[1])
	}
	if len(flags) == 0 {
		p.Fatalf("the manual has no flags of %s", command)
	}
	return flags
}

func TestEveryFlagIsRecordedOrHarmless(t *testing.T) {
	t.Parallel()
	p := newPlace(t)
	p.sh(`qgauge --lattice 2x2x2x8 --beta 6 --thermalise 2 -o one.h5; qgauge --lattice 2x2x2x8 --beta 5 --thermalise 2 -o two.h5
		qsource modes --gauge one.h5 --count 3 -o modes.h5; qsource modes --gauge one.h5 --count 4 -o other-modes.h5
		qsource noise --gauge one.h5 --time 1 --count 1 --seed 1 --gauss-steps 3 --gauss-kappa 0.1 -o source.h5
		qinvert source.h5 --mass 1 --csw 1 --no-sink-smearing -o solved.h5
		qsource point --gauge one.h5 --at 0,0,0,0 | qinvert --mass 1 --csw 1 | qconv --to chroma |
			LC_ALL=C sed 's/quarkpipe>/elsewhere>/g; s/ForwardProp>/Unspecified>/g' > bare.lime`)
	if got := p.sh(`qsource --manual markdown | grep -c '^### qsource '`); got != "5" {
		t.Errorf("qsource has %s subcommands; enter the new one among the makers", got)
	}
	for _, m := range makers {
		judged := strings.Fields(ofAnyCommand + m.harmless)
		for _, arguments := range m.recorded {
			first, change, shares := strings.Cut(arguments, "|")
			if !shares {
				first, change = "", arguments
			}
			second := first + change
			if instead, apart := strings.CutPrefix(change, "|"); apart {
				second, change = instead, instead
			}
			judged = append(judged, strings.Fields(change)[0])
			p.sh(fmt.Sprintf("%[1]s %[2]s %[3]s -o a.h5; %[1]s %[2]s %[4]s -o b.h5", m.name, m.arguments, first, second))
			if p.compared("a.h5") == p.compared("b.h5") {
				t.Errorf("%s does not record %s", m.name, arguments)
			}
		}
		for _, flag := range p.flagsOf(m.name) {
			if !slices.Contains(judged, flag) {
				t.Errorf("%s %s is neither shown to be recorded nor declared harmless", m.name, flag)
			}
		}
	}
}

func TestPlansReuseNothingThatIsRougherThanItsFlagsSay(t *testing.T) {
	t.Parallel()
	p := newPlace(t)
	p.want(solving+`mkdir exact; solve | qconv -o exact/own.h5; plan exact`, reused)
	p.want(solving+`mkdir rounded; solve --precision 32 | qconv --precision 64 -o rounded/own.h5; plan rounded`, solvedAgain)
	p.want(solving+`mkdir exported; solve --precision 32 | qconv --to chroma --precision 64 | qconv -o exported/own.h5; plan exported`,
		solvedAgain)
	p.want(solving+`mkdir imported; solve | qconv --to chroma --precision 32 | qconv --precision 64 -o imported/own.h5; plan imported`,
		solvedAgain)

	for flags, want := range map[string]string{"": "1e-10", "--tol 1e-4": "0.0001", "--precision 32": "6e-08"} {
		p.want(solving+`solve `+flags+` | qsource sequential --time 1 --gamma g5 | qinvert --kappa 0.125 --csw 1.715 |
			qconv info | awk '$1 == "tolerance" { print $2 }'`, want)
	}

	const heavy = `qgauge --lattice 2x2x2x16 --beta 6 --thermalise 2 -o long.h5; G=long.h5; ` + solving + `
		sed -i 's/0.125/0.005/g' point.toml; rm -rf w; mkdir w; solve --kappa 0.005 -o w/own.h5 `
	for flags, want := range map[string]string{"": "reuses 1", "--slice-tol inf": "reuses 0"} {
		p.want(heavy+flags+`; plan w | head -n 1`, want)
	}
	p.want(heavy+`--slice-tol inf; qsource sequential w/own.h5 --time 8 --gamma g5 | qinvert --kappa 0.005 --csw 1.715 |
		qconv info | awk '$1 == "tolerance" { print ($2 > 1e-10) }'`, "1")
}
