package study

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"quarkpipe/internal/action"
	"quarkpipe/lib/internal/estimator"
	"quarkpipe/lib/quark"
	"quarkpipe/lib/wick"
)

// readQuarks gives each flavour of [kappa] and [mass] its action: that of [action], with [action.flavour] over it.
func (s *Study) readQuarks(root table) {
	kappas, masses, actions := root.table("kappa"), root.table("mass"), root.table("action")
	if len(kappas.values)+len(masses.values) == 0 {
		root.fail("kappa", "no flavours: want a table [kappa] with lines such as u = 0.125")
	}
	common := action.KeysOf(quark.Action{})
	common.CswSpace, common.CswTime = math.NaN(), math.NaN()
	if root.has("csw") {
		s.Csw = root.number("csw", math.NaN(), -100, 100)
		s.statedCsw, common.CswSpace, common.CswTime = s.Csw, s.Csw, s.Csw
	}
	common = readAction(actions, common)
	s.Kappa, s.quarks = map[string]float64{}, estimator.Quarks{}
	for _, t := range []table{kappas, masses} {
		for _, flavour := range t.keys() {
			if err := wick.CheckFlavour(flavour); err != nil {
				t.fail(flavour, "%w", err)
			}
			own := actions.subtable(flavour)
			a := readQuark(root, flavour, readAction(own, common))
			s.Kappa[flavour], s.quarks[flavour] = a.Kappa, estimator.Quark{Action: a}
			checkStout(actions, own)
		}
	}
	s.checkActionTables(actions)
}

// readAction overrides the keys that a table has. A value that is itself a table belongs to a flavour.
func readAction(t table, k action.Keys) action.Keys {
	t = t.withoutSubtables()
	number := func(key string, value *float64, above float64) {
		if t.has(key) {
			*value = t.number(key, *value, above, 100)
		}
	}
	number("csw", &k.CswSpace, -100)
	number("csw", &k.CswTime, -100)
	number("csw_space", &k.CswSpace, -100)
	number("csw_time", &k.CswTime, -100)
	number("space_hopping", &k.SpaceHopping, 0)
	number("stout_rho", &k.StoutRho, -100)
	number("cf", &k.CF, 0)
	k.StoutSteps = t.whole("stout_steps", k.StoutSteps, 0, 1000)
	k.StoutLinks = t.word("stout_links", k.StoutLinks, action.AllLinks, action.SpaceLinks)
	k.Clover = t.word("clover", k.Clover, action.Linear, action.Exponential)
	k.TimeBoundary = t.word("time_boundary", k.TimeBoundary, action.Antiperiodic, action.Open)
	return k
}

func readQuark(root table, flavour string, k action.Keys) quark.Action {
	if math.IsNaN(k.CswSpace + k.CswTime) {
		root.want("csw", "a number above -100 and below 100")
	}
	kappas, masses := root.table("kappa"), root.table("mass")
	var err error
	switch {
	case !masses.has(flavour):
		k.Kappa = kappas.number(flavour, math.NaN(), 0, 1)
	case kappas.has(flavour):
		masses.fail(flavour, "%s has both a kappa and a mass", flavour)
	default:
		k.Kappa, err = action.KappaOf(masses.number(flavour, math.NaN(), -100, 1e6), k.SpaceHopping)
	}
	a, failure := k.Action()
	err = cmp.Or(err, failure)
	if err != nil {
		masses.fail(flavour, "flavour %s: %w", flavour, err)
	}
	return a
}

// checkStout refuses steps without a weight, which would silently do nothing.
func checkStout(common, own table) {
	steps := common
	if own.has("stout_steps") {
		steps = own
	}
	if steps.withoutSubtables().whole("stout_steps", 0, 0, math.MaxInt) > 0 && !own.has("stout_rho") && !common.has("stout_rho") {
		steps.fail("stout_steps", "%s needs stout_rho", steps.name("stout_steps"))
	}
}

// checkActionTables refuses tables of no flavour, and keys that act on none.
func (s *Study) checkActionTables(common table) {
	tables := []table{common.withoutSubtables()}
	for _, flavour := range common.subtables() {
		if _, known := s.quarks[flavour]; !known {
			common.fail(flavour, "[%s] is for no flavour: they are %s", common.name(flavour), strings.Join(slices.Sorted(maps.Keys(s.quarks)), ", "))
		}
		tables = append(tables, common.subtable(flavour))
	}
	anySteps := slices.ContainsFunc(tables, func(t table) bool { return t.has("stout_steps") })
	anyOpen := slices.ContainsFunc(slices.Collect(maps.Values(s.quarks)), func(q estimator.Quark) bool { return q.Open })
	for _, t := range tables {
		if t.has("stout_rho") && !anySteps {
			t.fail("stout_rho", "%s needs stout_steps", t.name("stout_rho"))
		}
		if t.number("cf", 1, 0, 100) != 1 && !anyOpen {
			t.fail("cf", `%s is for time_boundary = "open"`, t.name("cf"))
		}
	}
}

// usedFlavours lists those of the operators, in alphabetical order.
func (s *Study) usedFlavours() (flavours []string) {
	for _, o := range s.Operators {
		flavours = append(flavours, o.terms.Flavours()...)
	}
	slices.Sort(flavours)
	return slices.Compact(flavours)
}

// actions has that of each flavour of the operators.
func (s *Study) actions() (actions []quark.Action) {
	for _, flavour := range s.usedFlavours() {
		actions = append(actions, s.current(s.quarks[flavour].Action))
	}
	return actions
}

// current is a quark's action with the study's Csw, if a program has set that since Parse.
func (s *Study) current(a quark.Action) quark.Action {
	if s.Csw != s.statedCsw {
		a.Csw = s.Csw
	}
	return a
}

// checkAction says why an action is that of no flavour, whatever its kappa.
func (s *Study) checkAction(a quark.Action) error {
	actions := s.actions()
	nearest := actions[max(0, slices.IndexFunc(actions, func(own quark.Action) bool { return own.Kappa == a.Kappa }))]
	switch {
	case slices.ContainsFunc(actions, func(own quark.Action) bool { return action.Describe(own) == action.Describe(a) }):
		return nil
	case action.Plain(a) && action.Plain(nearest):
		return fmt.Errorf("its csw is %v, and the study's is %v", a.Csw, nearest.Csw)
	}
	return fmt.Errorf("its action has %s, and the study's for %s has %s", action.Describe(a), s.FlavoursOf(nearest), action.Describe(nearest))
}

// Flavours names the flavours of one kappa, as in "d/u".
func (s *Study) Flavours(kappa float64) string {
	return s.flavoursWhose(func(a quark.Action) bool { return a.Kappa == kappa })
}

// FlavoursOf names the flavours of one action, which share their solves.
func (s *Study) FlavoursOf(a quark.Action) string {
	return s.flavoursWhose(func(own quark.Action) bool { return s.current(own) == s.current(a) })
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
