package estimator

import (
	"slices"

	"quarkpipe/lib/quark"
	"quarkpipe/lib/wick"
)

// Stock is what some methods solve and keep at every source time and separation, whatever these are.
// It estimates the contractions of a single meson without a further solve.
type Stock struct {
	// vectors counts the right-hand sides of a solve.
	vectors func(Solve) int
	kept    map[Reading]bool
	// noise lists the solves from noise.
	noise []Solve
	// paired has the one-end tricks, and looped the points, that make one meson of a two-meson source.
	paired map[[2]Solve]bool
	looped map[Solve]bool
	// Distillation is that of the methods, if they have modes.
	Distillation *Distillation
}

// NewStock returns an empty stock. The function counts the right-hand sides of a solve.
func NewStock(vectors func(Solve) int) *Stock {
	return &Stock{vectors: vectors, kept: map[Reading]bool{}, paired: map[[2]Solve]bool{}, looped: map[Solve]bool{}}
}

// Add takes in the solves of a method.
func (s *Stock) Add(readings []Reading) {
	for _, r := range readings {
		if r.Solve.Sequential() {
			continue
		}
		s.keep(r)
		if r.Anchored() {
			s.keep(Reading{r.Solve, Sink})
		}
		r.Solve.Side = Source // at separation 0 the sink is the source
		s.keep(Reading{r.Solve, Source})
	}
}

func (s *Stock) keep(r Reading) {
	if r.Solve.Shape == quark.Noise && !s.kept[Reading{r.Solve, Source}] && !s.kept[Reading{r.Solve, Sink}] {
		s.noise = append(s.noise, r.Solve)
	}
	s.kept[r] = true
}

// Follow notes how a method treats a source of two mesons: its one-end tricks if both reach the sink, and its point loops.
func (s *Stock) Follow(estimators []Estimator) {
	for i := range estimators {
		e := &estimators[i]
		for _, piece := range e.Pieces {
			if a, b := piece[0].Solve, piece[1].Solve; e.Crossings() == 4 && !e.Distilled && !piece.Stochastic() {
				s.paired[[2]Solve{a, b}], s.paired[[2]Solve{b, a}] = true, true
			}
		}
		if len(e.Vertices)-e.Sinks == 2 && len(e.Rays) == 1 {
			s.looped[e.Rays[0].Solve] = true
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

// Estimate returns estimators that add up to a contraction of one bilinear with another, and read only the stock.
// They average over all the noise that serves at the best grade.
func (s *Stock) Estimate(c wick.Contraction, quarks Quarks) ([]Estimator, Grade) {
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
		} else if g != FollowedPointLoop || s.looped[model.Rays[0].Solve] {
			variants = s.restreamed(model, 0)
		}
		variants = slices.DeleteFunc(variants, s.lacks)
		if len(variants) > 0 {
			return s.average(variants), g
		}
	}
	return nil, Unavailable
}

func (s *Stock) lacks(e Estimator) bool {
	return slices.ContainsFunc(Readings([]Estimator{e}), func(r Reading) bool { return !s.kept[r] })
}

// serves says that a solve from noise has the quark, the side and the smearing of another.
func (s Solve) serves(other Solve) bool {
	return s.Quark == other.Quark && s.Side == other.Side && s.Smearing == other.Smearing
}

// oneEnds moves the model's one-end trick to every two solves of one noise whose partners and momenta make its vertex.
func (s *Stock) oneEnds(model Estimator, followed bool) (variants []Estimator) {
	plain, partner := model.Pieces[0][0].Solve, model.Pieces[0][1].Solve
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

// restreamed gives the stochastic pieces from one on each a stream of its own, in every way.
// A partner is as good a noise as the plain one, since its matrix and its wave are unitary.
func (s *Stock) restreamed(model Estimator, piece int) (variants []Estimator) {
	if piece == len(model.Pieces) {
		return []Estimator{model}
	}
	taken := map[int]bool{}
	for _, earlier := range model.Pieces[:piece] {
		taken[earlier[0].Solve.Stream] = true
	}
	far := model.Pieces[piece][0]
	for _, solve := range s.noise {
		fits := solve.serves(far.Solve) && s.kept[Reading{solve, model.side(far.Leg.Vertex)}]
		if fits && !taken[solve.Stream] {
			taken[solve.Stream] = true
			variants = append(variants, s.restreamed(model.withSolves(piece, solve, solve), piece+1)...)
		}
	}
	return variants
}

// withSolves is a copy in which the two ends of a piece come from other solves, neither of them sequential.
func (e *Estimator) withSolves(piece int, solves ...Solve) Estimator {
	changed := *e
	changed.Pieces, changed.Strokes = slices.Clone(e.Pieces), slices.Clone(e.Strokes)
	for i, solve := range solves {
		end := &changed.Pieces[piece][i]
		end.Solve = solve
		if at := slices.IndexFunc(e.Strokes, func(s Stroke) bool { return s.To == end.Leg }); at >= 0 {
			changed.Strokes[at].Solve = solve
		}
	}
	return changed
}

// average weights each variant by the number of its combinations of noise vectors.
func (s *Stock) average(variants []Estimator) []Estimator {
	total := 0.0
	for i := range variants {
		combinations := 1.0
		for _, piece := range variants[i].Pieces {
			combinations *= float64(s.vectors(piece[0].Solve))
		}
		variants[i].Factor *= complex(combinations, 0)
		total += combinations
	}
	for i := range variants {
		variants[i].Factor /= complex(total, 0)
	}
	return variants
}
