// Package contract joins propagators into correlation functions: Meson for a pair of them, and Sample for all of a study.
// docs/diagram.md follows one diagram through it.
//
// One evaluator serves every estimator, a sink timeslice at a time. It remembers what several diagrams share,
// and its results do not depend on the number of threads.
package contract

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"quarkpipe/lib/corr"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/internal/estimator"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/quark"
	"quarkpipe/lib/smear"
	"quarkpipe/lib/study"
)

// Reader fills dst with timeslice t of a vector. It is called from several goroutines.
type Reader func(vector, t int, dst []lattice.Spinor) error

// Propagator is a set of solutions, with the way to read them.
type Propagator struct {
	study.Input
	Read Reader
	// A perambulator has these in place of Read: a reader of its coefficients, and its modes.
	ReadNumbers func(vector, t int, dst []complex128) error
	Modes       *smear.Modes
	// For a study with several smearings, one propagator brings the gauge field, and one the Modes if there are any.
	Field gauge.Timeslices
	// Links, unless nil, keeps the APE links of Field.
	Links smear.LinkStore
	// OwnAction lets a Meson take two propagators whose actions differ by more than kappa.
	OwnAction bool
}

// solutions are the vectors of one solve.
type solutions struct {
	vectors     []quark.Vector
	read        Reader
	readNumbers func(vector, t int, dst []complex128) error
}

func (p Propagator) part(first, count int) solutions {
	return solutions{
		vectors:     p.Header.Vectors[first:][:count],
		read:        func(vector, t int, dst []lattice.Spinor) error { return p.Read(first+vector, t, dst) },
		readNumbers: func(vector, t int, dst []complex128) error { return p.ReadNumbers(first+vector, t, dst) },
	}
}

func (s solutions) seconds() (sum float64) {
	for _, v := range s.vectors {
		sum += v.Seconds
	}
	return sum
}

// Matrix computes the chosen methods of every diagram of a plan, from each source time.
// It calls progress, unless nil, once for each source time and separation.
func Matrix(p *study.Plan, propagators []Propagator, progress func()) ([]corr.Series, error) {
	ev, _, err := evaluatorFor(p, propagators)
	if err != nil {
		return nil, err
	}
	return ev.sweep(ev.tasksOf(newCompiler(p.Gauge.Extents), p.Study.Diagrams), progress)
}

// Sample computes the Matrix, and in the same sweep the plan's single mesons and one-point values. It leaves the History
// to the caller. It leaves out the one-point values if the propagators lack solves that only those need.
func Sample(p *study.Plan, propagators []Propagator, progress func()) (corr.Sample, error) {
	ev, withVacuum, err := evaluatorFor(p, propagators)
	if err != nil {
		return corr.Sample{}, err
	}
	compiler := newCompiler(p.Gauge.Extents)
	matrix, mesons := ev.tasksOf(compiler, p.Study.Diagrams), ev.tasksOf(compiler, mesonDiagrams(p))
	var vacuum []*task
	if withVacuum {
		vacuum = onePointTasks(compiler, p)
	}
	series, err := ev.sweep(slices.Concat(matrix, mesons, vacuum), progress)
	if err != nil {
		return corr.Sample{}, err
	}
	take := func(tasks []*task) (taken []corr.Series) {
		taken, series = append(taken, series[:len(tasks)]...), series[len(tasks):]
		return taken
	}
	return corr.Sample{
		Gauge: p.Gauge, Study: p.Study.Physics(), Scattering: p.Scattering(), Series: take(matrix), Mesons: take(mesons), Vacuum: take(vacuum),
	}, nil
}

func mesonDiagrams(p *study.Plan) (diagrams []study.Diagram) {
	for _, m := range p.Mesons() {
		diagrams = append(diagrams, m.Diagrams...)
	}
	return diagrams
}

