// Package action spells out a quark's action by the keys that study files, flags and HDF5 attributes share.
package action

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"quarkpipe/lib/quark"
)

// The words that keys take.
const (
	AllLinks     = "all"
	SpaceLinks   = "space"
	Linear       = "linear"
	Exponential  = "exponential"
	Antiperiodic = "antiperiodic"
	Periodic     = "periodic"
	Open         = "open"
)

// Keys has a value for every key.
type Keys struct {
	Kappa, CswSpace, CswTime, SpaceHopping float64
	StoutSteps                             int
	StoutRho                               float64
	StoutLinks, Clover, TimeBoundary       string
	CF                                     float64
}

// KeysOf spells out an action.
func KeysOf(a quark.Action) Keys {
	word := func(chosen bool, yes, no string) string {
		if chosen {
			return yes
		}
		return no
	}
	k := Keys{
		Kappa: a.Kappa, CswSpace: a.Csw, CswTime: a.Csw, SpaceHopping: cmp.Or(a.SpaceHopping, 1), StoutSteps: a.StoutSteps, StoutRho: a.StoutRho,
		StoutLinks: word(a.StoutInSpace, SpaceLinks, AllLinks), Clover: word(a.Exponential, Exponential, Linear),
		TimeBoundary: word(a.Open, Open, word(a.Periodic, Periodic, Antiperiodic)), CF: cmp.Or(a.CF, 1),
	}
	if a.SplitCsw {
		k.CswTime = a.CswTime
	}
	return k
}

// Action leaves out what has no effect, so that equal operators compare equal. Action.Check remains to be done.
func (k Keys) Action() (quark.Action, error) {
	a := quark.Action{Kappa: k.Kappa, Csw: k.CswSpace, Open: k.TimeBoundary == Open, Periodic: k.TimeBoundary == Periodic}
	if k.CswTime != k.CswSpace {
		a.SplitCsw, a.CswTime = true, k.CswTime
	}
	if k.SpaceHopping != 1 {
		a.SpaceHopping = k.SpaceHopping
	}
	if k.StoutSteps != 0 && k.StoutRho != 0 {
		a.StoutSteps, a.StoutRho, a.StoutInSpace = k.StoutSteps, k.StoutRho, k.StoutLinks == SpaceLinks
	}
	if a.Open && k.CF != 1 {
		a.CF = k.CF
	}
	a.Exponential = k.Clover == Exponential && (a.Csw != 0 || a.CswTime != 0)
	return a, cmp.Or(
		positive("space_hopping", k.SpaceHopping), positive("cf", k.CF), oneOf("stout_links", k.StoutLinks, AllLinks, SpaceLinks),
		oneOf("clover", k.Clover, Linear, Exponential), oneOf("time_boundary", k.TimeBoundary, Antiperiodic, Periodic, Open))
}

func positive(key string, value float64) error {
	if value > 0 {
		return nil
	}
	return fmt.Errorf("%s is %v; want a positive number", key, value)
}

func oneOf(key, value string, words ...string) error {
	if slices.Contains(words, value) {
		return nil
	}
	return fmt.Errorf(`%s is %.40q; want "%s"`, key, value, strings.Join(words, `" or "`))
}

// KappaOf is 1 / (2 (m + 1 + 3 space_hopping)), for a bare mass m in units of the temporal spacing.
func KappaOf(mass, spaceHopping float64) (float64, error) {
	diagonal := 1 + 3*spaceHopping
	if !(mass > -diagonal && mass < 1e100) {
		return 0, fmt.Errorf("the bare mass is %v; want a number above %v", mass, -diagonal)
	}
	return 1 / (2 * (mass + diagonal)), nil
}

// Setting is one key with its value: a number or a word.
type Setting struct {
	Key   string
	Value any
}

func settings(a quark.Action) []Setting {
	k := KeysOf(a)
	return []Setting{
		{"csw_time", k.CswTime}, {"space_hopping", k.SpaceHopping}, {"stout_steps", k.StoutSteps}, {"stout_rho", k.StoutRho},
		{"stout_links", k.StoutLinks}, {"clover", k.Clover}, {"time_boundary", k.TimeBoundary}, {"cf", k.CF},
	}
}

// Beyond lists the keys that kappa and csw do not imply, in an order that never changes.
func Beyond(a quark.Action) (changed []Setting) {
	plain := settings(quark.Action{Csw: a.Csw})
	for i, s := range settings(a) {
		if s != plain[i] {
			changed = append(changed, s)
		}
	}
	return changed
}

// Plain says that kappa and csw are the whole action.
func Plain(a quark.Action) bool { return len(Beyond(a)) == 0 }

// PlainOrPeriodic is Plain with either sign of the time boundary.
func PlainOrPeriodic(a quark.Action) bool {
	a.Periodic = false
	return Plain(a)
}

// PlainSteps says that all sequential vertices of a set follow a PlainOrPeriodic action, and keep the smearing.
func PlainSteps(h *quark.Header) bool {
	return !slices.ContainsFunc(h.Vectors, func(v quark.Vector) bool {
		return slices.ContainsFunc(v.Origin.Steps, func(s quark.Step) bool { return s.Resmeared || !PlainOrPeriodic(s.Action) })
	})
}

// Describe writes all of an action but its kappa, as in "csw 1.2, stout_steps 1, stout_rho 0.125".
func Describe(a quark.Action) string {
	parts := []string{fmt.Sprint("csw ", a.Csw)}
	for _, s := range Beyond(a) {
		parts = append(parts, fmt.Sprint(s.Key, " ", s.Value))
	}
	return strings.Join(parts, ", ")
}

// Lines are those of a corr.Sample.Study for a flavour's action, beside a line for csw that all flavours share.
func Lines(flavour string, a quark.Action, sharedCsw float64) (lines []string) {
	settings := Beyond(a)
	if a.Csw != sharedCsw {
		settings = append(settings, Setting{"csw", a.Csw})
	}
	for _, s := range settings {
		lines = append(lines, fmt.Sprintf("action.%s.%s = %v", flavour, s.Key, s.Value))
	}
	return lines
}

// Flags are those of qinvert.
func Flags(a quark.Action) string {
	flags := fmt.Sprintf("--kappa %v --csw %v", a.Kappa, a.Csw)
	for _, s := range Beyond(a) {
		flags += fmt.Sprintf(" --%s %v", strings.ReplaceAll(s.Key, "_", "-"), s.Value)
	}
	return flags
}

// Hopping keeps what decides the hopping term, but for kappa. Actions that agree in it can share a multigrid set-up.
func Hopping(a quark.Action) quark.Action {
	return quark.Action{SpaceHopping: a.SpaceHopping, StoutSteps: a.StoutSteps, StoutRho: a.StoutRho, StoutInSpace: a.StoutInSpace, Open: a.Open}
}
