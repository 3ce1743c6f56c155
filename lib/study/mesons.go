package study

import (
	"maps"
	"slices"
	"strings"

	"quarkpipe/lib/corr"
	"quarkpipe/lib/internal/cubic"
	"quarkpipe/lib/internal/estimator"
	"quarkpipe/lib/wick"
)

// Meson is a single meson that goes with the two-meson operators.
type Meson struct {
	corr.Meson
	// Diagrams add up to its correlator. Each has one method, which reads only the Needs of the plan.
	Diagrams []Diagram
	// Omitted says why there are no Diagrams.
	Omitted string
}

// Mesons lists each species of Scattering at rest and at the momenta of its pairs, and at those that stand in for them.
// The list depends on the study and on which spatial extents are equal, and on nothing else.
func (p *Plan) Mesons() []Meson {
	wanted := p.wantedMesons()
	if len(wanted) == 0 {
		return nil
	}
	finder := mesonFinder{p.keptSolves(), p.Study.quarks, symmetries(p.Gauge.Extents)}
	mesons := map[corr.Meson]Meson{}
	for _, w := range wanted {
		for _, m := range finder.findInAnySmearing(w) {
			// What a pair asks for itself takes the place of a stand-in.
			if len(mesons[m.Meson].Diagrams) == 0 || m.Meson == w.Meson && len(m.Diagrams) > 0 {
				mesons[m.Meson] = m
			}
		}
	}
	return slices.SortedFunc(maps.Values(mesons), func(a, b Meson) int { return compareMesons(a.Meson, b.Meson) })
}

// keptSolves goes by the methods and not by the Needs, in which the solves of different source times may meet by chance.
func (p *Plan) keptSolves() *estimator.KeptSolves {
	kept := estimator.NewKeptSolves(p.Vectors)
	if p.Study.distils() {
		kept.Distillation = p.Study.technique()
	}
	for _, d := range p.Study.Diagrams {
		for i, m := range d.Chosen {
			kept.Add(m.needs)
			if i == 0 {
				kept.Follow(m.Estimators)
			}
		}
	}
	return kept
}

// wantedMeson is a species at one momentum, with the equivalent gamma matrices that the operators give it.
type wantedMeson struct {
	corr.Meson
	content  content
	matrices []string
	// smearings lists the labels that the operators give it, and smearing is the one that is tried.
	smearings []string
	smearing  string
}

func (p *Plan) wantedMesons() []*wantedMeson {
	wanted := map[corr.Meson]*wantedMeson{}
	for _, pair := range p.particlePairs() {
		for _, particle := range pair {
			for _, m := range []corr.Meson{particle.Meson, {Species: particle.Species}} {
				if wanted[m] == nil {
					wanted[m] = &wantedMeson{Meson: m, content: particle.content}
				}
				if !slices.Contains(wanted[m].matrices, particle.matrix) {
					wanted[m].matrices = append(wanted[m].matrices, particle.matrix)
				}
				wanted[m].smearings = append(wanted[m].smearings, particle.smearing)
			}
		}
	}
	return slices.SortedFunc(maps.Values(wanted), func(a, b *wantedMeson) int { return compareMesons(a.Meson, b.Meson) })
}

// mesonFinder looks for single mesons in the solves of a study.
type mesonFinder struct {
	kept   *estimator.KeptSolves
	quarks estimator.Quarks
	box    []cubic.Symmetry
}

// estimate is the estimators of a meson by half their crossings, with the grades of each diagram's contractions.
type estimate struct {
	corr.Meson
	estimators [2][]estimator.Estimator
	grades     [2][]estimator.Grade
}

// connected is the grade of the 2x diagram, or Unavailable if the meson is not whole.
func (e *estimate) connected() estimator.Grade {
	if slices.Contains(e.grades[0], estimator.Unavailable) {
		return estimator.Unavailable
	}
	return slices.Max(e.grades[1])
}

