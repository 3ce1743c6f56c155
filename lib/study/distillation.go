package study

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"quarkpipe/internal/identity"
	"quarkpipe/lib/internal/estimator"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/quark"
)

// distilled is the name of the method.
const distilled = "distillation"

// distillation is the table [distillation].
type distillation struct {
	lines, loops estimator.ModeNoise
	// rough is the tolerance of the rough solves, or 0. Each line has corrections exact solves for each noise vector.
	rough       float64
	corrections int
	// points is the least number of points of a source's grid.
	points int
}

var noiseKeys = map[string][]string{"lines": {"spin", "mode", "noises"}, "loops": {"time", "spin", "mode", "noises"}}

func (s *Study) readDistillation(root table) {
	t, d := root.table(distilled), &s.distillation
	if root.has(distilled) && s.Smearing.Modes == 0 {
		root.fail(distilled, "[distillation] needs smearing.modes")
	}
	d.lines, d.loops = s.readNoise(t, "lines"), s.readNoise(t, "loops")
	if t.has("rough") {
		d.rough, d.corrections = t.number("rough", 0, s.Tolerance, 1), t.whole("corrections", 1, 1, 1024)
	} else if t.has("corrections") {
		t.fail("corrections", "distillation.corrections are those of rough solves: give distillation.rough too")
	}
	d.points = s.Smearing.Modes
	if root.table("sampling").has("points") {
		d.points = len(s.sampling.points) + s.sampling.randomPoints
	}
}

func (s *Study) readNoise(parent table, key string) estimator.ModeNoise {
	t := parent.table(key)
	for _, inner := range t.keys() {
		if !slices.Contains(noiseKeys[key], inner) {
			t.fail(inner, "unknown key %q: the keys here are %s", t.name(inner), strings.Join(noiseKeys[key], ", "))
		}
	}
	interlace := func(key string, full int) int {
		n, ok := wholeNumber(t.values[key], 1, maxCoordinate)
		switch value := t.values[key]; {
		case value == "none":
			n = 1
		case value == "full" || value == nil:
			return 0
		case !ok || key == "spin" && n != 1 && n != 2 && n != 4:
			t.want(key, `"full", "none", or the interlace: the number of parts, such as 2`)
		}
		if n >= full {
			return 0
		}
		return n
	}
	noise := estimator.ModeNoise{Count: t.whole("noises", 1, 1, 1024)}
	noise.Interlace = quark.Interlace{Time: interlace("time", math.MaxInt), Spin: interlace("spin", 4), Mode: interlace("mode", s.Smearing.Modes)}
	if noise.Exact() && noise.Count > 1 {
		t.fail("noises", "%s are fully diluted, and so exact with one noise vector", parent.name(key))
	}
	return noise
}

// technique numbers the quarks by the names of their flavours, which outlast a change of kappa.
func (s *Study) technique() *estimator.Distillation {
	d := &estimator.Distillation{Lines: s.distillation.lines, Loops: s.distillation.loops, Rough: s.distillation.rough > 0, Uncut: s.uncut()}
	for _, flavour := range slices.Sorted(maps.Keys(s.quarks)) {
		d.Order = append(d.Order, s.quarks[flavour])
	}
	return d
}

// distilledMethods has one for each operator as the source, first the one that needs fewer solves. They are samples of
// the gauge field at other places, so their mean is less noisy than either.
func (s *Study) distilledMethods(orientations []orientation, pairs int) (methods []*Method) {
	if s.Smearing.Modes == 0 {
		return nil
	}
	technique := s.technique()
	if !technique.Serves(orientations[0].contractions[pairs]...) {
		return nil
	}
	for _, o := range orientations {
		methods = append(methods, newMethod(distilled, o.sink.Name, o.source.Name, technique.Apply(o.contractions[pairs], s.quarks)))
	}
	if first, last := methods[0].traits, methods[len(methods)-1].traits; first.PerSeparation && !last.PerSeparation {
		slices.Reverse(methods)
	}
	return methods
}

