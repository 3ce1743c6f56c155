package estimator

import "quarkpipe/lib/quark"

// Need is a solve of an Estimator, and the side on which its solution is used. A study.Need is the same on definite timeslices.
type Need struct {
	Solve Solve
	side  Side
}

// Needs lists what the estimators read, and what their sequential sources are made from, each once.
func Needs(estimators []Estimator) []Need {
	var needs []Need
	seen := map[Need]bool{}
	add := func(n Need) {
		if !seen[n] {
			seen[n], needs = true, append(needs, n)
		}
	}
	for i := range estimators {
		e := &estimators[i]
		for _, v := range e.AllVectors() {
			if v.Solve.Sequential() {
				add(Need{v.Solve.Parent(), v.Solve.Step.Side})
			}
			if !v.Form.Noise {
				add(Need{v.Solve.Uncorrected(), e.side(v.Leg.Vertex)})
				add(Need{v.Solve, e.side(v.Leg.Vertex)})
			}
		}
	}
	return needs
}

// On places the need between two timeslices.
func (n Need) On(source, sink int) (_ Solve, t int) {
	return n.Solve.On(source, sink), n.side.timeslice(0, source, sink)
}

// Anchored says that the solve is a point or one-end solve, or a perambulator, of the source time. A plan keeps those
// at every separation even where a method reads few, for the diagrams added later.
func (n Need) Anchored() bool {
	return !n.PerSeparation() && (n.Solve.Shape == quark.Point || n.Solve.Shape == quark.InModes || n.Solve.OneEnd())
}

// PerSeparation says that the solve is another one for each separation.
func (n Need) PerSeparation() bool {
	if n.Solve.Sequential() {
		return n.Solve.Step.Side == Sink
	}
	return n.Solve.Side == Sink
}
