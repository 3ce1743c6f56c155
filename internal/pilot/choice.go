// Package pilot finds the way to compute a study that has the least error for its cost.
//
// It starts from complete perambulators on a few configurations: every mode, spin and source time. Any other
// source in the space of the modes is a sum of those, so every candidate is contracted without a further solve.
// The scatter of the complete result is the gauge noise, and a candidate's distance from it the sampling noise.
package pilot

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"quarkpipe/lib/quark"
	"quarkpipe/lib/study"
)

// Choice is what the pilot varies.
type Choice struct {
	// Paper takes the best of the paper's methods, with the study's own sampling.
	Paper              bool
	Modes, SourceTimes int
	Lines, Loops       quark.Interlace
}

// Complete is distillation without noise from all of so many timeslices.
func Complete(s *study.Study, times int) Choice {
	return Choice{Modes: s.Smearing.Modes, SourceTimes: times}
}

// Methods is the value of the study's key.
func (c Choice) Methods() string {
	if c.Paper {
		return "best"
	}
	return "distillation"
}

func keysOf(d quark.Interlace) map[string]any {
	keys := map[string]any{}
	for key, value := range map[string]int{"time": d.Time, "spin": d.Spin, "mode": d.Mode} {
		if value > 0 {
			keys[key] = value
		}
	}
	return keys
}

// Describe writes a dilution as in "time 4, mode 8".
func Describe(d quark.Interlace) string {
	var parts []string
	for _, key := range []string{"time", "spin", "mode"} {
		if value := keysOf(d)[key]; value != nil {
			parts = append(parts, fmt.Sprint(key, " ", value))
		}
	}
	return cmp.Or(strings.Join(parts, ", "), "full")
}

// Apply returns the study with the choice in place of its own, and without rough solves. Diagrams that it leaves out stay out.
func (c Choice) Apply(s *study.Study) (*study.Study, error) {
	var root map[string]any
	if err := toml.Unmarshal([]byte(s.Text), &root); err != nil {
		return nil, err
	}
	table := func(key string) map[string]any {
		if _, exists := root[key].(map[string]any); !exists {
			root[key] = map[string]any{}
		}
		values, _ := root[key].(map[string]any)
		return values
	}
	root["methods"], table("smearing")["modes"] = c.Methods(), c.Modes
	for _, d := range s.Diagrams {
		if len(d.Chosen) == 0 {
			table("methods")["default"], table("methods")[d.Name()] = c.Methods(), "none"
		}
	}
	delete(root, "distillation")
	for key, d := range map[string]quark.Interlace{"lines": c.Lines, "loops": c.Loops} {
		if !d.Exact() {
			table("distillation")[key] = keysOf(d)
		}
	}
	if !c.Paper {
		if _, listed := root["source_time"].([]any); listed {
			root["source_time"] = "random"
		}
		table("sampling")["source_times"] = c.SourceTimes
	}
	text, err := toml.Marshal(root)
	if err != nil {
		return nil, err
	}
	return study.Parse("the pilot's study", text)
}

// dilutedLess lists the choices that halve the parts of spin or mode, in the lines or in the loops.
func (c Choice) dilutedLess() (choices []Choice) {
	for i := range 4 {
		other := c
		d := []*quark.Interlace{&other.Lines, &other.Loops}[i/2]
		spins, modes := d.Parts(c.Modes)
		if i%2 == 0 {
			d.Spin = spins / 2
		} else {
			d.Mode = modes / 2
		}
		if []int{spins, modes}[i%2] > 1 {
			choices = append(choices, other)
		}
	}
	return choices
}
