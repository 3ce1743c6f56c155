package study

import (
	"cmp"
	"fmt"
	"slices"

	"quarkpipe/lib/gauge"
	"quarkpipe/lib/internal/estimator"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/quark"
	"quarkpipe/lib/source"
)

// maxSolves bounds the solves of a plan. It also lets any of them share one file.
const maxSolves = quark.MaxVectors

// Plan is a study on one gauge field.
type Plan struct {
	Study       *Study
	Gauge       gauge.Ref
	SourceTimes []int
	// Separations ascend, and are negative backward in time. An open boundary takes some from a source time.
	Separations []int
	// Needs lists every solve of the chosen methods once. A sequential one comes after its parent.
	Needs []*Need

	bySolve map[estimator.Solve]*Need
}

// Need is a propagator that the plan needs: the solutions for all points, or all noise vectors of one stream, from one timeslice.
type Need struct {
	estimator.Solve
	// Vectors is the number of right-hand sides.
	Vectors int
	// Keep lists the timeslices to store, in ascending order.
	Keep []int
	// Users names the diagrams that share the solve.
	Users []string

	// anchored marks a point or one-end solve that belongs to a source time.
	anchored bool
}

// NewPlan places the study's sources on a gauge field, and merges the solves of its methods.
func NewPlan(s *Study, ref gauge.Ref) (*Plan, error) {
	if err := ref.Extents.CheckEven(); err != nil {
		return nil, err
	}
	ref, err := quark.Action{Open: s.sampling.open}.On(ref)
	if err != nil {
		return nil, err
	}
	e := ref.Extents
	if err := cmp.Or(s.sampling.check(e), s.sampling.checkBulk(e), s.sampling.checkRoom(ref), s.checkModes(e), s.checkAverage(e)); err != nil {
		return nil, err
	}
	p := &Plan{
		Study: s, Gauge: ref, SourceTimes: s.sampling.sourceTimes(ref), Separations: s.sampling.separations(ref.Extents),
		bySolve: map[estimator.Solve]*Need{},
	}
	solves := 0
	for i := range s.Diagrams {
		for _, m := range s.Diagrams[i].Chosen {
			for _, t := range p.SourceTimes {
				solves += p.add(s.Diagrams[i].Name(), m, t, p.SeparationsFrom(t))
				if solves > maxSolves {
					return nil, tooManySolves(ref.Extents)
				}
			}
		}
	}
	for _, o := range s.OnePoints() {
		solves += p.add(vacuumUser, o.Sink, 0, p.Bulk())
		if solves > maxSolves {
			return nil, tooManySolves(ref.Extents)
		}
	}
	return p, nil
}

func tooManySolves(e lattice.Extents) error {
	return fmt.Errorf("on lattice %v the study takes more than %d solves; use fewer points or noise vectors, or less dilution", e, maxSolves)
}

// SinkTime is the timeslice at a separation from the source.
func (p *Plan) SinkTime(sourceTime, separation int) int {
	return p.Gauge.Extents.Wrap(lattice.T, sourceTime+separation)
}

// add returns the number of solves that were not needed before.
func (p *Plan) add(user string, m *Method, sourceTime int, separations []int) (solves int) {
	for _, wanted := range m.needs {
		for _, separation := range separations {
			sink := p.SinkTime(sourceTime, separation)
			solve, t := wanted.On(sourceTime, sink)
			n := p.bySolve[solve]
			if n == nil {
				n = &Need{Solve: solve, Vectors: p.Vectors(solve), Keep: p.alwaysKept(solve)}
				p.bySolve[solve], p.Needs, solves = n, append(p.Needs, n), solves+n.Vectors
			}
			if len(n.Users) == 0 || n.Users[len(n.Users)-1] != user {
				n.Users = append(n.Users, user)
			}
			n.keep(t)
			if wanted.Anchored() {
				n.anchored = true
				n.keep(sink)
			}
		}
	}
	return solves
}

// alwaysKept is all that a perambulator can serve: it is small, and later studies may want any separation.
func (p *Plan) alwaysKept(s estimator.Solve) []int {
	switch {
	case s.Shape != quark.InModes:
		return nil
	case s.Noise.Time > 0:
		return s.Noise.Times(p.Gauge.Extents, s.Time)
	}
	return p.Gauge.Extents.Times()
}

func (n *Need) keep(t int) {
	if i, found := slices.BinarySearch(n.Keep, t); !found {
		n.Keep = slices.Insert(n.Keep, i, t)
	}
}

