package study

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"quarkpipe/internal/action"
	"quarkpipe/lib/smear"
)

const anisotropyLine = "anisotropy = "

// AnalysedAs returns the study with the keys that only the analysis reads as they are in a corr.Sample.Study.
// An empty text has none of them.
func (s *Study) AnalysedAs(physics string) *Study {
	other := *s
	other.anisotropy = 0
	for line := range strings.SplitSeq(physics, "\n") {
		if value, found := strings.CutPrefix(line, anisotropyLine); found {
			other.anisotropy, _ = strconv.ParseFloat(value, 64) // what is no number counts as none
		}
	}
	return &other
}

// Physics is the corr.Sample.Study of the study's results.
func (s *Study) Physics() string {
	var lines []string
	for _, o := range s.Operators {
		lines = append(lines, fmt.Sprintf("operator.%s = %s", o.Name, o.Text))
	}
	actions := s.actions()
	for i, flavour := range s.usedFlavours() {
		lines = append(append(lines, fmt.Sprintf("kappa.%s = %v", flavour, s.Kappa[flavour])), action.Lines(flavour, actions[i], actions[0].Csw)...)
	}
	if s.anisotropy != 0 {
		lines = append(lines, fmt.Sprint(anisotropyLine, s.anisotropy))
	}
	if len(s.images) > 1 {
		lines = append(lines, "average = "+s.average)
	}
	if s.labelled == nil {
		return Physics(actions[0].Csw, s.Smearing, lines...)
	}
	for label, p := range s.written {
		lines = append(lines, smearingLines(label, p)...)
	}
	return Physics(actions[0].Csw, smear.Params{}, lines...)
}

// Physics writes a corr.Sample.Study, with further "key = value" lines.
func Physics(csw float64, p smear.Params, lines ...string) string {
	lines = slices.Concat(lines, []string{fmt.Sprint("csw = ", csw)}, smearingLines("", p))
	slices.Sort(lines)
	return strings.Join(slices.Compact(lines), "\n")
}
