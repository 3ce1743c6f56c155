//go:build cgo

package contract_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"strconv"
	"strings"
	"testing"

	"quarkpipe/internal/testenv"
)

// matchEveryMethod is matchTable for a result that has each element one way round, or both.
func matchEveryMethod(t *testing.T, rows []map[string]string, table string, skip func(row map[string]string) bool) {
	t.Helper()
	exact, seen := map[string]complex128{}, map[string]bool{}
	for _, row := range testenv.Rows(readExact(t, table)) {
		exact[testenv.Key(row, "sink", "source", "diagram", "t")] = valueOf(t, row)
	}
	for _, row := range rows {
		key := testenv.Key(row, "sink", "source", "diagram", "t")
		if got := valueOf(t, row); !(cmplx.Abs(got-exact[key]) <= 1e-8*cmplx.Abs(exact[key])) && (skip == nil || !skip(row)) {
			t.Errorf("%s: %s by %s is %v; want %v", table, key, row["method"], got, exact[key])
		}
		seen[key], seen[testenv.Key(row, "source", "sink", "diagram", "t")] = true, true
	}
	for key, value := range exact {
		if !seen[key] && cmplx.Abs(value) > 1e-13 {
			t.Errorf("%s: the result lacks %s", table, key)
		}
	}
}

func TestActionsMatchExact(t *testing.T) {
	for _, name := range []string{"tiny-stout", "tiny-open"} {
		t.Run(name, func(t *testing.T) {
			field, text := testenv.Exact(t, "tiny.ildg"), readExact(t, name+".toml")
			matchEveryMethod(t, runStudy(t, t.TempDir(), text, field), name+".tsv", nil)
			// With all modes, the cut changes nothing.
			text = strings.Replace(text, `methods = "all"`, "smearing.modes = 48", 1)
			matchEveryMethod(t, runStudy(t, t.TempDir(), text, field, "--solver", "multigrid"), name+".tsv", nil)
		})
	}
}

func TestSeveralSmearingsMatchExact(t *testing.T) {
	field, text := testenv.Exact(t, "tiny.ildg"), readExact(t, "tiny-labels.toml")
	const projector = "[smearing.all]\nape_steps = 2\nape_alpha = 0.45\nmodes = 48\n[operators]"
	for name, changes := range map[string][]string{
		"by the paper's methods":  nil,
		"by distillation":         {`methods = "all"`, "", "gauss_kappa = 0.5", "gauss_kappa = 0.5\nmodes = 48", ":local", ":all", "[operators]", projector},
		"with modes in only some": {"gauss_steps = 4", "gauss_steps = 4\nmodes = 48"},
	} {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			matchEveryMethod(t, runStudy(t, dir, strings.NewReplacer(changes...).Replace(text), field), "tiny-labels.tsv", nil)
			const again = `rm work/corr.h5; qcontract plan study.toml --dir work --gauge "$1" | grep -c 'It takes 0 solves'`
			testenv.Shell(t, dir, again, field)
		})
	}
}

func TestASmearingTakesTheFirstOfMoreModes(t *testing.T) {
	text := strings.Replace(readExact(t, "tiny-modes.toml"), `operators = "a0"`, "", 1)
	text = strings.Replace(text, `methods = "all"`, `methods = { default = "distillation", "C11.2x" = "all", "C15.2x" = "all" }`, 1)
	text += "\n[smearing.more]\nape_steps = 2\nape_alpha = 0.45\nmodes = 30\n" + testenv.Shell(t, t.TempDir(), "qcontract operators a0") + "\nmore = '(dbar u):more'"
	isMore := func(row map[string]string) bool { return row["sink"] == "more" || row["source"] == "more" }
	matchEveryMethod(t, runStudy(t, t.TempDir(), text, testenv.Exact(t, "tiny.ildg")), "tiny-modes.tsv", isMore)
}

// Chroma's regression test prec_clover-stout3d has Kappa = 0.115, which docs/actions.md turns into a mass. It is in single precision.
func TestChromasKappaStandsForAMassOnAnAnisotropicLattice(t *testing.T) {
	const mass, spaceHopping, want = 1/(2*0.115) - 4, 0.95 / 2.464, 0.0075973
	rows := testenv.Rows(testenv.Shell(t, t.TempDir(), `qsource point --gauge "$1" --at 0,0,0,0 --gauss-steps 5 --gauss-kappa -1 |
		qinvert --mass "$2" --space-hopping "$3" --csw-space "$4" --csw-time 1.07 --stout-steps 2 --stout-rho 0.22 --stout-links space \
			--no-sink-smearing | qcontract meson | qstat dump`,
		testenv.Data(t, "gauge", "chroma_weakfield_4x4x4x8_f64.ildg"), fmt.Sprint(mass), fmt.Sprint(spaceHopping), fmt.Sprint(0.91/2.464)))
	const twoKappa = 1 / (mass + 1 + 3*spaceHopping)
	if got := testenv.Number(t, rows[4]["re"]) * twoKappa * twoKappa; !(math.Abs(got-want) < 5e-8) {
		t.Errorf("at t = 4 the pion is %v; want %v", got, want)
	}
}

// The values are those of Chroma's regression test prec_clover, which is in single precision.
func TestChromasAnisotropicPion(t *testing.T) {
	const mass, xi0, nu, cR, cT = 1/0.23 - 4, 2.464, 0.95, 0.91, 1.07
	const twoKappa = 1 / (mass + 1 + 3*nu/xi0)
	text := func(x float64) string { return strconv.FormatFloat(x, 'g', -1, 64) }
	rows := testenv.Rows(testenv.Shell(t, t.TempDir(), `qsource point --gauge "$1" --at 0,0,0,0 --gauss-steps 5 --gauss-kappa -1 |
		qinvert --mass "$2" --space-hopping "$3" --csw-space "$4" --csw-time "$5" --no-sink-smearing | qcontract meson | qstat dump`,
		testenv.Data(t, "gauge", "chroma_weakfield_4x4x4x8_f64.ildg"), text(mass), text(nu/xi0), text(cR/xi0), text(cT)))
	for i, want := range []float64{0.588734367, 0.0440054663, 0.0154934281, 0.00913658310} {
		got := testenv.Number(t, rows[i]["re"]) * twoKappa * twoKappa
		t.Logf("t = %d: %.1e", i, got/want-1)
		if !(math.Abs(got/want-1) < 1e-6) {
			t.Errorf("at t = %d the pion is %v; want %v", i, got, want)
		}
	}
}