func (s *Study) noiseCount(solve estimator.Solve) int {
	if solve.OneEnd() {
		return s.sampling.oneEnd
	}
	return s.sampling.stochastic
}

// Vectors is the number of right-hand sides of a solve.
func (p *Plan) Vectors(s estimator.Solve) int { return p.Study.vectors(s, p.Gauge.Extents) }

func (s *Study) vectors(solve estimator.Solve, e lattice.Extents) int {
	switch {
	case solve.Shape == quark.Point:
		return 12 * s.sampling.pointCount(e)
	case solve.Correction:
		return solve.Noise.Count * s.distillation.corrections
	case solve.Shape == quark.InModes:
		return solve.Noise.Count * solve.Noise.Components(s.Smearing.Modes)
	}
	return s.noiseCount(solve) * s.sampling.dilution.Components(e)
}

// Alone lists what a method needs for one source time, whatever it shares with others.
func (p *Plan) Alone(m *Method, sourceTime int) []*Need {
	var needs []*Need
	seen := map[estimator.Solve]bool{}
	for _, wanted := range m.needs {
		for _, separation := range p.SeparationsFrom(sourceTime) {
			if solve, _ := wanted.On(sourceTime, p.SinkTime(sourceTime, separation)); !seen[solve] {
				need := p.bySolve[solve]
				if need == nil {
					need = &Need{Solve: solve, Vectors: p.Vectors(solve)}
				}
				seen[solve], needs = true, append(needs, need)
			}
		}
	}
	return needs
}

// Origins lists the sources of a need's vectors, in order.
func (p *Plan) Origins(n *Need) []quark.Origin {
	e, sampling := p.Gauge.Extents, &p.Study.sampling
	// NewPlan has checked all that makes these fail.
	var origins []quark.Origin
	switch n.Shape {
	case quark.Point:
		origins, _ = source.Points(e, sampling.pointsOn(p.Gauge, n.Time)...)
	case quark.InModes:
		first, corrections := quark.Origin{Seed: sampling.seed, Stream: n.Stream, Interlace: n.Noise.Interlace}, 0
		if n.Correction {
			corrections = p.Study.distillation.corrections
		}
		origins, _ = source.InModes(e, p.Study.Smearing.Modes, first, []int{n.Time}, n.Noise.Count, corrections)
	default:
		first := quark.Origin{
			Seed: sampling.seed, Stream: n.Stream, Dilution: sampling.dilution, Partner: n.Partner, Momentum: n.Momentum,
		}
		origins, _ = source.Noises(e, first, []int{n.Time}, p.Study.noiseCount(n.Solve))
	}
	if n.Sequential() {
		steps := []quark.Step{{
			Action: p.Study.current(n.Step.Action), Time: n.Step.Time, Gamma: n.Step.Gamma, Momentum: n.Step.Momentum,
		}}
		if n.Step.Smearing != n.Smearing {
			steps[0].Resmeared, steps[0].Earlier = true, p.Study.SmearingOf(n.Smearing)
		}
		for i := range origins {
			origins[i].Steps = steps
		}
	}
	return origins
}

// Sources says in words what a need starts from, leaving out the timeslice of its own source.
func (p *Plan) Sources(n *Need) string {
	if n.Shape == quark.InModes {
		return p.Study.describeModeSource(n.Solve)
	}
	text := "point"
	if n.Shape == quark.Noise {
		text = fmt.Sprintf("stochastic noise (stream %d)", n.Stream)
		if n.OneEnd() {
			text = fmt.Sprintf("one-end noise (stream %d)", n.Stream)
		}
	}
	if n.Partner != "" {
		text += ", partner for " + n.Partner
	}
	text += momentumText(n.Momentum) + labelText(n.Smearing)
	if n.Sequential() {
		text = fmt.Sprintf("sequential through %s%s after %s from %s at t = %d",
			n.Step.Gamma, momentumText(n.Step.Momentum)+labelText(n.Step.Smearing), p.Study.FlavoursOf(n.Step.Action), text, n.Time)
	}
	return text
}

func labelText(label string) string {
	if label == "" {
		return ""
	}
	return " (:" + label + ")"
}

func momentumText(p [3]int) string {
	if p == [3]int{} {
		return ""
	}
	return fmt.Sprintf(" with momentum %d,%d,%d", p[0], p[1], p[2])
}