// dropDearOrientations keeps the second orientation of a distilled diagram only where it costs no solve.
func (s *Study) dropDearOrientations() {
	isSecond := func(d *Diagram, m *Method) bool { return m.Name == distilled && m != d.named(distilled)[0] }
	solved := map[estimator.Solve]bool{}
	for i := range s.Diagrams {
		for _, m := range s.Diagrams[i].Chosen {
			for _, wanted := range m.needs {
				solved[wanted.Solve] = solved[wanted.Solve] || !isSecond(&s.Diagrams[i], m)
			}
		}
	}
	for i := range s.Diagrams {
		d := &s.Diagrams[i]
		d.Chosen = slices.DeleteFunc(slices.Clone(d.Chosen), func(m *Method) bool {
			return slices.ContainsFunc(m.needs, func(wanted estimator.Need) bool { return !solved[wanted.Solve] })
		})
	}
}

func (s *Study) distils() bool {
	return slices.ContainsFunc(s.Diagrams, func(d Diagram) bool {
		return slices.ContainsFunc(d.Chosen, func(m *Method) bool { return m.Name == distilled })
	})
}

func (d *distillation) identity() string {
	noise := func(n estimator.ModeNoise) string {
		return identity.Record(identity.Interlace(n.Interlace), identity.Int(n.Count))
	}
	return identity.Record(noise(d.lines), noise(d.loops), identity.Float(d.rough), identity.Int(d.corrections), identity.Int(d.points))
}

// checkModes refuses modes and dilutions that do not fit the lattice.
func (s *Study) checkModes(e lattice.Extents) error {
	if s.Smearing.Modes == 0 {
		return nil
	}
	if err := s.distillation.loops.Check(e); err != nil {
		return fmt.Errorf("distillation.loops: %w", err)
	}
	return s.Smearing.CheckModes(e)
}

// tolerance is that of a solve.
func (s *Study) tolerance(solve estimator.Solve) float64 {
	if solve.Shape == quark.InModes && !solve.Correction {
		return max(s.Tolerance, s.distillation.rough)
	}
	return s.Tolerance
}

// Grids returns the sparse grids on which distillation samples a vertex with four lines, as the sites of each on a timeslice.
// It is summed over the fine one; if the other operator is such a vertex too, the source goes over the coarse one.
// Each has a random offset, so that every site is equally likely to be on it.
func (p *Plan) Grids(t int) (fine, coarse []int) {
	const refinement = 8
	points := p.Study.distillation.points
	return p.grid("fine grid", t, refinement*points), p.grid("coarse grid", t, points)
}

// grid has at least so many points, or all for 0. It refines the axis of the widest spacing in turn.
func (p *Plan) grid(purpose string, t, points int) (sites []int) {
	e, counts := p.Gauge.Extents, lattice.Extents{1, 1, 1, 1}
	for counts.Volume() < e.SliceVolume() && (points == 0 || counts.Volume() < points) {
		axis := 0
		for other := range 3 {
			if e[other]*counts[axis] > e[axis]*counts[other] {
				axis = other
			}
		}
		counts[axis]++
	}
	offset := e.Coord(p.Study.sampling.draws(p.Gauge.Fingerprint, fmt.Sprint(purpose, " ", t), e.SliceVolume())())
	for i := range counts.Volume() {
		x := counts.Coord(i)
		for axis := range 3 {
			x[axis] = (offset[axis] + x[axis]*e[axis]/counts[axis]) % e[axis]
		}
		sites = append(sites, e.Site(x))
	}
	return sites
}

func (s *Study) describeModeSource(solve estimator.Solve) string {
	text := "every mode and spin"
	if d := solve.Noise; !d.Exact() {
		spins, modes := d.Parts(s.Smearing.Modes)
		text = fmt.Sprintf("noise in the modes (stream %d), in %d x %d parts of spin and mode", solve.Stream, spins, modes)
		if d.Time > 0 {
			text += fmt.Sprint(", interlaced by ", d.Time, " in time")
		}
	}
	switch {
	case solve.Correction:
		return fmt.Sprintf("corrections (stream %d) for %s", solve.Stream, strings.Replace(text, fmt.Sprintf(" (stream %d)", solve.Stream), "", 1))
	case s.distillation.rough > 0:
		return text + ", solved roughly"
	}
	return text
}
