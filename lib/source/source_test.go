package source_test

import (
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"quarkpipe/lib/gamma"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/quark"
	"quarkpipe/lib/smear"
	"quarkpipe/lib/source"
)

func TestEverySiteGivesTheUnitMatrix(t *testing.T) {
	small, times := gauge.Ref{Extents: lattice.Extents{2, 4, 2, 4}}, []int{3, 1}
	origins, err := source.EverySite(small.Extents, times)
	const rank = 12 * 16
	if err != nil || len(origins) != 2*rank {
		t.Fatalf("%d vectors (%v)", len(origins), err)
	}
	for i, o := range origins {
		want := make([]complex128, rank)
		want[i%rank] = 1
		if o.Time != times[i/rank] || !slices.Equal(entries(filled(t, small, o)), want) {
			t.Fatalf("vector %d is %+v", i, o)
		}
	}
}

func TestNoiseOrder(t *testing.T) {
	first := plain
	first.Dilution = quark.Colour
	origins, err := source.Noises(ref.Extents, first, []int{3, 0}, 2)
	if err != nil || len(origins) != 12 {
		t.Fatalf("%d vectors (%v)", len(origins), err)
	}
	for i, o := range origins {
		if o.Time != []int{3, 0}[i/6] || o.Index != first.Index+i/3%2 || o.Component != i%3 {
			t.Errorf("vector %d is %+v", i, o)
		}
	}
}

// twistedSmearer smears on links that differ from site to site, so that S commutes with no plane wave.
func twistedSmearer(tb testing.TB) *smear.Smearer {
	tb.Helper()
	field := gauge.Unit(ref.Extents)
	for site := range field.U {
		phase := cmplx.Rect(1, math.Sin(float64(site)))
		field.U[site][site%3][0][0], field.U[site][site%3][1][1] = phase, cmplx.Conj(phase)
	}
	s, err := smear.New(field, smear.Params{GaussSteps: 2, GaussKappa: 0.5})
	if err != nil {
		tb.Fatal(err)
	}
	return s
}

func TestSequentialSmearsOnBothSidesOfTheVertex(t *testing.T) {
	s := twistedSmearer(t)
	smeared := func(psi []lattice.Spinor) []lattice.Spinor {
		psi = slices.Clone(psi)
		if err := s.Apply(2, psi); err != nil {
			t.Fatal(err)
		}
		return psi
	}
	step := quark.Step{Time: 2, Gamma: "Cgx", Momentum: [3]int{1, 0, -1}}
	solution := filled(t, ref, plain)
	want := smeared(vertex(ref.Extents, gamma.C().Mul(gamma.Mu(0)), step.Momentum, smeared(solution)))
	for sinkSmeared, stored := range map[bool][]lattice.Spinor{true: smeared(solution), false: slices.Clone(solution)} {
		err := source.Continue(&quark.Header{Gauge: ref, SinkSmeared: sinkSmeared}, s, step, stored)
		if d := distance(stored, want); err != nil || !(d < 1e-13) {
			t.Errorf("sink smeared %v: off by %g (%v)", sinkSmeared, d, err)
		}
	}
}

func propagatorHeader() *quark.Header {
	h := &quark.Header{Kind: quark.Propagator, Gauge: ref, Action: quark.Action{Kappa: 0.1, Csw: 1}}
	for index := range 3 {
		o := plain
		o.Index, o.Steps = index, append(make([]quark.Step, 0, 4), quark.Step{Gamma: "1"})
		h.Vectors = append(h.Vectors, quark.Vector{Origin: o, Times: []int{0, 2}, Seconds: 5})
	}
	return h
}

func TestSequentialHeader(t *testing.T) {
	propagator := propagatorHeader()
	h, err := source.Sequential(propagator, []int{2, 0}, "gt", [3]int{0, 1, 0})
	if err != nil || h.Check() != nil || h.Kind != quark.Source || len(h.Vectors) != 6 {
		t.Fatalf("%+v (%v)", h, err)
	}
	for i, v := range h.Vectors {
		step := quark.Step{Action: propagator.Action, Time: []int{2, 0}[i/3], Gamma: "gt", Momentum: [3]int{0, 1, 0}}
		if v.Origin.Index != i%3 || !slices.Equal(v.Origin.Steps, []quark.Step{{Gamma: "1"}, step}) ||
			!slices.Equal(v.Times, []int{step.Time}) || v.Seconds != 0 {
			t.Errorf("vector %d is %+v", i, v)
		}
	}
}

func failure[T any](_ T, err error) error { return err }

func TestRefusals(t *testing.T) {
	e, slice := ref.Extents, filled(t, ref, plain)
	for want, err := range map[string]error{
		"x runs from 0 to 3":        failure(source.Points(e, lattice.Coord{4, 0, 0, 0})),
		"would have 0 vectors":      failure(source.Noises(e, plain, []int{0}, -1)),
		"would have 2097152":        failure(source.Noises(e, plain, []int{0, 1}, 1<<20)),
		"would have 201326592":      failure(source.EverySite(lattice.Extents{256, 256, 256, 4}, []int{0})),
		"no timeslice 4":            failure(source.Noises(e, plain, []int{4}, 1)),
		"continues a propagator":    failure(source.Sequential(&quark.Header{Kind: quark.Source}, []int{0}, "1", [3]int{})),
		"timeslice 1 of vector 0":   failure(source.Sequential(propagatorHeader(), []int{0, 1}, "1", [3]int{})),
		`unknown gamma matrix "g4"`: failure(source.Sequential(propagatorHeader(), []int{0}, "g4", [3]int{})),
		"191 sites":                 source.Fill(slice[1:], ref, plain),
		"another program":           source.Fill(slice, ref, quark.Origin{Shape: quark.Foreign}),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got the error %v; want one with %q", err, want)
		}
	}
}
