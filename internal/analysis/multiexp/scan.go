package multiexp

import (
	"cmp"
	"fmt"
	"slices"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"

	"quarkpipe/internal/analysis/chisq"
	"quarkpipe/internal/analysis/stats"
)

// Scan lists the fits to average over.
type Scan struct {
	// LeastStates and MostStates bound the number of states. With MostStates 0, states are added while the data need them.
	LeastStates, MostStates int
	// All windows also start up to Later timeslices later, and end up to Earlier timeslices earlier.
	Later, Earlier int
	// FindStart moves the start of all windows later until a model describes the data.
	FindStart bool

	// enough, unless 0, ends a search without MostStates.
	enough int
}

// Work is the total of the progress: the search in each set of windows, and then the replicas.
func (scan Scan) Work() int { return (scan.Later+1)*(scan.Earlier+1) + 1 }

const (
	maxWindowSets = 100
	// Fits of less weight than this are not resampled.
	negligibleWeight = 1e-4
)

// Model is one fit of a scan.
type Model struct {
	chisq.Goodness
	States, Later, Earlier int
	// Weight is 0 for a model with a surplus state, which would shift the numbering, if any model has none.
	Weight  float64
	Surplus bool
	// Energies are those of the ensemble.
	Energies []float64

	solution *solution
}

// Level is a state averaged over the models that have it.
type Level struct {
	chisq.Result
	// Spread is the part of the error that is due to differences between models. Weight is their total.
	Spread, Weight float64
	// Needed and Anchored are as in the heaviest of them.
	Needed, Anchored bool
}

// Average is the result of a scan.
type Average struct {
	Levels []Level
	Models []Model
	// Best is the model of the largest weight.
	Best *Fit
	// Moved is how much later than asked the first models start, and Exhausted says that the search ended at its bound.
	Moved     int
	Exhausted bool
}

// Run fits every model that has enough points, and averages them with weights exp(-AIC/2).
func (scan Scan) Run(r *stats.Resampling, setup Setup) (*Average, error) {
	if scan.Later < 0 || scan.Earlier < 0 || (min(scan.Later, maxWindowSets)+1)*(min(scan.Earlier, maxWindowSets)+1) > maxWindowSets {
		return nil, fmt.Errorf("a scan moves the ends of the ranges by 0 or more, and has at most %d sets of ranges", maxWindowSets)
	}
	a := &Average{}
	setup.spent = new(atomic.Int64)
	for later := range scan.Later + 1 {
		for earlier := range scan.Earlier + 1 {
			models, err := scan.fitWindows(r, setup, later, earlier)
			if err != nil {
				return nil, err
			}
			a.Models = append(a.Models, models...)
		}
	}
	a.weigh()
	if scan.FindStart && !describes(a.Models) {
		scan.moveStart(r, setup, a)
	}
	a.Exhausted = scan.MostStates == 0 && setup.spent.Load() > searchBound
	a.average(r)
	return a, nil
}

// describes says that the heaviest of the models does.
func describes(models []Model) bool {
	return !(slices.MaxFunc(models, func(a, b Model) int { return cmp.Compare(a.Weight, b.Weight) }).P < chisq.PoorFit)
}

// moveStart replaces the models by those of the first start that is described, and of the next two, since a start that
// just passes is biased. If none is, it keeps those of the start with the best AIC.
func (scan Scan) moveStart(r *stats.Resampling, setup Setup, a *Average) {
	const further = 2
	best := func(models []Model) float64 {
		return slices.MinFunc(models, func(a, b Model) int { return cmp.Compare(a.AIC, b.AIC) }).AIC
	}
	// Few states from a later start say more than many from an early one.
	scan.enough = max(3, len(setup.Operators)+1)
	found := 0
	for later := 1; found <= further && setup.spent.Load() <= searchBound; later += 1 + later/6 {
		models, err := scan.fitWindows(r, setup, later, 0)
		if err != nil || len(models) == 0 || models[0].Dof < 1 {
			break // the windows have run out
		}
		trial := &Average{Models: models}
		trial.weigh()
		switch {
		case found > 0:
			a.Models, found = append(a.Models, models...), found+1
		case describes(models):
			a.Models, a.Moved, found = models, later, 1
		case best(models) < best(a.Models):
			a.Models, a.Moved = models, later
		}
	}
	a.weigh()
}