// findInAnySmearing takes the first with which the study's solves give the meson.
func (f mesonFinder) findInAnySmearing(w *wantedMeson) (found []Meson) {
	for _, w.smearing = range slices.Compact(w.smearings) {
		found = f.find(w)
		if len(found[len(found)-1].Diagrams) > 0 {
			break
		}
	}
	return found
}

// find returns the meson, and the one that stands in for it if a symmetry of the box leads to less noise.
func (f mesonFinder) find(w *wantedMeson) []Meson {
	own := f.image(w, f.box[0])
	if len(own.grades[0]) > 0 && w.content.operator(w.matrices[0], w.Momentum, w.smearing).MixesWithVacuum() {
		return []Meson{{Meson: w.Meson, Omitted: "it may have a vacuum expectation value"}}
	}
	best := own
	for _, s := range f.box[1:] {
		if best.connected() <= estimator.FollowedOneEnd {
			break
		}
		if other := f.image(w, s); other.connected() < best.connected() {
			best = other
		}
	}
	switch {
	case best.connected() == estimator.Unavailable:
		return []Meson{{Meson: w.Meson, Omitted: own.lack()}}
	case best.Meson != w.Meson:
		return []Meson{{Meson: w.Meson, Omitted: best.Name() + " stands in for it"}, best.meson()}
	}
	// The antiparticle's correlator is the conjugate of the particle's at -p, and may have noise of its own.
	charged := f.quarks[w.content[0].antiquark] != f.quarks[w.content[0].quark]
	if opposite := f.image(w, f.box[1]); charged && opposite.Meson != w.Meson && opposite.connected() <= estimator.FollowedOneEnd {
		return []Meson{best.meson(), opposite.meson()}
	}
	return []Meson{best.meson()}
}

// image estimates the meson after a symmetry, as the mean over those of its polarisations that have the least noise.
func (f mesonFinder) image(w *wantedMeson, s cubic.Symmetry) *estimate {
	var best *estimate
	count := 0
	for _, matrix := range w.matrices {
		m := corr.Meson{Species: w.Species, Momentum: s.Vector(w.Momentum)}
		e := f.estimate(m, w.content.operator(turnedMatrix(matrix, s), m.Momentum, w.smearing))
		switch {
		case best == nil || e.connected() < best.connected():
			best, count = e, 1
		case e.connected() == best.connected():
			count++
			for i := range e.estimators {
				best.estimators[i] = append(best.estimators[i], e.estimators[i]...)
			}
		}
	}
	for _, estimators := range best.estimators {
		for i := range estimators {
			estimators[i].Factor /= complex(float64(count), 0)
		}
	}
	return best
}

func (f mesonFinder) estimate(m corr.Meson, o wick.Operator) *estimate {
	e := &estimate{Meson: m}
	for _, c := range estimator.Merge(wick.Contractions(o, o), f.quarks) {
		estimators, grade := f.kept.Estimate(c, f.quarks)
		i := c.Crossings() / 2
		e.estimators[i], e.grades[i] = append(e.estimators[i], estimators...), append(e.grades[i], grade)
	}
	return e
}

func (e *estimate) lack() string {
	var lacking []string
	for pairs, grades := range slices.Backward(e.grades[:]) {
		if slices.Contains(grades, estimator.Unavailable) {
			lacking = append(lacking, linesName(pairs))
		}
	}
	return "the study has no solves for its " + strings.Join(lacking, " or ") + " diagram"
}

func (e *estimate) meson() Meson {
	meson, name := Meson{Meson: e.Meson}, e.Name()
	for pairs, estimators := range slices.Backward(e.estimators[:]) {
		if len(estimators) == 0 {
			continue
		}
		var techniques []string
		for _, grade := range slices.Sorted(slices.Values(e.grades[pairs])) {
			techniques = append(techniques, grade.Name())
		}
		methods := []*Method{newMethod(strings.Join(slices.Compact(techniques), "+"), name, name, estimators)}
		meson.Diagrams = append(meson.Diagrams, Diagram{Operators: [2]string{name, name}, Lines: linesName(pairs), Methods: methods, Chosen: methods})
	}
	return meson
}
