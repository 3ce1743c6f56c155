package estimator

import (
	"slices"

	"quarkpipe/lib/quark"
	"quarkpipe/lib/wick"
)

// KeptSolves is what some methods solve and keep at every source time and separation, whatever these are.
// It estimates the contractions of a single meson without a further solve.
type KeptSolves struct {
	// vectors counts the right-hand sides of a solve.
	vectors func(Solve) int
	kept    map[Need]bool
	// noise lists the solves from noise.
	noise []Solve
	// paired has the one-end tricks, and looped the points, that make one meson of a two-meson source.
	paired map[[2]Solve]bool
	looped map[Solve]bool
	// Distillation is that of the methods, if they have modes.
	Distillation *Distillation
}

// NewKeptSolves has none yet. The function counts the right-hand sides of a solve.
func NewKeptSolves(vectors func(Solve) int) *KeptSolves {
	return &KeptSolves{vectors: vectors, kept: map[Need]bool{}, paired: map[[2]Solve]bool{}, looped: map[Solve]bool{}}
}

// Add takes in the solves of a method.
func (s *KeptSolves) Add(needs []Need) {
	for _, n := range needs {
		if n.Solve.Sequential() {
			continue
		}
		s.keep(n)
		if n.Anchored() {
			s.keep(Need{n.Solve, Sink})
		}
		n.Solve.Side = Source // at separation 0 the sink is the source
		s.keep(Need{n.Solve, Source})
	}
}

func (s *KeptSolves) keep(n Need) {
	if n.Solve.Shape == quark.Noise && !s.kept[Need{n.Solve, Source}] && !s.kept[Need{n.Solve, Sink}] {
		s.noise = append(s.noise, n.Solve)
	}
	s.kept[n] = true
}

// Follow notes how a method treats a source of two mesons: its one-end tricks if both reach the sink, and its point loops.
func (s *KeptSolves) Follow(estimators []Estimator) {
	for i := range estimators {
		e := &estimators[i]
		for _, product := range e.NoiseProducts {
			if a, b := product[0].Solve, product[1].Solve; e.Crossings() == 4 && !e.Distilled && !product.Stochastic() {
				s.paired[[2]Solve{a, b}], s.paired[[2]Solve{b, a}] = true, true
			}
		}
		if len(e.Vertices)-e.Sinks == 2 && len(e.FromPoint) == 1 {
			s.looped[e.FromPoint[0].Solve] = true
		}
	}
}

// Grade ranks the ways to a meson's contraction, from the least noisy.
type Grade int

// The grades. The followed ones share their noise with the two-meson diagrams, so that it cancels in an energy shift.
const (
	Perambulators Grade = iota
	FollowedOneEnd
	OtherOneEnd
	FollowedPointLoop
	StochasticLoop
	OtherPointLoop
	PointLines
	StochasticLines
	Unavailable
)

// Name is that of the grade's method.
func (g Grade) Name() string {
	if g == Perambulators {
		return "distillation"
	}
	return g.recipe().Name()
}

func (g Grade) recipe() Recipe {
	return [...]Recipe{
		FollowedOneEnd: {First: OneEnd}, OtherOneEnd: {First: OneEnd}, PointLines: {First: Point}, StochasticLines: {First: Summed},
		FollowedPointLoop: {Loop: Point}, StochasticLoop: {Loop: Summed}, OtherPointLoop: {Loop: Point}, Unavailable: {},
	}[g]
}

// Estimate returns estimators that add up to a contraction of one bilinear with another, and read only the kept solves.
// They average over all the noise that serves at the best grade.
func (s *KeptSolves) Estimate(c wick.Contraction, quarks Quarks) ([]Estimator, Grade) {
	if s.Distillation != nil && s.Distillation.Serves(c) {
		if e := s.Distillation.derive(c, quarks); !s.lacks(e) {
			return []Estimator{e}, Perambulators
		}
	}
	grades := []Grade{FollowedOneEnd, OtherOneEnd, PointLines, StochasticLines}
	if c.Crossings() == 0 {
		grades = []Grade{FollowedPointLoop, StochasticLoop, OtherPointLoop}
	}
	for _, g := range grades {
		model := g.recipe().Apply([]wick.Contraction{c}, quarks)[0]
		var variants []Estimator
		if g.recipe().First == OneEnd {
			variants = s.oneEnds(model, g == FollowedOneEnd)
		} else if g != FollowedPointLoop || s.looped[model.FromPoint[0].Solve] {
			variants = s.restreamed(model, 0)
		}
		variants = slices.DeleteFunc(variants, s.lacks)
		if len(variants) > 0 {
			return s.average(variants), g
		}
	}
	return nil, Unavailable
}

