package study

import (
	"errors"
	"fmt"
	"reflect"
	"slices"

	"quarkpipe/lib/quark"
)

// Input is a file of solutions that exists already.
type Input struct {
	Name   string
	Header *quark.Header
}

// Accept says why a file cannot serve the plan, whatever its vectors, or returns nil.
func (p *Plan) Accept(h *quark.Header) error {
	s := p.Study
	smearing, tolerance := s.Smearing, s.Tolerance
	if h.Kind == quark.Perambulator {
		smearing, tolerance = smearing.Basis(), max(tolerance, s.distillation.rough)
	}
	switch {
	case !h.Kind.Solved():
		return fmt.Errorf("it is a %s, not a propagator", h.Kind)
	case h.Gauge.Fingerprint != p.Gauge.Fingerprint:
		return fmt.Errorf("it belongs to another gauge field: its fingerprint is %s, and that of %s is %s",
			h.Gauge.Fingerprint.Short(), p.Gauge.Config, p.Gauge.Fingerprint.Short())
	case h.Action.Csw != s.Csw:
		return fmt.Errorf("its csw is %v, and the study's is %v", h.Action.Csw, s.Csw)
	case EffectiveSmearing(h.Smearing) != smearing:
		return fmt.Errorf("its smearing is %+v, and the study's is %+v", h.Smearing, smearing)
	case h.Smearing.Active() && !h.SinkSmeared:
		return errors.New("its sink is not smeared")
	case h.Tolerance > tolerance || h.Precision < s.Precision:
		return fmt.Errorf("it was solved to %v and stored in %d bits; the study wants %v and %d",
			h.Tolerance, h.Precision, tolerance, s.Precision)
	}
	return nil
}

// Locate finds the input that holds a need's vectors, and the first of them. It goes by the headers alone,
// which must have passed Accept.
func (p *Plan) Locate(n *Need, inputs []Input) (input, first int, err error) {
	origins, lacking := p.Origins(n), ""
	for i, in := range inputs {
		if in.Header.Tolerance > p.Study.tolerance(n.Solve) {
			continue
		}
		first := locate(in.Header, p.Study.current(n.Action), origins)
		if first >= 0 && keeps(in.Header.Vectors[first:][:len(origins)], n.Keep) {
			return i, first, nil
		} else if first >= 0 {
			lacking = fmt.Sprintf("; %s has them, but not on all the timeslices %v", in.Name, n.Keep)
		}
	}
	return 0, 0, fmt.Errorf("no input holds the %d solves at kappa %v from t = %d that %s needs: %s%s",
		n.Vectors, n.Kappa, n.SourceTime(), n.Users[0], p.Sources(n), lacking)
}

// locate returns where a run of vectors with these origins begins, or -1.
func locate(h *quark.Header, action quark.Action, origins []quark.Origin) int {
	same := func(v quark.Vector, o quark.Origin) bool {
		return v.Origin.Time == o.Time && v.Origin.Component == o.Component && reflect.DeepEqual(v.Origin, o)
	}
	for first := 0; h.Action == action && first+len(origins) <= len(h.Vectors); first++ {
		if slices.EqualFunc(h.Vectors[first:][:len(origins)], origins, same) {
			return first
		}
	}
	return -1
}

func keeps(vectors []quark.Vector, times []int) bool {
	return !slices.ContainsFunc(vectors, func(v quark.Vector) bool {
		return slices.ContainsFunc(times, func(t int) bool { return !v.Has(t) })
	})
}
