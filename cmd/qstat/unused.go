package main

// A flag that can change nothing, on these data or beside the other flags, gets a warning: its user believes in a
// choice that was never made. Each group of flags says here when that is so, and a command adds what is its own.
// A flag that has been obeyed to no effect, as a selection that keeps everything has, gets a plain note.

import (
	"slices"
	"strings"

	"github.com/alecthomas/kong"

	"quarkpipe/internal/analysis/channel"
	"quarkpipe/internal/analysis/notes"
	"quarkpipe/internal/analysis/stats"
	"quarkpipe/internal/message"
	"quarkpipe/lib/corr"
)

// given has the names of the flags on the command line.
var given = map[string]bool{}

func isGiven(flag string) bool { return given[flag] }

// AfterApply is called by kong once it has read the command line.
func (*commands) AfterApply(ctx *kong.Context) error { //nolint:unparam // kong demands the error
	for _, step := range ctx.Path {
		switch {
		case step.Flag == nil:
		case step.Flag.Negated:
			given["no-"+step.Flag.Name] = true
		default:
			given[step.Flag.Name] = true
		}
	}
	return nil
}

// idleFlags gathers the warnings.
type idleFlags struct{ *notes.List }

// when warns of those among the flags, which blanks separate, that were given.
func (idle idleFlags) when(holds bool, flags, reason string) {
	for flag := range strings.FieldsSeq(flags) {
		if holds && isGiven(flag) {
			idle.Warnf("--%s is not used: %s", flag, reason)
		}
	}
}

// harmless is when for a flag that misleads nobody.
func (idle idleFlags) harmless(holds bool, flags, reason string) {
	for flag := range strings.FieldsSeq(flags) {
		if holds && isGiven(flag) {
			idle.Notef("--%s %s", flag, reason)
		}
	}
}

func anySeries(e *corr.Ensemble, holds func(*corr.Series) bool) bool {
	for _, sample := range e.Samples {
		for i := range sample.Series {
			if holds(&sample.Series[i]) {
				return true
			}
		}
	}
	return false
}

func hasBackward(e *corr.Ensemble, extent int) bool {
	return anySeries(e, func(s *corr.Series) bool {
		return slices.ContainsFunc(s.Times, func(t int) bool { return t < 0 || extent > 0 && 2*t > extent })
	})
}

func hasSeveralMethods(e *corr.Ensemble) bool {
	methods := map[[3]string]string{}
	return anySeries(e, func(s *corr.Series) bool {
		diagram := [3]string{min(s.Sink, s.Source), max(s.Sink, s.Source), s.Diagram}
		earlier, seen := methods[diagram]
		methods[diagram] = s.Method
		return seen && earlier != s.Method
	})
}

func hasTransposes(e *corr.Ensemble) bool {
	seen := map[[2]string]bool{}
	return anySeries(e, func(s *corr.Series) bool {
		seen[[2]string{s.Sink, s.Source}] = true
		return s.Sink != s.Source && seen[[2]string{s.Source, s.Sink}]
	})
}

const noTransposes = "the data have no element both ways round"

func (f *inputFlags) warnOfIdleInput(e *corr.Ensemble, idle idleFlags) {
	idle.when(!f.usedArrays, "dataset matrix no-matrix", "no file has arrays or tags of another program")
	idle.when(!f.usedLabelColumns, "label-columns", "no file is text without the columns config, t and re")
	idle.when(!f.usedFilesAre, "files-are", "no two files of other programs differ by more than the number of a configuration")
	idle.when(f.Methods != nil && !hasSeveralMethods(e), "methods", "no diagram has several")
	const keepsAll = "leaves nothing out"
	lacks := func(names list, name string) bool { return !slices.Contains(names, name) }
	idle.harmless(!anySeries(e, func(s *corr.Series) bool { return lacks(f.Operators, s.Sink) || lacks(f.Operators, s.Source) }), "operators", keepsAll)
	idle.harmless(!anySeries(e, func(s *corr.Series) bool { return lacks(f.Diagrams, s.Diagram) }), "diagrams", keepsAll)
	outside := func(t int) bool { return !f.Times.has(t) }
	idle.harmless(f.Times.given && !anySeries(e, func(s *corr.Series) bool { return slices.ContainsFunc(s.Times, outside) }), "times", keepsAll)
	for i, used := range f.usedAxes {
		idle.when(!used, "axes", "no array has the "+message.Count(len(f.Axes[i]), "dimension")+" of "+f.Axes[i].String())
	}
}

