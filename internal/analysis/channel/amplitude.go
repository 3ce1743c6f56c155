package channel

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"quarkpipe/internal/analysis/chisq"
	"quarkpipe/internal/analysis/luscher"
	"quarkpipe/internal/analysis/notes"
	"quarkpipe/internal/analysis/scatter"
	"quarkpipe/internal/analysis/stats"
)

// FitAmplitude takes the levels that are elastic, or those up to a mass if that is given. With no form, it is a Breit-Wigner
// where the phase shift rises through 90 degrees, and else as much of the effective range expansion as there are levels for.
func (s *Scattering) FitAmplitude(form scatter.Form, upTo float64) error {
	var fitted []scatter.Level
	for i, p := range s.Phases {
		s.Phases[i].Fitted = p.Elastic && upTo == 0 || p.Mass[0] <= upTo
		if s.Phases[i].Fitted {
			fitted = append(fitted, scatter.Level{Channel: p.Channel, Energy: p.Energy})
		}
	}
	asked := form != ""
	if !asked {
		form = s.suggestedForm(len(fitted))
	}
	fit, err := s.fitLevels(fitted, form)
	if err != nil && asked {
		return fmt.Errorf("--form %s: %w", form, err)
	}
	if err != nil {
		s.Notes.Warnf("no amplitude is fitted: %v", err)
		return nil
	}
	s.Fit = fit
	s.describeFit(len(fitted))
	for _, p := range s.Phases {
		if p.Fitted && p.Doubt != "" {
			s.Notes.Warnf("the amplitude rests on %s, which is in doubt (%s); --up-to leaves out high levels", p.Name(), p.Doubt)
		}
	}
	return nil
}

func (s *Scattering) fitLevels(fitted []scatter.Level, form scatter.Form) (*scatter.Fit, error) {
	if fitted == nil {
		return nil, errors.New("no level is both fixed and elastic; --up-to admits others")
	}
	return scatter.FitAmplitude(s.first.Data.Resampling, fitted, form, chisq.AutoCut)
}

func (s *Scattering) suggestedForm(count int) scatter.Form {
	above := slices.DeleteFunc(slices.Clone(s.Phases), func(p Phase) bool { return !p.Fitted || !(p.K2[0] > 0) })
	rises := slices.ContainsFunc(above, func(low Phase) bool {
		return low.Phase[0] < rightAngle && slices.ContainsFunc(above, func(high Phase) bool { return high.Mass[0] > low.Mass[0] && high.Phase[0] > rightAngle })
	})
	switch {
	case rises && s.first.Wave.L == 1:
		return scatter.BreitWigner
	case count > 1:
		return scatter.Range
	}
	return scatter.Length
}

func (s *Scattering) describeFit(count int) {
	r, fit := s.first.Data.Resampling, s.Fit
	text := ""
	for _, parameter := range fit.Parameters {
		text += fmt.Sprintf(", %s = %s", parameter.Name, notes.Label(r.Estimate(parameter.Value)))
	}
	s.Notes.Notef("the form %s on %d of the levels (--form, --up-to)%s", fit.Form, count, text)
	if fit.P < chisq.PoorFit {
		s.Notes.Warnf("the amplitude does not describe the levels (p = %.2g)", fit.P)
	}
	if fit.Remark != "" {
		s.Notes.Warnf("the amplitude: %s", fit.Remark)
	}
	for _, pole := range fit.Poles {
		if pole.Doubt == "" {
			s.Notes.Notef("a %s pole at %s (--table poles)", pole.Kind, notes.Label(r.Estimate(pole.Real)))
		}
	}
}

// Amplitude is k^(2l+1) cot delta.
func (p Phase) Amplitude() stats.Value {
	return stats.Apply(func(x []float64) float64 { return x[0] * math.Pow(x[1], float64(p.Channel.L)) }, p.KCot, p.K2)
}

// Traced is the fit at one momentum. Phase is in degrees, and for k^2 > 0.
type Traced struct {
	K2, Mass         float64
	Amplitude, Phase stats.Value
}

// Trace follows the fit over the threshold, the fitted levels and any bound state, and a little beyond.
func (s *Scattering) Trace() (all []Traced) {
	const steps, beyond = 60, 0.15
	c := s.Phases[0].Channel
	masses := [2]float64{c.Mesons[0].Mass(c.Extent)[0], c.Mesons[1].Mass(c.Extent)[0]}
	var low, high float64
	for _, p := range s.Phases {
		if p.Fitted && !math.IsNaN(p.K2[0]) {
			low, high = min(low, p.K2[0]), max(high, p.K2[0])
		}
	}
	for _, pole := range s.Fit.Poles {
		if k2 := luscher.K2(pole.Real[0], masses); pole.Doubt == "" && k2 < low {
			low = k2
		}
	}
	for step := range steps + 1 {
		k2 := (1 + beyond) * (low + (high-low)*float64(step)/steps)
		at := Traced{K2: k2, Mass: math.Sqrt(masses[0]*masses[0]+k2) + math.Sqrt(masses[1]*masses[1]+k2), Amplitude: s.Fit.Curve(k2)}
		power := math.Pow(k2, float64(c.L)+0.5)
		at.Phase = s.counted(stats.Apply(func(x []float64) float64 { return math.Atan2(power, x[0]) * 180 / math.Pi }, at.Amplitude))
		all = append(all, at)
	}
	return all
}