func (s *KeptSolves) lacks(e Estimator) bool {
	return slices.ContainsFunc(Needs([]Estimator{e}), func(n Need) bool { return !s.kept[n] })
}

// serves says that a solve from noise has the quark, the side and the smearing of another.
func (s Solve) serves(other Solve) bool {
	return s.Quark == other.Quark && s.Side == other.Side && s.Smearing == other.Smearing
}

// oneEnds moves the model's one-end trick to every two solves of one noise whose partners and momenta make its vertex.
func (s *KeptSolves) oneEnds(model Estimator, followed bool) (variants []Estimator) {
	plain, partner := model.NoiseProducts[0][0].Solve, model.NoiseProducts[0][1].Solve
	wanted, _ := OneEndVertex(plain.Partner, partner.Partner)
	for _, a := range s.noise {
		if !a.serves(plain) {
			continue
		}
		p := partner.Momentum
		p = [3]int{a.Momentum[0] + p[0], a.Momentum[1] + p[1], a.Momentum[2] + p[2]}
		for _, b := range s.noise {
			if b.Momentum != p || b.Stream != a.Stream || !b.serves(partner) || s.paired[[2]Solve{a, b}] != followed {
				continue
			}
			if made, phase := OneEndVertex(a.Partner, b.Partner); made == wanted {
				e := model.withSolves(0, a, b)
				e.Factor /= phase
				variants = append(variants, e)
			}
		}
	}
	return variants
}

// restreamed gives the stochastic propagators from one on each a stream of its own, in every way.
// A partner is as good a noise as the plain one, since its matrix and its wave are unitary.
func (s *KeptSolves) restreamed(model Estimator, product int) (variants []Estimator) {
	if product == len(model.NoiseProducts) {
		return []Estimator{model}
	}
	taken := map[int]bool{}
	for _, earlier := range model.NoiseProducts[:product] {
		taken[earlier[0].Solve.Stream] = true
	}
	far := model.NoiseProducts[product][0]
	for _, solve := range s.noise {
		fits := solve.serves(far.Solve) && s.kept[Need{solve, model.side(far.Leg.Vertex)}]
		if fits && !taken[solve.Stream] {
			taken[solve.Stream] = true
			variants = append(variants, s.restreamed(model.withSolves(product, solve, solve), product+1)...)
		}
	}
	return variants
}

// withSolves is a copy in which the vectors of a noise product come from other solves, neither of them sequential.
func (e *Estimator) withSolves(product int, solves ...Solve) Estimator {
	changed := *e
	changed.NoiseProducts, changed.SolvedLines = slices.Clone(e.NoiseProducts), slices.Clone(e.SolvedLines)
	for i, solve := range solves {
		v := &changed.NoiseProducts[product][i]
		v.Solve = solve
		if at := slices.IndexFunc(e.SolvedLines, func(s SolvedLine) bool { return s.To == v.Leg }); at >= 0 {
			changed.SolvedLines[at].Solve = solve
		}
	}
	return changed
}

// average weights each variant by the number of its combinations of noise vectors.
func (s *KeptSolves) average(variants []Estimator) []Estimator {
	total := 0.0
	for i := range variants {
		combinations := 1.0
		for _, product := range variants[i].NoiseProducts {
			combinations *= float64(s.vectors(product[0].Solve))
		}
		variants[i].Factor *= complex(combinations, 0)
		total += combinations
	}
	for i := range variants {
		variants[i].Factor /= complex(total, 0)
	}
	return variants
}