// warnOfIdleSelection takes the time extent that the command goes by.
func (f *analysisFlags) warnOfIdleSelection(a *analysis, extent int, idle idleFlags) {
	f.warnOfIdleInput(a.Ensemble, idle)
	subtracting := a.Selection
	subtracting.KeepVacuum = false
	var odd []string
	for _, el := range a.Computed.Elements {
		if el.Parity < 0 {
			odd = append(odd, el.Name())
		}
	}
	idle.when(!f.Symmetrise && !hasTransposes(a.Ensemble), "no-symmetrise", noTransposes)
	idle.when(f.Fold && !hasBackward(a.Ensemble, extent), "fold", "the data have no backward separations")
	idle.when(f.KeepVacuum && !a.SubtractsVacuum(subtracting), "keep-vacuum", "there are no one-point values to subtract")
	idle.when(a.Errors.Method != stats.Bootstrap, "draws", "the errors are not from --errors bootstrap")
	idle.when(odd == nil, "odd", "no selected element has just one of these operators")
	if odd != nil {
		idle.Notef("odd in time, which counts where they are folded or have a periodic image: %s (--odd)", message.Listed(odd))
	}
}

func warnOfIdleSeed(a *analysis, idle idleFlags) {
	idle.when(a.Errors.Method != stats.Bootstrap, "seed", "nothing is drawn at random, as for --errors bootstrap")
}

func (f *analysisFlags) warnOfIdle(a *analysis, idle idleFlags) {
	f.warnOfIdleSelection(a, a.TimeExtent, idle)
	warnOfIdleSeed(a, idle)
	idle.when(!f.Fold, "odd", "only --fold needs it here")
	idle.harmless(!f.Fold && !f.SourceAt.Stated && !a.Open, "time-extent", "changes no number here, since only --fold needs it")
}

// warnOfIdleMesons is for all commands that give energies.
func (f *spectralFlags) warnOfIdleMesons(a *analysis, idle idleFlags) {
	extent, hasMesons := a.TimeExtent, false
	if c, err := a.Channel(); err == nil {
		hasMesons = c.Mesons != nil
		idle.when(hasMesons && c.Extent == 0, "anisotropy", "it converts the spatial extent, which is not known (--extent)")
		idle.harmless(hasMesons, "extent", "sets the unit of the mesons' momenta")
		if c.Forward.OfExtent != nil {
			extent = max(c.Forward.Shape.TimeExtent, 1)
		}
	}
	f.warnOfIdleSelection(a, extent, idle)
	idle.when(!hasMesons, "extent anisotropy momentum", "it is for two mesons, and neither the files nor --mesons give those")
	forwardOnly := !hasBackward(a.Ensemble, extent)
	idle.when(extent == 0 && forwardOnly, "odd", "without the time extent there is no periodic image")
	idle.when(extent == 0, "periodic no-periodic", "without the time extent there is no periodic image")
	idle.when(forwardOnly, "no-fold", "the data have no backward separations")
}

// warnOfIdle is for the commands that need of two mesons only their thermal terms.
func (f *spectralFlags) warnOfIdle(a *analysis, idle idleFlags) {
	f.warnOfIdleMesons(a, idle)
	idle.when(f.Thermal.stated, "mesons extent anisotropy momentum", "--thermal states the thermal terms")
	idle.when(a.Open, "mesons extent anisotropy momentum", "nothing goes round an open lattice")
}

const oneOperator = "there is only one operator"

