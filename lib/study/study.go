// Package study reads a study file, chooses a method for each of its diagrams, and plans
// the solves that they need on one gauge field. docs/study.md describes the file.
package study

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"quarkpipe/internal/textio"
	"quarkpipe/lib/internal/estimator"
	"quarkpipe/lib/quark"
	"quarkpipe/lib/smear"
	"quarkpipe/lib/wick"
)

// MaxBytes is the limit on the size of a study file.
const MaxBytes = 1 << 20

// Study says what to compute on every configuration of an ensemble.
type Study struct {
	// Text is the file as UTF-8.
	Text           string
	Csw, Tolerance float64
	// Precision is the number of bits in which propagators are stored.
	Precision int
	// Kappa has the hopping parameter of each flavour.
	Kappa     map[string]float64
	Smearing  smear.Params
	Operators []Operator
	Diagrams  []Diagram

	quarks       estimator.Quarks
	sampling     sampling
	distillation distillation
}

// knownKeys lists the keys at the top of the file, and in the tables whose keys are fixed.
var knownKeys = map[string][]string{
	"": {
		"csw", "tolerance", "precision", "source_time", "max_separation", "backward", "seed",
		"operators", "methods", "kappa", "sampling", "smearing", distilled,
	},
	"sampling": {"points", "source_times", "stochastic", "one_end", "dilution"},
	"smearing": {"ape_steps", "ape_alpha", "gauss_steps", "gauss_kappa", "modes"},
	distilled:  {"lines", "loops", "rough", "corrections"},
}

