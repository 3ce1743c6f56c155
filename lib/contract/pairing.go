package contract

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"quarkpipe/internal/action"
	"quarkpipe/lib/quark"
	"quarkpipe/lib/smear"
	"quarkpipe/lib/study"
)

// run is the vectors of one source time.
type run struct{ first, count int }

// pairUp checks that two propagators can be contracted vector by vector, and splits them by source time.
func pairUp(a, b *quark.Header, ownActions bool) ([]run, error) {
	switch {
	case a.Kind != quark.Propagator || b.Kind != quark.Propagator:
		return nil, errors.New("both must be propagators")
	case a.Gauge.Fingerprint != b.Gauge.Fingerprint:
		return nil, fmt.Errorf("one is from another gauge field: the fingerprints are %s and %s",
			a.Gauge.Fingerprint.Short(), b.Gauge.Fingerprint.Short())
	case !ownActions && action.Describe(a.Action) != action.Describe(b.Action):
		return nil, actionMismatch(a.Action, b.Action)
	case !ownActions && len(action.Boundaries(a, b)) > 1:
		return nil, fmt.Errorf("time_boundary changes at a sequential vertex: the lines are %s",
			strings.Join(action.Boundaries(a, b), " and "))
	case firstSmearing(a) != firstSmearing(b) || sinkSmearing(a) != sinkSmearing(b):
		return nil, errors.New("they are smeared differently")
	case a.Smearing.Modes > 0 && b.Smearing.Modes > 0 && a.Modes.Fingerprint != b.Modes.Fingerprint:
		return nil, errors.New("their modes are from different runs of the eigensolver")
	case len(a.Vectors) != len(b.Vectors):
		return nil, fmt.Errorf("they have %d and %d vectors, from different sources", len(a.Vectors), len(b.Vectors))
	}
	var runs []run
	for i, v := range a.Vectors {
		if other := b.Vectors[i].Origin; !reflect.DeepEqual(start(v.Origin), start(other)) {
			return nil, fmt.Errorf("their sources differ: vector %d starts from %s in one and from %s in the other",
				i, describe(v.Origin), describe(other))
		}
		if i == 0 || v.Origin.Time != a.Vectors[i-1].Origin.Time {
			runs = append(runs, run{first: i})
		}
		runs[len(runs)-1].count++
	}
	return runs, cmp.Or(checkRuns(a, runs), checkRuns(b, runs))
}

func actionMismatch(a, b quark.Action) error {
	if action.Plain(a) && action.Plain(b) {
		return fmt.Errorf("csw is %v in one and %v in the other", a.Csw, b.Csw)
	}
	return fmt.Errorf("the action has %s in one, and %s in the other", action.Describe(a), action.Describe(b))
}

func sinkSmearing(h *quark.Header) smear.Params {
	if h.SinkSmeared {
		return study.EffectiveSmearing(h.Smearing)
	}
	return smear.Params{}
}

// firstSmearing is that of a set's first source.
func firstSmearing(h *quark.Header) smear.Params {
	steps := h.Vectors[0].Origin.Steps
	if i := slices.IndexFunc(steps, func(s quark.Step) bool { return s.Resmeared }); i >= 0 {
		return steps[i].Earlier
	}
	return study.EffectiveSmearing(h.Smearing)
}

// start is the point or noise of an origin, without what was applied to it.
func start(o quark.Origin) quark.Origin {
	o.Partner, o.Momentum, o.Steps = "", [3]int{}, nil
	return o
}

func describe(o quark.Origin) string {
	if o.Shape == quark.Noise {
		return fmt.Sprintf("noise (t = %d, seed %d, stream %d, index %d, dilution %s)", o.Time, o.Seed, o.Stream, o.Index, o.Dilution)
	}
	return fmt.Sprintf("the %s source at %d,%d,%d,%d", o.Shape, o.At[0], o.At[1], o.At[2], o.Time)
}

// checkRuns demands whole points or whole noise vectors of one sort, with each source time in one place.
// Twelve vectors from another program's source count as a point.
func checkRuns(h *quark.Header, runs []run) error {
	model := h.Vectors[0].Origin
	parts := components
	if model.Shape == quark.Noise {
		parts = model.Dilution.Components(h.Gauge.Extents)
	}
	seen := map[int]bool{}
	for _, r := range runs {
		want := h.Vectors[r.first].Origin
		if seen[want.Time] {
			return fmt.Errorf("the vectors from t = %d are not side by side; list the sources by timeslice, "+
				"and put a sequential vertex on one timeslice only", want.Time)
		}
		seen[want.Time] = true
		want.Shape, want.Dilution, want.Partner, want.Momentum, want.Steps = model.Shape, model.Dilution, model.Partner, model.Momentum, model.Steps
		for i, v := range h.Vectors[r.first:][:r.count] {
			want.Component = i % parts
			if want.Component == 0 {
				want.At, want.Index, want.Seed, want.Stream = v.Origin.At, v.Origin.Index, v.Origin.Seed, v.Origin.Stream
			}
			if r.count%parts != 0 || !reflect.DeepEqual(v.Origin, want) {
				return fmt.Errorf("vector %d breaks the pattern of the first: want all %d parts of each source, "+
					"and the same sequential vertices", r.first+i, parts)
			}
		}
	}
	return nil
}
