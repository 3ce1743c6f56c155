package study

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"quarkpipe/lib/internal/basis"
	"quarkpipe/lib/internal/estimator"
	"quarkpipe/lib/smear"
	"quarkpipe/lib/wick"
)

// defaultLabel stands for [smearing] beside other labels.
const defaultLabel = "default"

var labelPattern = regexp.MustCompile(`^[A-Za-z]\w{0,31}$`)

// readSmearings gives [smearing] the empty label, and each [smearing.label] its own.
func readSmearings(t table) map[string]smear.Params {
	all := map[string]smear.Params{"": readSmearing(t.withoutSubtables()), estimator.Unsmeared: {}}
	for _, label := range t.subtables() {
		if label == estimator.Unsmeared || label == defaultLabel || !labelPattern.MatchString(label) {
			t.fail(label, "smearing %.40q: want a letter, then up to 31 letters, digits or underscores, and neither %s nor %s", label, estimator.Unsmeared, defaultLabel)
		}
		all[label] = readSmearing(t.subtable(label))
	}
	return all
}

func readSmearing(t table) smear.Params {
	const mostSteps, mostWeight = 100_000, 1e6
	for _, pair := range [][2]string{{"ape_steps", "ape_alpha"}, {"gauss_steps", "gauss_kappa"}} {
		if t.whole(pair[0], 0, 0, mostSteps) > 0 && !t.has(pair[1]) || t.has(pair[1]) && !t.has(pair[0]) {
			t.fail(pair[0], "%s and %s go together", t.name(pair[0]), t.name(pair[1]))
		}
	}
	if t.whole("ape_steps", 0, 0, mostSteps) > 0 && !t.has("gauss_steps") && !t.has("modes") {
		t.fail("ape_steps", "APE links serve only Gaussian smearing and the modes: give %s too, or %s", t.name("gauss_steps"), t.name("modes"))
	}
	params := smear.Params{
		APESteps: t.whole("ape_steps", 0, 0, mostSteps), APEAlpha: t.number("ape_alpha", 0, -mostWeight, mostWeight),
		GaussSteps: t.whole("gauss_steps", 0, 0, mostSteps), GaussKappa: t.number("gauss_kappa", 0, -mostWeight, mostWeight),
		Modes: t.whole("modes", 0, 1, smear.MaxModes),
	}
	if err := params.Check(); err != nil {
		t.fail("gauss_kappa", "%w", err)
	}
	return EffectiveSmearing(params)
}

// EffectiveSmearing clears the parameters that have no effect, so that equal smearings compare equal.
func EffectiveSmearing(p smear.Params) smear.Params {
	if !p.Active() {
		return smear.Params{}
	}
	if p.APESteps == 0 {
		p.APEAlpha = 0
	}
	if p.GaussSteps == 0 || p.GaussKappa == 0 {
		return p.Basis()
	}
	return p
}

// resolveLabels gives equal smearings one label in the operators' terms. If that leaves one, it is the study's, and has none.
func (s *Study) resolveLabels(root table) {
	defined := readSmearings(root.table("smearing"))
	s.written = map[string]smear.Params{}
	for _, o := range s.Operators {
		for _, label := range labelsOf(o.terms) {
			p, known := defined[label]
			s.written[label] = p
			if !known {
				o.fail(root, "operator %s: there is no table [smearing.%s]; the labels are %s", o.Name, label, strings.Join(slices.Sorted(maps.Keys(defined))[1:], ", "))
			}
		}
	}
	labels := map[smear.Params]string{}
	for _, label := range slices.Sorted(maps.Keys(s.written)) {
		s.Smearing = s.written[label]
		labels[s.Smearing] = cmp.Or(labels[s.Smearing], label, defaultLabel)
		if !s.Smearing.Active() {
			labels[s.Smearing] = estimator.Unsmeared
		}
	}
	if len(labels) == 1 {
		clear(labels)
	} else {
		s.shareModes(root, labels)
	}
	for i, o := range s.Operators {
		s.Operators[i].terms = relabelled(o.terms, func(label string) string { return labels[s.written[label]] })
	}
}

// shareModes makes the study's own Smearing the modes of which each of several smearings takes the first.
func (s *Study) shareModes(root table, labels map[smear.Params]string) {
	s.Smearing, s.labelled = smear.Params{}, map[string]smear.Params{}
	for p, label := range labels {
		s.labelled[label] = p
	}
	for _, label := range s.Labels() {
		p := s.labelled[label].Basis()
		if p.Modes == 0 {
			continue
		}
		if s.Smearing.Modes > 0 && (p.APESteps != s.Smearing.APESteps || p.APEAlpha != s.Smearing.APEAlpha) {
			root.table("smearing").fail(label, "smearings with modes share one set of them, and so need the same ape_steps and ape_alpha")
		}
		p.Modes = max(p.Modes, s.Smearing.Modes)
		s.Smearing = p
	}
}

func labelsOf(o wick.Operator) (labels []string) {
	for _, t := range o {
		for _, v := range t.Vertices {
			for _, p := range v.Pairs {
				labels = append(labels, p.Smearing)
			}
		}
	}
	return labels
}

func relabelled(o wick.Operator, label func(string) string) wick.Operator {
	return basis.Changed(o, func(p *wick.Pair) complex128 {
		p.Smearing = label(p.Smearing)
		return 1
	})
}

// Labels names the smearings of a study that has several. Its propagators are then stored without the sink's, which the contraction applies.
func (s *Study) Labels() []string { return slices.Sorted(maps.Keys(s.labelled)) }

// SmearingOf returns that of one of the Labels, or for an empty one the study's Smearing.
func (s *Study) SmearingOf(label string) smear.Params {
	if label == "" {
		return s.Smearing
	}
	return s.labelled[label]
}

// uncut lists the labels without modes.
func (s *Study) uncut() []string {
	return slices.DeleteFunc(s.Labels(), func(label string) bool { return s.labelled[label].Modes > 0 })
}

// smearingLines are those of Physics.
func smearingLines(label string, p smear.Params) (lines []string) {
	table := strings.TrimSuffix("smearing."+label, ".")
	p = EffectiveSmearing(p)
	if p.Active() {
		lines = append(lines, fmt.Sprint(table, ".ape_steps = ", p.APESteps), fmt.Sprint(table, ".ape_alpha = ", p.APEAlpha),
			fmt.Sprint(table, ".gauss_steps = ", p.GaussSteps), fmt.Sprint(table, ".gauss_kappa = ", p.GaussKappa))
	}
	if p.Modes > 0 {
		lines = append(lines, fmt.Sprint(table, ".modes = ", p.Modes))
	}
	return lines
}
