package pilot

import (
	"cmp"
	"math"
	"slices"
	"time"

	"quarkpipe/lib/contract"
	"quarkpipe/lib/corr"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/quark"
	"quarkpipe/lib/study"
)

// Config is what was computed on one configuration.
type Config struct {
	Gauge gauge.Ref
	*Perambulators
	// ModesSeconds is the time of the eigensolver.
	ModesSeconds float64
	// Paper is the result of the paper's methods.
	Paper corr.Sample
}

// Limits bound the production run. Either may be 0 for none.
type Limits struct {
	Seconds float64
	Configs int
}

// Candidate is a choice, with what it costs and gives on one configuration.
type Candidate struct {
	Choice
	Noise
	Solves  int
	Seconds float64
}

// Outcome returns how many configurations the limits allow, and the error on those. Without limits it is that of an hour.
func (l Limits) Outcome(c Candidate) (configs, relativeError float64) {
	configs = cmp.Or(l.Seconds, time.Hour.Seconds()) / c.Seconds
	if l.Configs > 0 && (l.Seconds == 0 || configs > float64(l.Configs)) {
		configs = float64(l.Configs)
	}
	return configs, c.Total / math.Sqrt(configs)
}

// rank sorts by the error. Where the configurations are the limit, more work always lowers it a little,
// so the first place goes to the cheapest that comes within a tenth of the least.
func (l Limits) rank(candidates []Candidate) {
	const tolerated = 1.1
	errorOf := func(c Candidate) float64 {
		_, relativeError := l.Outcome(c)
		return relativeError
	}
	slices.SortStableFunc(candidates, func(a, b Candidate) int { return cmp.Compare(errorOf(a), errorOf(b)) })
	first := 0
	for i, c := range candidates {
		if configs, _ := l.Outcome(c); configs == float64(l.Configs) && errorOf(c) <= tolerated*errorOf(candidates[0]) && c.Seconds < candidates[first].Seconds {
			first = i
		}
	}
	winner := candidates[first]
	copy(candidates[1:], candidates[:first])
	candidates[0] = winner
}

// Pilot compares the choices for a study, whose modes are the most that it tries.
type Pilot struct {
	Study   *study.Study
	Configs []Config
	Target  Target
	Limits  Limits
	// FewestModes is the other end of the modes that are tried.
	FewestModes int
	// Progress hears of each choice before it is contracted.
	Progress func(Choice)

	references map[int]*reference
	// contracting is the time for one source time, by the number of modes.
	contracting map[int]float64
	tried       map[Choice]bool
	candidates  []Candidate
}

func (p *Pilot) extent() int { return p.Configs[0].Gauge.Extents[lattice.T] }

func divisors(n int) (all []int) {
	for d := 1; d <= n; d++ {
		if n%d == 0 {
			all = append(all, d)
		}
	}
	return all
}

// Run returns the candidates, best first. It tries all modes, source times and interlaces of the loops in time,
// and then dilutes the best less in spin and mode for as long as that pays.
func (p *Pilot) Run() ([]Candidate, error) {
	p.references, p.contracting, p.tried = map[int]*reference{}, map[int]float64{}, map[Choice]bool{}
	const steps = 3
	for step := range steps + 1 {
		c := Choice{Modes: p.Study.Smearing.Modes - (p.Study.Smearing.Modes-p.FewestModes)*step/steps}
		for _, interlace := range slices.Backward(divisors(p.extent())[1:]) {
			c.Loops.Time = interlace % p.extent() // the first is the complete one
			if err := p.try(c); err != nil {
				return nil, err
			}
		}
	}
	for count := 0; count < len(p.candidates); {
		count = len(p.candidates)
		p.Limits.rank(p.candidates)
		for _, c := range p.candidates[0].dilutedLess() {
			if err := p.try(c); err != nil {
				return nil, err
			}
		}
	}
	if err := p.addPaper(); err != nil {
		return nil, err
	}
	p.Limits.rank(p.candidates)
	return p.candidates, nil
}

