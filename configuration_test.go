package quarkpipe

import (
	"math/cmplx"
	"path/filepath"
	"strings"
	"testing"

	"quarkpipe/formats/gaugefile"
	"quarkpipe/internal/testenv"
	"quarkpipe/lib/contract"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/quark"
	"quarkpipe/lib/smear"
	"quarkpipe/lib/solver"
	"quarkpipe/lib/source"
	"quarkpipe/lib/su3"
)

var light = quark.Action{Kappa: 0.125, Csw: 1.715}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// negated is tiny.ildg with the time links of the last sites negated.
func negated(t *testing.T, sites int) string {
	t.Helper()
	field, path := must(Read(testenv.Exact(t, "tiny.ildg"))).Field, filepath.Join(t.TempDir(), "negated.h5")
	for site := len(field.U) - sites; site < len(field.U); site++ {
		var link su3.Matrix
		link.AddScaled(-1, &field.U[site][lattice.T])
		field.U[site][lattice.T] = link
	}
	if err := gaugefile.Write(path, field, gaugefile.Target{}); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestSolveMatchesTheCommands(t *testing.T) {
	tiny := testenv.Exact(t, "tiny.ildg")
	rows := testenv.Rows(testenv.Shell(t, t.TempDir(), `
		qsource noise --gauge "$1" --time 1,4 --count 5 --seed 7 --ape-steps 2 --ape-alpha 0.45 --gauss-steps 3 --gauss-kappa 0.5 |
			qinvert --kappa 0.125 --csw 1.715 --tol 1e-12 > light.h5
		qcontract meson light.h5 light.h5 --gamma g5 | qstat dump`, tiny))
	conf := must(Read(tiny))
	noise := must(source.Noises(conf.Ref.Extents, quark.Origin{Seed: 7, Dilution: quark.Undiluted}, []int{1, 4}, 5))
	p := must(conf.Solve(noise, smear.Params{APESteps: 2, APEAlpha: 0.45, GaussSteps: 3, GaussKappa: 0.5}, solver.Options{Action: light, Tolerance: 1e-12}))
	var values []complex128
	for _, series := range must(contract.Meson(p, p, []contract.Channel{{Sink: "g5", Source: "g5"}}, nil)).Series {
		values = append(values, series.Values...)
	}
	if len(values) != len(rows) {
		t.Fatalf("%d values; the commands give %d", len(values), len(rows))
	}
	for i, row := range rows {
		if want := complex(testenv.Number(t, row["re"]), 0); !(cmplx.Abs(values[i]/want-1) < 1e-9) {
			t.Errorf("value %d is %v; the commands give %v", i, values[i], want)
		}
	}
}

func TestTheSignOfTheBoundaryIsAppliedOnce(t *testing.T) {
	pion := func(conf *Configuration) []complex128 {
		p := must(conf.PointPropagator(light, lattice.Coord{}))
		return must(contract.Meson(p, p, []contract.Channel{{Sink: "g5", Source: "g5"}}, nil)).Series[0].Values
	}
	plain := must(Read(testenv.Exact(t, "tiny.ildg")))
	want := pion(plain)
	for i, got := range pion(must(Read(negated(t, plain.Ref.Extents.SliceVolume())))) {
		if !(cmplx.Abs(got/want[i]-1) < 1e-8) {
			t.Errorf("with the sign in the links, C(%d) is %v; want %v", i, got, want[i])
		}
	}
}

func TestRefusals(t *testing.T) {
	conf := must(Read(testenv.Exact(t, "tiny.ildg")))
	point, options := must(source.Points(conf.Ref.Extents, lattice.Coord{})), solver.Options{Action: light, Tolerance: 1e-8}
	sequential := []quark.Origin{point[0]}
	sequential[0].Steps = []quark.Step{{Action: light, Gamma: "g5"}}
	failure := func(_ contract.Propagator, err error) error { return err }
	_, _, noSamples := Levels(nil)
	for want, err := range map[string]error{
		"not on lattice":    failure(conf.PointPropagator(light, lattice.Coord{99})),
		"kappa":             failure(conf.PointPropagator(quark.Action{}, lattice.Coord{})),
		"open quarks":       failure(conf.PointPropagator(quark.Action{Kappa: 0.125, Open: true}, lattice.Coord{})),
		"cannot be used":    failure(must(Read(negated(t, 1))).PointPropagator(light, lattice.Coord{})),
		"vectors":           failure(conf.Solve(nil, smear.Params{}, options)),
		"modes":             failure(conf.Solve(point, smear.Params{Modes: 4}, options)),
		"sequential source": failure(conf.Solve(sequential, smear.Params{}, options)),
		"no correlators":    noSamples,
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v; want an error about %q", err, want)
		}
	}
}

func TestPeriodicQuarksAreRecordedAsSuch(t *testing.T) {
	plain, channels := must(Read(testenv.Exact(t, "tiny.ildg"))), []contract.Channel{{Sink: "g5", Source: "g5"}}
	signed := must(Read(negated(t, plain.Ref.Extents.SliceVolume())))
	point, periodic := must(source.Points(plain.Ref.Extents, lattice.Coord{})), light
	periodic.Periodic = true
	byOption := must(plain.Solve(point, smear.Params{}, solver.Options{Action: light, Tolerance: 1e-10, Periodic: true}))
	if _, err := contract.Meson(byOption, must(plain.PointPropagator(light, lattice.Coord{})), channels, nil); err == nil {
		t.Error("a periodic propagator pairs with an antiperiodic one")
	}
	want := must(contract.Meson(byOption, byOption, channels, nil)).Series[0].Values[1]
	for _, conf := range []*Configuration{plain, signed} {
		p := must(conf.PointPropagator(periodic, lattice.Coord{}))
		if got := must(contract.Meson(p, p, channels, nil)).Series[0].Values[1]; !(cmplx.Abs(got/want-1) < 1e-8) {
			t.Errorf("on %s the periodic pion is %v; want %v", conf.Ref.Config, got, want)
		}
	}
}
