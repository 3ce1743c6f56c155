package main

import (
	"slices"
	"strings"
	"testing"

	"quarkpipe/internal/testenv"
	"quarkpipe/lib/corr"
)

func TestAMatrixThatIsNotHermitianIsPointedOut(t *testing.T) {
	t.Parallel()
	samples, independent := singleMesons().Samples(1), singleMesons().Samples(2)
	for c := range samples {
		samples[c].Series = slices.DeleteFunc(samples[c].Series, func(s corr.Series) bool { return s.Sink > s.Source })
		for _, s := range independent[c].Series {
			if s.Sink < s.Source {
				s.Sink, s.Source = s.Source, s.Sink
				samples[c].Series = append(samples[c].Series, s)
			}
		}
	}
	dir := folderWith(t, samples)
	for name, factor := range map[string]complex128{"sign.h5": -1, "norm.h5": 2, "phase.h5": 0.6 + 0.8i} {
		writeSamples(t, dir, name, changed(samples, func(s *corr.Series) {
			for i := 0; i < len(s.Values) && s.Sink > s.Source; i++ {
				s.Values[i] *= factor
			}
		}))
		for _, command := range []string{"mean", "levels", "dump --to gvar"} {
			mentions(t, said(t, dir, command+" "+name), "warning: the matrix is not Hermitian: C12 and the conjugate of C21 differ by")
		}
		mentions(t, said(t, dir, "mean --no-symmetrise "+name), "!warning")
	}
	for _, command := range []string{"levels", "fit", "gevp --plateau auto"} {
		mentions(t, said(t, dir, command+" sign.h5"), "failed", "their average loses the mixing")
	}
	expect(t, said(t, dir, "effmass sign.h5 --plateau 10:15"), "1 1", 0.3)
	mentions(t, said(t, dir, "levels all.h5"), "!Hermitian")
}

// lonePion is a table of one periodic correlator of mass 0.14 with T = 48, of no study and no stated extent.
// The script changes the rows, whose t is $2 and whose value is $3.
func lonePion(t *testing.T, dir, name, script string) {
	t.Helper()
	model := singleMesons()
	model.Energies, model.Amplitudes, model.Times, model.TimeExtent = []float64{0.14, 0.64}, [][]float64{{1, 0.8}}, 48, 48
	writeSamples(t, dir, "pion.h5", model.Samples(1))
	testenv.Shell(t, dir, `qstat dump pion.h5 | cut -f 1,6,7 | awk -v OFS='\t' -v CONVFMT=%.12g 'NR == 1 { print; next } '"$2" >"$1"`, name, script)
}

var massCommands = map[string]string{"levels": "0", "fit": "0", "effmass --plateau auto": "1 1", "gevp --plateau auto": "0"}

func TestASingleCorrelatorMayBeOdd(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	const sinh = `{ $3 -= 2 * (exp(-0.14 * (48 - $2)) + 0.64 * exp(-0.64 * (48 - $2))); print }`
	lonePion(t, dir, "full", sinh)
	lonePion(t, dir, "half", "$2 <= 24 "+sinh)
	lonePion(t, dir, "short", "$2 <= 20 "+sinh)
	for command, row := range massCommands {
		for _, data := range []string{"full", "full --odd 1 --fold --time-extent 48", "half --time-extent 48", "short --time-extent 48 --odd 1"} {
			out := said(t, dir, command+" "+data)
			expect(t, out, row, 0.14)
			mentions(t, out, "odd in time")
		}
	}
	// The diagonal of a true matrix stays even, also where the other operator is left out.
	matrix := folderWith(t, singleMesons().Samples(1))
	mentions(t, said(t, matrix, "mean all.h5 --operators 1 --odd 1 --fold"), "!failed", "--odd is not used")
}

func TestTheSourceAndTheImageAreFoundOrAskedFor(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	for name, script := range map[string]string{
		"from1": `{ $2++; print }`, "folded-from1": `$2 <= 24 { $2++; print }`, "folded": `$2 <= 24`, "cut": `$2 <= 20`, "no-zero": `$2 > 0`,
		"early": `$2 > 0 && $2 <= 20`, "to-T": `{ if (!$2) $2 = 48; print }`, "halfway": `{ $2 = ($2 + 24) % 48; print }`,
	} {
		lonePion(t, dir, name, script)
	}
	for data, note := range map[string]string{
		"from1": "their source lies at t = 1", "from1 --time-extent 48": "their source lies at t = 1", "from1 --source-at 1": "!warning: the data",
		"folded-from1 --time-extent 48": "their source lies at t = 1", "folded": "taken to be folded, with the time extent 48",
		"no-zero": "!source lies", "to-T": "taken to be 48", "early --time-extent 48": "--source-at 0 confirms", "halfway --source-at 24 --time-extent 48": "!warning: the data",
	} {
		for command, row := range massCommands {
			if command != "levels" && strings.Contains(data, " ") {
				continue
			}
			out := said(t, dir, command+" "+data)
			expect(t, out, row, 0.14)
			mentions(t, out, note)
		}
	}
	mentions(t, said(t, dir, "levels cut"), "warning: the data level off", "\n0\tnan\t", "!thermal terms are removed")
	mentions(t, said(t, dir, "fit cut"), "warning: the data level off")
	mentions(t, said(t, dir, "levels halfway"), "failed", "--source-at 24 --time-extent 48")
	mentions(t, said(t, dir, "mean from1 --fold --time-extent 48"), "failed", "--source-at 1")
}

func TestOnePointValuesServeAWholeElementOrAreSaidToBeUnused(t *testing.T) {
	t.Parallel()
	dir := folderWith(t, sigmaSamples(40, 0.5, 0.3))
	testenv.Shell(t, dir, `qstat dump all.h5 --vacuum >vacuum.tsv; qstat dump all.h5 | sed s/0x/all/ >whole.tsv; sed s/all/2x/ whole.tsv >connected.tsv
		sed s/sigma/f0/ vacuum.tsv >other.tsv; qstat dump all.h5 --to gvar >subtracted.txt`)
	if got, want := testenv.Shell(t, dir, "qstat mean whole.tsv vacuum.tsv"), testenv.Shell(t, dir, "qstat mean all.h5"); got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
	mentions(t, said(t, dir, "mean connected.tsv vacuum.tsv"), "warning: one-point values are not used")
	mentions(t, said(t, dir, "mean whole.tsv other.tsv"), "warning: one-point values are not used", "f0")
	mentions(t, said(t, dir, "mean subtracted.txt vacuum.tsv"), "warning: the vacuum term is subtracted, and leaves a negative constant")
}