func (ev *evaluator) tasksOf(c *compiler, diagrams []study.Diagram) (tasks []*task) {
	p := ev.plan
	for _, d := range diagrams {
		for i, m := range d.Chosen {
			networks := c.compile(m.Estimators)
			for _, t := range p.SourceTimes {
				series := corr.Series{
					Sink: m.Sink, Source: m.Source, Diagram: d.Lines, Method: m.Name, Best: m.Name == d.Chosen[0].Name,
					SourceTime: t, Times: p.SeparationsFrom(t),
				}
				// An analysis adds up the costs of a method's two orientations, which share their solves.
				var paid []*study.Need
				if i > 0 && d.Chosen[i-1].Name == m.Name {
					paid = p.Alone(d.Chosen[i-1], t)
				}
				for _, n := range p.Alone(m, t) {
					if !slices.Contains(paid, n) {
						series.Solves += n.Vectors
						series.Seconds += ev.solutions[n.Solve].seconds()
					}
				}
				tasks = append(tasks, &task{Series: series, networks: networks})
			}
		}
	}
	return tasks
}

func onePointTasks(c *compiler, p *study.Plan) (tasks []*task) {
	add := func(m *study.Method, networks []*network, sourceTime int, times []int) {
		series := corr.Series{Sink: m.Sink, Source: m.Source, Diagram: "0x", Method: m.Name, Best: true, SourceTime: sourceTime, Times: times}
		tasks = append(tasks, &task{Series: series, networks: networks, silent: true})
	}
	for _, o := range p.Study.OnePoints() {
		add(o.Sink, c.compile(o.Sink.Estimators), 0, p.Bulk())
		if o.Source == nil {
			continue
		}
		networks := c.compile(o.Source.Estimators)
		for _, t := range p.SourceTimes {
			add(o.Source, networks, t, []int{0})
		}
	}
	return tasks
}

// evaluatorFor finds the plan's solves, and says whether those of the one-point values are among them.
func evaluatorFor(p *study.Plan, propagators []Propagator) (_ *evaluator, withVacuum bool, err error) {
	ev := newEvaluator(p.Gauge, map[estimator.Solve]solutions{})
	var inputs []study.Input
	for _, propagator := range propagators {
		if err := cmp.Or(p.Accept(propagator.Header), checkModes(propagator, propagators)); err != nil {
			return nil, false, fmt.Errorf("%s: %w", propagator.Name, err)
		}
		inputs, ev.modes = append(inputs, propagator.Input), cmp.Or(ev.modes, propagator.Modes)
		if propagator.Field != nil {
			ev.field, ev.links = propagator.Field, propagator.Links
		}
	}
	ev.plan, ev.smearers, withVacuum = p, map[string]*smear.Smearer{}, true
	if ev.modes != nil {
		_, coarse := p.Grids(0)
		ev.coarsePoints = len(coarse)
	}
	for _, n := range p.Needs {
		switch i, first, err := p.Locate(n, inputs); {
		case err == nil:
			ev.solutions[n.Solve] = propagators[i].part(first, n.Vectors)
		case n.OnlyForVacuum():
			withVacuum = false
		default:
			return nil, false, err
		}
	}
	return ev, withVacuum, nil
}

// checkModes demands one set of modes for all propagators.
func checkModes(p Propagator, all []Propagator) error {
	first := all[max(0, slices.IndexFunc(all, func(other Propagator) bool { return other.Header.Smearing.Modes > 0 }))]
	switch h := p.Header; {
	case h.Smearing.Modes > 0 && h.Modes.Fingerprint != first.Header.Modes.Fingerprint:
		return fmt.Errorf("its modes are from another run of the eigensolver than those of %s: their fingerprints are %.12s and %.12s",
			first.Name, h.Modes.Fingerprint, first.Header.Modes.Fingerprint)
	case h.Kind != quark.Perambulator:
		return nil
	case p.Modes == nil || p.ReadNumbers == nil:
		return errors.New("a perambulator needs its Modes and ReadNumbers")
	}
	return p.Modes.Made(p.Header.Gauge, p.Header.Smearing, p.Header.Modes)
}
