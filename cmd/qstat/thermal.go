package main

import (
	"fmt"
	"slices"

	"quarkpipe/internal/analysis/channel"
	"quarkpipe/internal/analysis/stats"
	"quarkpipe/internal/analysis/thermal"
)

// thermalChoice is auto, none, constant or a list of gaps.
type thermalChoice struct {
	stated bool
	gaps   []float64
}

func (c *thermalChoice) UnmarshalText(text []byte) error {
	*c = thermalChoice{stated: string(text) != "auto"}
	if !c.stated || string(text) == "none" {
		return nil
	}
	var items list
	if err := items.UnmarshalText(text); err != nil {
		return err
	}
	const greatestGap = 10
	for _, item := range items {
		var gap measured
		if item != "constant" && (gap.UnmarshalText([]byte(item)) != nil || gap.value < 0 || gap.value > greatestGap || gap.err != 0) {
			return fmt.Errorf("%q is not auto, none, constant or an energy difference like 0.105", item)
		}
		if !slices.Contains(c.gaps, gap.value) {
			c.gaps = append(c.gaps, gap.value)
		}
	}
	if len(c.gaps) > thermal.MaxTerms {
		return fmt.Errorf("%d terms are past the limit of %d", len(c.gaps), thermal.MaxTerms)
	}
	return nil
}

// spectralFlags are those of the commands that give energies.
type spectralFlags struct {
	analysisFlags
	Thermal thermalChoice `default:"auto" placeholder:"TERMS" group:"Two mesons" help:"Thermal terms, of one meson going each way round: auto, none, constant, or differences E2 - E1 such as 0.105,0.07. auto takes them from the mesons, or else from the data."`
	mesonFlags
}

func (f *spectralFlags) open() (*analysis, error) { return f.openWith(stats.Jackknife) }

func (f *spectralFlags) openWith(auto stats.Method) (*analysis, error) {
	a, err := f.analysisFlags.openWith(auto)
	if err != nil {
		return nil, err
	}
	a.Given = channel.Given{Gaps: f.Thermal.gaps, Stated: f.Thermal.stated}
	a.Given.SourceKnown = f.SourceAt.Stated
	return a, f.readMesons(a)
}
