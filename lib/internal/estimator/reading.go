package estimator

// Reading is a solve of an Estimator, and the timeslice on which its solution is used.
type Reading struct {
	Solve Solve
	time  int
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
				add(Reading{end.Solve.Parent(), end.Solve.Step.Time})
			}
			if !end.Form.Noise {
				add(Reading{end.Solve, e.Time(end.Leg.Vertex, sourceTime, sinkTime)})
			}
		}
	}
	return readings
}

// On places the reading between two timeslices.
func (r Reading) On(source, sink int) (_ Solve, t int) {
	return r.Solve.On(source, sink), [...]int{sourceTime: source, sinkTime: sink}[r.time]
}

// PerSeparation says that the solve is another one for each separation.
func (r Reading) PerSeparation() bool { return r.Solve.SourceTime() == sinkTime }
