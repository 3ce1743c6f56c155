package scatter

import (
	"math"
	"testing"

	"quarkpipe/internal/analysis/stats"
)

// The rho of the Extended Twisted Mass Collaboration, arXiv:2006.13805: all levels of the ensemble A30 with thermal states removed,
// in github.com/HISKP-LQCD/Nf211-2pi-I1-scattering-data. Centre-of-mass energies and phases in radians are the means of
// the published samples, which that data set calls the central values, and the errors their spreads.
func TestPublishedRho(t *testing.T) {
	e := newEnsemble(t, 1, stats.Jackknife)
	pion := atRest("pi", e.value(0.12389884952, 0))
	for _, row := range []struct {
		momentum           [3]int
		irrep              string
		mass, phase, error float64
	}{
		{[3]int{0, 0, 0}, "T1", 0.387590, 1.27237, 0.031},
		{[3]int{0, 0, 0}, "T1", 0.490806, 2.57661, 0.158},
		{[3]int{0, 0, 1}, "A1", 0.286927, 0.04851, 0.005},
		{[3]int{0, 0, 1}, "A1", 0.406899, 2.01276, 0.041},
		{[3]int{0, 0, 1}, "A1", 0.519324, 2.43861, 0.182},
		{[3]int{0, 0, 1}, "E", 0.393221, 1.38299, 0.035},
		{[3]int{0, 0, 1}, "E", 0.525925, 2.70477, 0.080},
		{[3]int{1, 1, 0}, "A1", 0.316877, 0.06780, 0.025},
		{[3]int{1, 1, 0}, "A1", 0.408423, 2.32111, 0.114},
		{[3]int{1, 1, 0}, "A1", 0.534490, 2.65058, 0.464},
		{[3]int{1, 1, 0}, "B1", 0.400904, 1.40932, 0.027},
		{[3]int{1, 1, 0}, "B2", 0.352215, 0.28728, 0.033},
		{[3]int{1, 1, 0}, "B2", 0.419567, 2.49883, 0.075},
		{[3]int{1, 1, 1}, "A1", 0.341358, 0.05321, 0.064},
		{[3]int{1, 1, 1}, "A1", 0.422464, 2.75315, 0.168},
		{[3]int{1, 1, 1}, "A1", 0.447126, 2.34026, 0.072},
		{[3]int{1, 1, 1}, "E", 0.371608, 0.62550, 0.116},
		{[3]int{1, 1, 1}, "E", 0.455874, 2.60474, 0.049},
		{[3]int{0, 0, 2}, "A1", 0.411632, 2.59019, 0.065},
		{[3]int{0, 0, 2}, "E", 0.398202, 1.21137, 0.110},
	} {
		c := channel(t, 32, row.momentum, row.irrep, pion, pion)
		phase := c.Point(e.Resampling, e.value(c.Boost(row.mass), 0)).Phase[0]
		within(t, row.irrep, phase*math.Pi/180, row.phase, row.error/10)
	}
}

// Two pions at L = 24, for which the threshold expansion to 1 / L^5 gives m a = -0.186(6).
func TestPionScatteringLength(t *testing.T) {
	e := newEnsemble(t, 2, stats.Jackknife)
	mass := e.exact(0.14472, 4e-4)
	pion := atRest("pi", mass)
	level := Level{channel(t, 24, [3]int{}, "", pion, pion), sum(sum(mass, mass), e.exact(0.00946, 3.5e-4))}
	f := fit(t, e, []Level{level}, Length)
	within(t, "m a", parameter(t, f, "m*a")[0], -0.186, 0.006)

	// With one level the fit is the point itself.
	got, want := e.Estimate(parameter(t, f, "1/a")), e.Estimate(level.Channel.Point(e.Resampling, level.Energy).KCot)
	within(t, "1/a", got.Value, want.Value, 1e-9)
	within(t, "its error", got.Error, want.Error, 1e-3*want.Error)
	if f.Dof != 0 || f.Remark != "" || len(f.Poles) != 1 || f.Poles[0].Doubt == "" {
		t.Errorf("dof %d, the remark %q, and %d poles; want one doubtful pole alone", f.Dof, f.Remark, len(f.Poles))
	}
}
