package estimator

import "quarkpipe/lib/quark"

// Reading is a solve of an Estimator, and the side on which its solution is used.
type Reading struct {
	Solve Solve
	side  Side
}

// Readings lists what the estimators read, and what their sequential sources are made from, each once.
func Readings(estimators []Estimator) []Reading {
	var readings []Reading
	seen := map[Reading]bool{}
	add := func(r Reading) {
		if !seen[r] {
			seen[r], readings = true, append(readings, r)
		}
	}
	for i := range estimators {
		e := &estimators[i]
		for _, end := range e.Ends() {
			if end.Solve.Sequential() {
				add(Reading{end.Solve.Parent(), end.Solve.Step.Side})
			}
			if !end.Form.Noise {
				add(Reading{end.Solve.Uncorrected(), e.side(end.Leg.Vertex)})
				add(Reading{end.Solve, e.side(end.Leg.Vertex)})
			}
		}
	}
	return readings
}

// On places the reading between two timeslices.
func (r Reading) On(source, sink int) (_ Solve, t int) {
	return r.Solve.On(source, sink), r.side.timeslice(0, source, sink)
}

// Anchored says that the solve is a point or one-end solve, or a perambulator, of the source time. A plan keeps those
// at every separation even where a method reads few, for the diagrams added later.
func (r Reading) Anchored() bool {
	return !r.PerSeparation() && (r.Solve.Shape == quark.Point || r.Solve.Shape == quark.InModes || r.Solve.OneEnd())
}

// PerSeparation says that the solve is another one for each separation.
func (r Reading) PerSeparation() bool {
	if r.Solve.Sequential() {
		return r.Solve.Step.Side == Sink
	}
	return r.Solve.Side == Sink
}
