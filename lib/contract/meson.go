package contract

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"slices"

	"quarkpipe/internal/action"
	"quarkpipe/internal/identity"
	"quarkpipe/lib/corr"
	"quarkpipe/lib/gamma"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/internal/estimator"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/quark"
	"quarkpipe/lib/study"
	"quarkpipe/lib/wick"
)

// Channel is the operators Vs^(-1/2) sum_x exp(-i p.x) bbar Gamma a of a meson correlator.
type Channel struct {
	// Sink and Source name their Gamma.
	Sink, Source string
	Momentum     [3]int
}

// Meson computes the connected correlator of each channel, from the propagators of the quarks a and b:
//
//	C(t) = -(1/Vs) sum_xy exp(-i p.(x - y)) tr[Sink G_a(x,y) gt Source^+ gt G_b(y,x)].
//
// They must start from the same points, or from the same noise and its one-end partner.
// There is a series for each source time, with every separation that both have kept. Those that
// an open boundary would cut are reached the other way, and are negative.
// Unless begin is nil, it is told the number of separations in all series, and what it returns is called after each.
func Meson(a, b Propagator, channels []Channel, begin func(total int) func()) (corr.Sample, error) {
	if len(channels) == 0 {
		return corr.Sample{}, errors.New("a meson needs a channel")
	}
	runs, err := pairUp(a.Header, b.Header, a.OwnAction || b.OwnAction)
	if err != nil {
		return corr.Sample{}, fmt.Errorf("%s and %s do not belong together: %w", a.Name, b.Name, err)
	}
	ref := a.Header.Gauge
	ref.Boundary = cmp.Or(ref.Boundary, b.Header.Gauge.Boundary)
	compiler, found := newCompiler(ref.Extents), map[estimator.Solve]solutions{}
	quarks := estimator.Quarks{"a": {Action: a.Header.Action}, "b": {Action: b.Header.Action, Copy: 1}}
	var tasks []*task
	total := 0
	for _, r := range runs {
		parts := map[estimator.Quark]solutions{quarks["a"]: a.part(r.first, r.count), quarks["b"]: b.part(r.first, r.count)}
		for _, channel := range channels {
			t, estimators, err := mesonTask(ref, channel, quarks, parts[quarks["a"]], parts[quarks["b"]])
			if err != nil {
				return corr.Sample{}, fmt.Errorf("%s and %s: %w", a.Name, b.Name, err)
			}
			for _, v := range estimators[0].AllVectors() {
				found[v.Solve.On(t.SourceTime, 0)] = parts[v.Solve.Quark]
			}
			t.networks, tasks = compiler.compile(estimators), append(tasks, t)
		}
		total += len(tasks[len(tasks)-1].Times)
	}
	var progress func()
	if begin != nil {
		progress = begin(total)
	}
	series, err := newEvaluator(ref, found).sweep(tasks, progress)
	return corr.Sample{Gauge: ref, Study: mesonPhysics(a.Header, b.Header, channels[0].Momentum), Series: series}, err
}

func mesonPhysics(a, b *quark.Header, momentum [3]int) string {
	lines := []string{fmt.Sprint("meson.momentum = ", momentum)}
	if a.Vectors[0].Origin.Shape == quark.Foreign {
		lines = append(lines, "meson.source = foreign")
	}
	if a.Smearing.Active() && !a.SinkSmeared {
		lines = append(lines, "meson.sink_smeared = false")
	}
	for name, h := range map[string]*quark.Header{"a": a, "b": b} {
		lines = append(lines, fmt.Sprintf("kappa.%s = %v", name, h.Action.Kappa))
		lines = append(lines, action.Lines(name, h.Action, a.Action.Csw)...)
		o := h.Vectors[0].Origin
		for i, step := range o.Steps {
			lines = append(lines, fmt.Sprintf("meson.%s.vertex%d = %s %v at separation %d after kappa %v",
				name, i, step.Gamma, step.Momentum, h.Gauge.Separation(o.Time, step.Time), step.Action.Kappa))
			vertex := fmt.Sprint(name, ".vertex", i)
			lines = append(lines, action.Lines(vertex, step.Action, a.Action.Csw)...)
			if step.Resmeared {
				lines = append(lines, fmt.Sprintf("meson.%s.smearing = %s after %s", vertex, identity.Smearing(h.Smearing), identity.Smearing(step.Earlier)))
			}
		}
	}
	return study.Physics(a.Action.Csw, a.Smearing, lines...)
}