func (f *levelFlags) warnOfIdle(a *analysis, idle idleFlags) {
	f.warnOfIdleMesons(a, idle)
	c, err := a.Channel()
	idle.when(err == nil && len(c.Forward.Operators) == 1, "t0 prune", oneOperator)
	warnOfIdleSeed(a, idle)
}

func (c *levelsCommand) warnOfIdle(a *analysis, idle idleFlags) {
	c.levelFlags.warnOfIdle(a, idle)
	idle.when(c.Plot == "", "brief", "it is for --plot")
}

func (c *scatterCommand) warnOfIdle(a *analysis, idle idleFlags) {
	c.levelFlags.warnOfIdle(a, idle)
	idle.when(c.Form == "none", "up-to", "--form none fits no amplitude")
}

func (f *plateauFlags) warnOfIdlePlateau(a *analysis, idle idleFlags) {
	fitted := f.Plateau.auto || f.Plateau.given
	idle.when(!fitted, "svd-cut", "nothing is fitted without --plateau")
	idle.harmless(!fitted && f.Kind != channel.Cosh && !a.Selection.Fold && a.Given.Mesons == nil && a.Given.Gaps == nil, "time-extent",
		"does not enter plain logarithms; --kind cosh and --plateau use it")
	warnOfIdleSeed(a, idle)
}

func (c *effmassCommand) warnOfIdle(a *analysis, idle idleFlags) {
	c.spectralFlags.warnOfIdle(a, idle)
	c.warnOfIdlePlateau(a, idle)
	idle.when(!c.Symmetrise && c.Elements == nil, "no-symmetrise", "only the diagonal is shown without --elements")
}

func (f *gevpFlags) warnOfIdleGevp(a *analysis, idle idleFlags) {
	idle.when(len(a.Computed.Operators) == 1, "reference prune sort", oneOperator)
}

func (c *gevpCommand) warnOfIdle(a *analysis, idle idleFlags) {
	c.spectralFlags.warnOfIdle(a, idle)
	c.warnOfIdlePlateau(a, idle)
	c.warnOfIdleGevp(a, idle)
}

func (c *fitCommand) warnOfIdle(a *analysis, idle idleFlags) {
	c.spectralFlags.warnOfIdle(a, idle)
	warnOfIdleSeed(a, idle)
}

func (c *amiasCommand) warnOfIdle(a *analysis, idle idleFlags) {
	c.spectralFlags.warnOfIdle(a, idle)
	idle.when(c.Errors == stats.Bootstrap, "errors draws", "the sampling takes its covariance from the jackknife, or from the Gamma method")
}

func (c *qualityCommand) warnOfIdle(a *analysis, idle idleFlags) {
	c.analysisFlags.warnOfIdle(a, idle)
	idle.when(c.JSON || c.Table != "", "choose", "--json and --table print tables in its place")
}

func (c *reportCommand) warnOfIdle(a *analysis, idle idleFlags) {
	c.warnOfIdleMesons(a, idle)
	c.warnOfIdlePlateau(a, idle)
	c.warnOfIdleGevp(a, idle)
	idle.when(c.JSON || c.Table != "", "title", "--json and --table print tables in place of the page")
}

func (c *dumpCommand) warnOfIdle(e *corr.Ensemble, idle idleFlags) {
	c.warnOfIdleInput(e, idle)
	idle.when(!c.exports(), "no-symmetrise", "our own table is never symmetrised")
	idle.when(c.exports() && !hasTransposes(e), "no-symmetrise", noTransposes)
	idle.when(c.Vacuum, "times diagrams methods", "--vacuum prints every one-point value")
}

// warnOfIdleSpacing looks at the one table that is printed.
func (f *outputFlags) warnOfIdleSpacing(r *result, idle idleFlags) {
	printed, err := f.chosen(r)
	alone := err == nil && !f.JSON && f.Plot == "" && (r.text == nil || f.Table != "")
	idle.when(alone && printed.spacing.value == 0, "spacing", "the printed table has no energies")
}
