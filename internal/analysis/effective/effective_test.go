package effective

import (
	"math"
	"strings"
	"testing"

	"quarkpipe/internal/analysis/chisq"
	"quarkpipe/internal/analysis/stats"
	"quarkpipe/internal/analysis/synthetic"
)

func TestEachShapeRecoversItsEnergy(t *testing.T) {
	const extent = 16
	for _, energy := range []float64{0.02, 0.4, 5} {
		for shape, image := range map[*Shape]float64{
			{}: 0, {Periodic: true}: 1, {Periodic: true, TimeExtent: extent}: 1, {Periodic: true, Odd: true, TimeExtent: extent}: -1,
		} {
			var c Curve
			for time := -3; time < extent; time++ {
				d := math.Abs(float64(time))
				c.Add(time, stats.Value{-3 * (math.Exp(-energy*d) + image*math.Exp(-energy*(extent-d)))})
			}
			got := shape.Energies(c)
			for i, time := range got.Times {
				undefined := shape.Odd && (time == 7 || time == 8) // sinh vanishes at T/2
				if cusp := time == 0 && shape.Periodic && shape.TimeExtent == 0; cusp {
					continue
				}
				if e := got.Values[i][0]; undefined != math.IsNaN(e) || math.Abs(e-energy) > 1e-9*energy {
					t.Errorf("%+v at t = %d: got %v, want %v", shape, time, e, energy)
				}
			}
			if len(got.Times) != len(c.Times)-2 {
				t.Errorf("%+v has the separations %v", shape, got.Times)
			}
		}
	}
}

func TestPlateaus(t *testing.T) {
	model := synthetic.Small()
	model.Times = 30
	r, err := stats.New(stats.Consecutive(model.Configs), stats.Options{Method: stats.Jackknife, Bin: 1})
	if err != nil {
		t.Fatal(err)
	}
	curve := Shape{}.Energies(Mean(r, model.Matrix(1).Elements[0].Curve))
	found, err := FindPlateau(r, curve, 100, chisq.AutoCut)
	if err != nil || math.Abs(found.Value-0.4) > 3*found.Error || found.Error > 0.002 || found.From < 8 {
		t.Errorf("found %+v, %v", found, err)
	}
	if early, err := FitPlateau(r, curve, 1, 20, chisq.AutoCut); err != nil || early.P > 1e-6 || early.Dof != 19 {
		t.Errorf("with excited states: %+v, %v", early, err)
	}
	one, err := FitPlateau(r, curve, 5, 5, chisq.AutoCut)
	if want := r.Estimate(curve.At(5)); err != nil || math.Abs(one.Value-want.Value)+math.Abs(one.Error-want.Error) > 1e-12 {
		t.Errorf("one point: %+v, %v, want %+v", one, err, want)
	}
	curve.At(7)[3] = math.NaN()
	if _, err := FitPlateau(r, curve, 5, 9, chisq.AutoCut); err == nil || !strings.Contains(err.Error(), "t = 7") {
		t.Errorf("an undefined point: %v", err)
	}
}

func TestThePeakOfAnOddCorrelatorIsItsZero(t *testing.T) {
	for want, values := range map[int][]complex128{
		2: {0.6, 0.8, 1, 0.8, 0.6, 0.5}, 0: {0.01, 1, 0.98, 0.5, 0, -0.5, -0.9, -0.92}, 7: {1, 0.99, 0.5, 0, -0.5, -0.8, -0.85, 0},
	} {
		if got := Peak(values); got != want {
			t.Errorf("%v: got %d, want %d", values, got, want)
		}
	}
}