// mesonTask describes one channel from one source time.
func mesonTask(ref gauge.Ref, channel Channel, quarks estimator.Quarks, a, b solutions) (*task, []estimator.Estimator, error) {
	e := ref.Extents
	var operators [2]wick.Operator
	for i, name := range []string{channel.Sink, channel.Source} {
		matrix, err := gamma.Parse(name)
		if err != nil {
			return nil, nil, err
		}
		pair := wick.Pair{Fields: [2]wick.Field{{Flavour: "b", Bar: true}, {Flavour: "a"}}, Gamma: matrix}
		operators[i] = wick.Operator{{Coefficient: 1, Vertices: []wick.Vertex{{Pairs: []wick.Pair{pair}, Momentum: channel.Momentum}}}}
	}
	origin, recipe := a.vectors[0].Origin, estimator.Recipe{First: estimator.Point}
	if origin.Shape == quark.Noise {
		recipe.First = estimator.OneEnd
	}
	estimators := recipe.Apply(wick.Contractions(operators[0], operators[1]), quarks)
	if origin.Shape == quark.Noise {
		phase, err := partnerPhase(e, channel, origin, b.vectors[0].Origin)
		if err != nil {
			return nil, nil, err
		}
		estimators[0].Factor /= phase
	}
	t := &task{Series: corr.Series{
		Sink: channel.Sink, Source: channel.Source, Diagram: "2x", Method: recipe.Name(), Best: true,
		SourceTime: origin.Time, Seconds: a.seconds(), Solves: len(a.vectors),
	}}
	if !reflect.DeepEqual(a.vectors, b.vectors) { // else they are one file
		t.Seconds, t.Solves = t.Seconds+b.seconds(), 2*t.Solves
	}
	vectors := slices.Concat(a.vectors, b.vectors)
	_, last := ref.Reach(origin.Time)
	for separation := last + 1 - e[lattice.T]; separation <= last; separation++ {
		sink := e.Wrap(lattice.T, origin.Time+separation)
		vanishes := quarks["a"].VanishesOn(e, sink) || quarks["b"].VanishesOn(e, sink)
		if !vanishes && !slices.ContainsFunc(vectors, func(v quark.Vector) bool { return !v.Has(sink) }) {
			t.Times = append(t.Times, separation)
		}
	}
	if len(t.Times) == 0 {
		return nil, nil, errors.New("no timeslice is kept in both")
	}
	return t, estimators, nil
}

// partnerPhase checks that noise sources A xi and B xi make the channel's source vertex A B^+ g5,
// and returns the factor by which that differs from the basis matrix.
func partnerPhase(e lattice.Extents, channel Channel, a, b quark.Origin) (complex128, error) {
	made, phase := estimator.OneEndVertex(a.Partner, b.Partner)
	source, _ := gamma.Parse(channel.Source) // the caller has parsed it
	wanted, _, _ := source.Basis()
	if made != wanted {
		return 0, fmt.Errorf("their noise gives the one-end trick for %s, not for %s: make the second with qsource noise --partner %s",
			made, channel.Source, wanted)
	}
	for i, p := range channel.Momentum {
		if e.Wrap(i, a.Momentum[i]-b.Momentum[i]-p) != 0 {
			return 0, fmt.Errorf("their noise has the momenta %v and %v, whose difference must be the meson's %v",
				a.Momentum, b.Momentum, channel.Momentum)
		}
	}
	return phase, nil
}