func (scan Scan) fitWindows(r *stats.Resampling, setup Setup, later, earlier int) (models []Model, err error) {
	setup.Windows = slices.Clone(setup.Windows)
	for i, w := range setup.Windows {
		setup.Windows[i].From, setup.Windows[i].To = w.From+later, w.To-earlier
	}
	p, err := newProblem(r, setup)
	if err != nil {
		return nil, err
	}
	least := max(scan.LeastStates, 1)
	if later+earlier == 0 {
		if err := p.checkStates(least, scan.MostStates); err != nil {
			return nil, err
		}
		p.announce(setup.Announce, scan.MostStates, (scan.Later+1)*(scan.Earlier+1))
	}
	for _, s := range p.solutions(least, scan.MostStates, scan.enough)[least-1:] {
		m := Model{Goodness: s.Goodness, States: s.states(), Later: later, Earlier: earlier, Surplus: !s.sound(), solution: s}
		for state := range slices.Chunk(s.X, s.width()) {
			m.Energies = append(m.Energies, state[0])
		}
		if p.fits(m.States) {
			models = append(models, m)
		}
	}
	p.progress(1)
	return models, nil
}

func (p *problem) checkStates(least, most int) error {
	if max(least, most) > MaxStates {
		return fmt.Errorf("%d states are past the limit of %d", max(least, most), MaxStates)
	}
	if !p.fits(least) {
		return fmt.Errorf("%d states have %d parameters, but there are only %d points and %d priors",
			least, p.parameters(least), len(p.points), len(p.constraints(least)))
	}
	for _, prior := range p.priors {
		if most > 0 && prior.State >= most {
			return fmt.Errorf("a prior names state %d, but the states count from 0 to %d", prior.State, most-1)
		}
	}
	return nil
}

// solutions has those of 1 to least states, and goes on while there are enough points: to most,
// or if that is 0, to the first with a state that the data do not need, but past every state that a prior names.
// A search without most also ends at enough states unless that is 0, at its bound, and where further states do not mend a bad fit.
func (p *problem) solutions(least, most, enough int) (all []*solution) {
	l, wanted := p.newLadder(), least
	for _, prior := range p.priors {
		wanted = max(wanted, prior.State+1)
	}
	for states := 1; states <= least || states <= MaxStates && p.fits(states); states++ {
		s := l.climb()
		all = append(all, s)
		if states == most || most == 0 && states >= wanted && (slices.Contains(s.needed, false) || enough > 0 && states >= enough || p.spent.Load() > searchBound || stalled(all)) {
			break
		}
	}
	return all
}

func (a *Average) weigh() {
	for i := range a.Models {
		a.Models[i].Weight = 0
	}
	anySound := slices.ContainsFunc(a.Models, func(m Model) bool { return !m.Surplus })
	var admitted []*Model
	var aic []float64
	for i, m := range a.Models {
		if !m.Surplus || !anySound {
			admitted, aic = append(admitted, &a.Models[i]), append(aic, m.AIC)
		}
	}
	for i, weight := range chisq.Weights(aic) {
		admitted[i].Weight = weight
	}
}

func (a *Average) average(r *stats.Resampling) {
	var fits []*Fit
	var weights []float64
	for _, m := range a.Models {
		if m.Weight > negligibleWeight {
			fits, weights = append(fits, m.solution.resample()), append(weights, m.Weight)
		}
	}
	a.Best = fits[floats.MaxIdx(weights)]
	for n := 0; ; n++ {
		var states []State
		var energies []chisq.Result
		var shares []float64
		for i, f := range fits {
			if n < len(f.States) {
				states, energies, shares = append(states, f.States[n]), append(energies, f.States[n].Energy), append(shares, weights[i])
			}
		}
		if states == nil {
			return
		}
		heaviest := states[floats.MaxIdx(shares)]
		level := Level{Weight: floats.Sum(shares) / floats.Sum(weights), Needed: heaviest.Needed, Anchored: heaviest.Anchored}
		level.Result, level.Spread = chisq.Average(r, energies, shares)
		a.Levels = append(a.Levels, level)
	}
}