// Parse reads a study file. Its errors begin with name and the line.
func Parse(name string, data []byte) (*Study, error) {
	if len(data) > MaxBytes {
		return nil, fmt.Errorf("%s is no study file: it has more than %d bytes", name, MaxBytes)
	}
	text, err := textio.Decode(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	text = strings.ReplaceAll(text, "\u00a0", " ") // no-break spaces come with text pasted from a page
	root, err := readDocument(name, text)
	if err != nil {
		return nil, err
	}
	if len(root.values) == 0 {
		return nil, fmt.Errorf("%s is empty; want a study file", name)
	}
	checkKeys(root)
	s := &Study{Text: text}
	s.readSolver(root)
	s.readKappas(root)
	s.readSmearing(root.table("smearing"))
	s.sampling = readSampling(root)
	for _, step := range []func(table){s.readDistillation, s.readOperators, s.deriveDiagrams, s.readMethods} {
		if !root.failed() {
			step(root)
		}
	}
	if root.failed() {
		return nil, root.doc.err
	}
	return s, nil
}

// checkKeys comes before all else, since a misspelt or misplaced key would pass for a missing one.
func checkKeys(root table) {
	for _, key := range root.keys() {
		if !slices.Contains(knownKeys[""], key) {
			refuseKey(root, key)
		}
		if _, isTable := root.values[key].(map[string]any); !isTable {
			continue
		}
		section := root.table(key)
		for _, inner := range section.keys() {
			_, misplaced := homeOf(inner)
			// Operators and flavours could have these names before they were keys.
			misplaced = misplaced && inner != "modes" && inner != distilled && !slices.Contains(knownKeys[distilled], inner)
			if known := knownKeys[key]; !slices.Contains(known, inner) && (known != nil || misplaced) {
				refuseKey(section, inner)
			}
		}
	}
}

// homeOf returns the table in which a key is known.
func homeOf(key string) (section string, found bool) {
	for section, keys := range knownKeys {
		if slices.Contains(keys, key) {
			return section, true
		}
	}
	return "", false
}

func refuseKey(t table, key string) {
	advice := "the keys here are " + strings.Join(knownKeys[strings.Join(t.path, ".")], ", ")
	if home, found := homeOf(key); found && home == "" {
		advice = "it belongs at the top of the file, before the first [table]"
	} else if found {
		advice = "it belongs under [" + home + "]"
	}
	t.fail(key, "unknown key %q: %s", t.name(key), advice)
}

func (s *Study) readSolver(root table) {
	s.Csw = root.number("csw", math.NaN(), -100, 100)
	s.Tolerance = root.number("tolerance", 1e-10, 1e-16, 1)
	// Rounding to 32 bits is an error of 6e-8, which only a loose tolerance hides.
	s.Precision = 64
	if s.Tolerance >= 1e-7 {
		s.Precision = 32
	}
	if root.has("precision") {
		if s.Precision, _ = wholeNumber(root.values["precision"], 32, 64); s.Precision != 32 && s.Precision != 64 {
			root.want("precision", "32 or 64")
		}
	}
}

func (s *Study) readKappas(root table) {
	kappas := root.table("kappa")
	if len(kappas.values) == 0 {
		root.fail("kappa", "no flavours: want a table [kappa] with lines such as u = 0.125")
	}
	s.Kappa, s.quarks = map[string]float64{}, estimator.Quarks{}
	for _, flavour := range kappas.keys() {
		if err := wick.CheckFlavour(flavour); err != nil {
			kappas.fail(flavour, "%w", err)
		}
		s.Kappa[flavour] = kappas.number(flavour, math.NaN(), 0, 1)
		s.quarks[flavour] = estimator.Quark{Action: quark.Action{Kappa: s.Kappa[flavour], Csw: s.Csw}}
	}
}

func (s *Study) readSmearing(t table) {
	const mostSteps, mostWeight = 100_000, 1e6
	for _, pair := range [][2]string{{"ape_steps", "ape_alpha"}, {"gauss_steps", "gauss_kappa"}} {
		if t.whole(pair[0], 0, 0, mostSteps) > 0 && !t.has(pair[1]) || t.has(pair[1]) && !t.has(pair[0]) {
			t.fail(pair[0], "%s and %s go together", t.name(pair[0]), t.name(pair[1]))
		}
	}
	if t.whole("ape_steps", 0, 0, mostSteps) > 0 && !t.has("gauss_steps") && !t.has("modes") {
		t.fail("ape_steps", "APE links serve only Gaussian smearing and the modes: give smearing.gauss_steps too, or smearing.modes")
	}
	params := smear.Params{
		APESteps: t.whole("ape_steps", 0, 0, mostSteps), APEAlpha: t.number("ape_alpha", 0, -mostWeight, mostWeight),
		GaussSteps: t.whole("gauss_steps", 0, 0, mostSteps), GaussKappa: t.number("gauss_kappa", 0, -mostWeight, mostWeight),
		Modes: t.whole("modes", 0, 1, smear.MaxModes),
	}
	if err := params.Check(); err != nil {
		t.fail("gauss_kappa", "%w", err)
	}
	s.Smearing = EffectiveSmearing(params)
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

// Physics is the corr.Sample.Study of the study's results.
func (s *Study) Physics() string {
	var lines []string
	for _, o := range s.Operators {
		lines = append(lines, fmt.Sprintf("operator.%s = %s", o.Name, o.Text))
		for _, flavour := range o.terms.Flavours() {
			lines = append(lines, fmt.Sprintf("kappa.%s = %v", flavour, s.Kappa[flavour]))
		}
	}
	return Physics(s.Csw, s.Smearing, lines...)
}

// Physics writes a corr.Sample.Study, with further "key = value" lines.
func Physics(csw float64, p smear.Params, lines ...string) string {
	lines = append(slices.Clone(lines), fmt.Sprint("csw = ", csw))
	if p = EffectiveSmearing(p); p.Active() {
		lines = append(lines, fmt.Sprint("smearing.ape_steps = ", p.APESteps), fmt.Sprint("smearing.ape_alpha = ", p.APEAlpha),
			fmt.Sprint("smearing.gauss_steps = ", p.GaussSteps), fmt.Sprint("smearing.gauss_kappa = ", p.GaussKappa))
	}
	if p.Modes > 0 {
		lines = append(lines, fmt.Sprint("smearing.modes = ", p.Modes))
	}
	slices.Sort(lines)
	return strings.Join(slices.Compact(lines), "\n")
}

// Flavours names the flavours of one kappa, as in "d/u".
func (s *Study) Flavours(kappa float64) string {
	return s.flavoursWhose(func(a quark.Action) bool { return a.Kappa == kappa })
}

// FlavoursOf names the flavours of one action, which share their solves.
func (s *Study) FlavoursOf(action quark.Action) string {
	return s.flavoursWhose(func(a quark.Action) bool { return s.current(a) == s.current(action) })
}

// current is a quark's action with the study's Csw, which a program may have set since Parse.
func (s *Study) current(a quark.Action) quark.Action {
	a.Csw = s.Csw
	return a
}

func (s *Study) flavoursWhose(matches func(quark.Action) bool) string {
	var names []string
	for name, q := range s.quarks {
		if matches(q.Action) {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return strings.Join(names, "/")
}