// try adds a candidate for each number of source times that divides the extent.
func (p *Pilot) try(c Choice) error {
	c.SourceTimes = p.extent()
	if p.tried[c] {
		return nil
	}
	p.tried[c] = true
	samples, err := p.contract(c)
	if err != nil || samples == nil {
		return err
	}
	for _, c.SourceTimes = range divisors(p.extent()) {
		if err := p.add(c, fromSourceTimes(samples, c.SourceTimes, p.extent())); err != nil {
			return err
		}
	}
	return nil
}

// contract returns nil for a choice whose noise reaches no diagram of the target. The first one for some modes must be complete.
func (p *Pilot) contract(c Choice) (samples []corr.Sample, err error) {
	s, err := c.Apply(p.Study)
	if err != nil {
		return nil, err
	}
	known := p.references[c.Modes]
	if known != nil {
		if affected, err := p.keepAffected(s, c); err != nil || !affected {
			return nil, err
		}
	}
	p.Progress(c)
	began := time.Now()
	for i, config := range p.Configs {
		plan, err := study.NewPlan(s, config.Gauge)
		if err != nil {
			return nil, err
		}
		sample, err := contract.Sample(plan, config.Derive(plan), func() {})
		if err != nil {
			return nil, err
		}
		sample.Mesons = nil
		if known != nil {
			fillUp(&sample, known.samples[i])
		}
		samples = append(samples, sample)
	}
	if known == nil {
		p.contracting[c.Modes] = time.Since(began).Seconds() / float64(len(samples)*p.extent())
		p.references[c.Modes], err = newReference(samples, p.Target)
	}
	return samples, err
}

// keepAffected leaves a study only the diagrams of the target that take noise, and says whether all of the choice's noise is in use.
func (p *Pilot) keepAffected(s *study.Study, c Choice) (bool, error) {
	plan, err := study.NewPlan(s, p.Configs[0].Gauge)
	if err != nil {
		return false, err
	}
	used := map[quark.Interlace]bool{{}: true}
	for i, d := range s.Diagrams {
		noisy := false
		for _, m := range d.Chosen {
			for _, n := range plan.Alone(m, 0) {
				used[n.Noise.Interlace], noisy = true, noisy || !n.Noise.Exact()
			}
		}
		if !noisy || len(p.Target.Diagrams) > 0 && !slices.Contains(p.Target.Diagrams, d.Lines) {
			s.Diagrams[i].Chosen = nil
		}
	}
	return used[c.Lines] && used[c.Loops], nil
}

// fillUp takes from the complete sample the diagrams that another lacks.
func fillUp(sample *corr.Sample, complete corr.Sample) {
	has := map[corr.Key]bool{}
	for _, s := range sample.Series {
		has[s.Key()] = true
	}
	sample.Series = append(sample.Series, slices.DeleteFunc(slices.Clone(complete.Series), func(s corr.Series) bool { return has[s.Key()] })...)
	if sample.Vacuum == nil {
		sample.Vacuum = complete.Vacuum
	}
}

func (p *Pilot) addPaper() error {
	var samples []corr.Sample
	for _, config := range p.Configs {
		samples = append(samples, config.Paper)
	}
	return p.add(Choice{Paper: true, Modes: p.Study.Smearing.Modes}, [][]corr.Sample{samples})
}

// add prices a choice by the measured times of a solve, the modes and a contraction. That of the paper's methods counts as free.
func (p *Pilot) add(c Choice, results [][]corr.Sample) error {
	s, err := c.Apply(p.Study)
	if err != nil {
		return err
	}
	plan, err := study.NewPlan(s, p.Configs[0].Gauge)
	if err != nil {
		return err
	}
	candidate := Candidate{Choice: c, Seconds: p.contracting[c.Modes] * float64(c.SourceTimes)}
	candidate.SourceTimes = len(plan.SourceTimes)
	share := 1 / float64(len(p.Configs))
	for _, config := range p.Configs {
		candidate.Seconds += share * config.ModesSeconds
	}
	for _, n := range plan.Needs {
		candidate.Solves += n.Vectors
		for _, config := range p.Configs {
			candidate.Seconds += share * float64(n.Vectors) * config.seconds[n.Action]
		}
	}
	candidate.Noise, err = p.references[c.Modes].noiseOf(results)
	p.candidates = append(p.candidates, candidate)
	return err
}
