package contract

import (
	"slices"

	"quarkpipe/internal/parallel"
	"quarkpipe/lib/internal/estimator"
	"quarkpipe/lib/study"
)

// Memory bounds the bytes of the fields and matrices that Sample or Matrix holds at once: those of one sink
// timeslice, one source time and one point. Only the small matrices of distillation grow with the source times.
func Memory(p *study.Plan) int64 {
	const complexBytes = 16
	volume := int64(p.Gauge.Extents.SliceVolume())
	// numbers has the size of each result, by keys like the evaluator's for two different timeslices.
	numbers := map[any]int64{}
	ev := evaluator{source: 0, sink: 1}
	vectors := func(v estimator.Vectors) int {
		if v.Form.FromPoint {
			return components
		}
		return p.Vectors(v.Solve)
	}
	compiler := newCompiler(p.Gauge.Extents)
	var distilled []*network
	for _, m := range methodsOf(p) {
		for _, n := range compiler.compile(m.Estimators) {
			if n.Distilled {
				distilled = append(distilled, n)
				continue
			}
			ev.countFields(n, numbers, volume, vectors)
		}
	}
	total := volume * components * int64(parallel.Workers())
	if len(distilled) > 0 {
		fine, _ := p.Grids(0)
		for _, n := range distilled {
			if n.PointVertex >= 0 {
				ev.countFields(n, numbers, int64(len(fine)), vectors)
			}
		}
		total += distilledNumbers(p, compiler, distilled, int64(len(fine)))
	}
	for _, n := range numbers {
		total += n
	}
	if slices.ContainsFunc(p.Needs, func(n *study.Need) bool { return n.Smearing != "" }) {
		total += smearingNumbers(p)
	}
	return complexBytes * total
}

// smearingNumbers counts the links of each Gaussian smearing at the sink and the source times,
// the workers' scratch, and the gauge field and the modes of a timeslice.
func smearingNumbers(p *study.Plan) int64 {
	perSite := 4*9 + 2*3*9 + 3*p.Study.Smearing.Modes
	for _, label := range p.Study.Labels() {
		if s := p.Study.SmearingOf(label); s.Active() && s.Modes == 0 {
			perSite += 3*9*(1+len(p.SourceTimes)) + 4*components*parallel.Workers()
		}
	}
	return int64(perSite) * int64(p.Gauge.Extents.SliceVolume())
}

func methodsOf(p *study.Plan) (methods []*study.Method) {
	for _, d := range slices.Concat(p.Study.Diagrams, mesonDiagrams(p)) {
		methods = append(methods, d.Chosen...)
	}
	for _, o := range p.Study.OnePoints() {
		methods = append(methods, o.Sink)
		if o.Source != nil {
			methods = append(methods, o.Source)
		}
	}
	return methods
}

// distilledNumbers counts the modes of two timeslices, the chains, and the matrix fields that are made of them.
func distilledNumbers(p *study.Plan, c *compiler, networks []*network, grid int64) int64 {
	// A line is read, corrected and turned; a closed loop is summed in chunks.
	const copiesOfLine = 4
	volume, width := int64(p.Gauge.Extents.SliceVolume()), int64(paddedModes(p.Study.Smearing.Modes))
	sources, matrices, fields := int64(len(p.SourceTimes)), int64(mostChunks), map[*chain]int64{}
	for _, formula := range c.chains {
		matrices++
		if formula.scope() == wholeRun {
			matrices += sources
		}
		switch formula.kind {
		case lineChain:
			matrices += copiesOfLine
		case loopedChain:
			fields[formula.right] = volume
		}
	}
	for _, n := range networks {
		matrices += int64(len(n.FromPoint)) / 4 // networks share their lines
		for _, v := range n.locals {
			for _, formula := range v.chains {
				fields[formula] = volume
				if v.sampled {
					fields[formula] = grid
				}
			}
		}
	}
	total := 16*width*width*matrices + 3*width*(4*volume+2*grid*(sources+1))
	for _, sites := range fields {
		total += sites * components * components
	}
	return total
}

// countFields enters the vectors, matrix fields and meson matrices of a network.
func (ev *evaluator) countFields(n *network, numbers map[any]int64, volume int64, vectors func(estimator.Vectors) int) {
	for _, v := range n.AllVectors() {
		s := ev.keyOf(n, v)
		s.conjugate = false
		numbers[s] = volume * int64(paddedWidth(vectors(v)))
	}
	// A W that comes of a loop is not known before the run, but follows from the point's tensor and open legs.
	type loopedProduct struct {
		keys   [2]vectorsKey
		tensor *tensor
		open   [2]int
	}
	for _, q := range n.fourQuarks {
		for _, index := range q.products {
			keys, size := ev.keysOf(n, n.products[index]), volume*components*components
			switch {
			case index >= len(n.open)/2:
				numbers[productKey{keys, nil}] = size
			case len(n.loops) > 0:
				numbers[loopedProduct{keys, n.tensors[n.PointVertex], [2]int(n.open)}] = size
			default:
				for _, matrices := range n.pointMatrices {
					numbers[productKey{keys, matrices[index]}] = size
				}
			}
		}
	}
	for _, mesons := range n.mesonTraces {
		for _, s := range mesons {
			if len(mesons) > 1 {
				numbers[mesonKey{ev.keysOf(n, s.vectors), n.tensors[s.vertex], false}] = int64(vectors(s.vectors[0])) * int64(vectors(s.vectors[1]))
			}
		}
	}
}
