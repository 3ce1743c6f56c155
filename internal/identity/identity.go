// Package identity writes out, field by field, what numbers depend on. Fingerprints hash these texts.
//
// Finished work is recognised by its fingerprint, so the text of a value that a release could hold never
// changes. A new field goes at the end, with its name, and only where it differs from its default.
package identity

import (
	"fmt"
	"strconv"
	"strings"

	"quarkpipe/lib/quark"
	"quarkpipe/lib/smear"
)

// Line joins the parts of one line of a fingerprint's text.
func Line(parts ...string) string { return strings.Join(parts, " ") + "\n" }

// Record joins the fields of one value.
func Record(fields ...string) string { return "{" + strings.Join(fields, " ") + "}" }

// List writes each item with encode.
func List[T any](items []T, encode func(T) string) string {
	texts := make([]string, len(items))
	for i, item := range items {
		texts[i] = encode(item)
	}
	return "[" + strings.Join(texts, " ") + "]"
}

// Added writes a field that the first release lacked, unless it is zero.
func Added[T comparable](name string, value T, encode func(T) string) string {
	var zero T
	if value == zero {
		return ""
	}
	return " " + name + "=" + encode(value)
}

// Int is in decimal.
func Int[T int | uint64](n T) string { return fmt.Sprintf("%d", n) }

// Ints is a list of timeslices or the like.
func Ints(list []int) string { return List(list, strconv.Itoa) }

// Triple is a position or a momentum.
func Triple(x [3]int) string { return Ints(x[:]) }

// Float has the fewest digits that read back exactly.
func Float(x float64) string { return strconv.FormatFloat(x, 'g', -1, 64) }

// Bool is "true" or "false".
func Bool(b bool) string { return strconv.FormatBool(b) }

// Action identifies a Dirac operator.
func Action(a quark.Action) string {
	return Record(Float(a.Kappa), Float(a.Csw)) + Added("split_csw", a.SplitCsw, Bool) + Added("csw_time", a.CswTime, Float) +
		Added("space_hopping", a.SpaceHopping, Float) + Added("stout_steps", a.StoutSteps, Int) + Added("stout_rho", a.StoutRho, Float) +
		Added("stout_in_space", a.StoutInSpace, Bool) + Added("exponential", a.Exponential, Bool) + Added("open", a.Open, Bool) + Added("cf", a.CF, Float) +
		Added("periodic", a.Periodic, Bool)
}

// Smearing identifies a smearing.
func Smearing(p smear.Params) string {
	return Record(Int(p.APESteps), Float(p.APEAlpha), Int(p.GaussSteps), Float(p.GaussKappa)) + Added("modes", p.Modes, Int)
}

// Origin identifies the source of a vector.
func Origin(o quark.Origin) string {
	return Record(string(o.Shape), Int(o.Time), Triple(o.At), Int(o.Seed), Int(o.Stream), Int(o.Index), string(o.Dilution),
		Int(o.Component), o.Partner, Triple(o.Momentum), List(o.Steps, step)) +
		Added("interlace", o.Interlace, Interlace) + Added("correction", o.Correction, Int)
}

// Interlace identifies a dilution in the space of the modes.
func Interlace(d quark.Interlace) string { return Triple([3]int{d.Time, d.Spin, d.Mode}) }

func step(s quark.Step) string {
	return Record(Action(s.Action), Int(s.Time), s.Gamma, Triple(s.Momentum)) + Added("resmeared", s.Resmeared, Bool) + Added("earlier", s.Earlier, Smearing)
}
