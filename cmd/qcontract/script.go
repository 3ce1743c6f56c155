package main

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"quarkpipe/cmd/internal/cli"
	"quarkpipe/cmd/internal/kernels"
	"quarkpipe/cmd/internal/linksflag"
	"quarkpipe/internal/action"
	"quarkpipe/internal/identity"
	"quarkpipe/lib/quark"
	"quarkpipe/lib/study"
)

// script writes a schedule for any POSIX shell. Paths and labels go through cli.Quote, the study through
// a quoted here-document, and nothing else of the user's text is more than a checked name or a number.
type script struct {
	strings.Builder
	command *planCommand
	plan    *study.Plan
	modes   modesFile
	nodes   int
	// threads and memory are flags to pass on, with a space in front, or empty.
	threads, memory string
}

func newScript(c *planCommand, threads, nodes int, p *study.Plan, schedule study.Schedule, modes modesFile) *script {
	s := &script{command: c, plan: p, modes: modes, nodes: nodes}
	if threads > 0 {
		s.threads = fmt.Sprint(" --threads ", threads)
	}
	if c.Memory > 0 {
		s.memory = fmt.Sprint(" --memory ", int64(c.Memory))
	}
	var files []string
	for _, in := range schedule.Reused {
		files = append(files, in.Name)
	}
	s.preamble(schedule)
	s.findModes()
	for i, inversion := range schedule.Inversions {
		s.solve(i+1, inversion)
		for _, f := range inversion {
			files = append(files, f.Name)
		}
	}
	if c.Part.count > 0 {
		s.mainOfPart(len(schedule.Inversions))
		return s
	}
	s.contract(files)
	s.main(len(schedule.Inversions), files)
	return s
}

func (s *script) line(format string, args ...any) { s.WriteString(fmt.Sprintf(format, args...) + "\n") }

// continued writes one command over several lines.
func (s *script) continued(parts ...string) {
	s.line("    %s", strings.Join(parts, " \\\n        "))
}

func (s *script) preamble(schedule study.Schedule) {
	s.line("#!/bin/sh")
	s.line("# Made by qcontract plan %s for lattice %v, gauge field %s.", cli.Version, s.plan.Gauge.Extents, s.plan.Gauge.Fingerprint.Short())
	s.line("# It takes %d solves, and reuses %d propagator files.", solvesOf(schedule.Inversions...), len(schedule.Reused))
	s.line("set -eu\n")
	s.line("gauge=%s", cli.Quote(s.plan.Gauge.Path))
	s.line("dir=%s", cli.Quote(s.command.Dir))
	s.line("scratch=%s", cli.Quote(s.command.Scratch))
	if s.modes.name != "" {
		s.line("modes=%s", inScratch(s.modes.name)[0])
	}
	if self, err := os.Executable(); err == nil {
		s.line(`PATH=$PATH:%s`, cli.Quote(filepath.Dir(self)))
	}
	if apeLinkSets(s.plan) > 0 {
		s.line("export QUARKPIPE_LINKS=%s # the steps share their APE links", inScratch(linksName)[0])
	}
	s.line(`export TMPDIR="${TMPDIR:-$scratch}" # pipes are spooled here` + "\n")
	if s.nodes > 1 {
		s.launcher()
	} else {
		s.line("# A pipeline reports only its last stage, so an earlier one that fails signals this shell.")
		s.line("trap 'exit 1' USR2")
		s.line("fail() { kill -s USR2 $$; }\n")
	}
	s.line("# Only the first step says that the kernels are slow, if they are.")
	s.line("said() { export %s=yes; }\n", kernels.SaidVariable)
}

func solvesOf(inversions ...study.Inversion) (solves int) {
	for _, f := range slices.Concat(inversions...) {
		solves += len(f.Header.Vectors)
	}
	return solves
}

// gaugeFlags are for the commands that read the gauge file afresh.
func (s *script) gaugeFlags() string {
	flags := `--gauge "$gauge"`
	if s.command.Lattice.Volume() > 0 {
		flags += " --lattice " + s.command.Lattice.String()
	}
	if s.command.Config != "" {
		flags += " --config=" + cli.Quote(s.command.Config)
	}
	if s.command.IgnoreChecksum {
		flags += " --ignore-checksum"
	}
	return flags
}

func inScratch(names ...string) []string {
	paths := make([]string, len(names))
	for i, name := range names {
		paths[i] = `"$scratch"/` + cli.Quote(name)
	}
	return paths
}

// modesFlag is empty, or has a space in front.
func (s *script) modesFlag() string {
	if s.modes.name == "" {
		return ""
	}
	return ` --modes "$modes"`
}

func (s *script) findModes() {
	if s.modes.name == "" {
		return
	}
	p := s.plan.Study.Smearing
	s.line("find_modes() {")
	s.line(`    qcontract check %s%s %s "$modes" && return`, s.gaugeFlags(), s.threads, s.modes.wanted)
	s.line(`    qsource modes %s --count %d --ape-steps %d --ape-alpha %v --tol %v%s -o "$modes"`,
		s.gaugeFlags(), p.Modes, p.APESteps, p.APEAlpha, s.modes.tolerance, s.threads)
	s.line("    said")
	s.line("}\n")
}

func (s *script) solve(number int, inversion study.Inversion) {
	first := inversion[0].Header
	var names []string
	var headers []*quark.Header
	for _, f := range inversion {
		names, headers = append(names, f.Name), append(headers, f.Header)
	}
	s.line("# %d solves for %s.", solvesOf(inversion), s.plan.Study.FlavoursOf(first.Action))
	s.line("solve%d() {", number)
	s.continued(slices.Concat([]string{"qcontract check " + s.gaugeFlags() + s.modesFlag() + s.threads + " " + study.Fingerprint(headers...)},
		inScratch(names...), []string{"&& return"})...)
	setup := inScratch(setupNameFor(first.Action))[0]
	if inversion[0].Needs[0].Correction {
		s.line("    # So few solves take a multigrid set-up that is there, and else do what is quickest for them alone.")
		s.line(`    setup=%s && [ -f "$setup" ] || setup=`, setup)
		setup = `"$setup"`
	}
	if s.nodes > 1 {
		s.solveFromFiles(inversion, s.solverArguments(inversion, setup))
	} else {
		s.solveFromPipe(inversion, s.solverArguments(inversion, setup))
	}
	s.line("    said")
	s.line("}\n")
}

func (s *script) solveFromPipe(inversion study.Inversion, arguments []string) {
	s.line("    {")
	s.line("        said")
	for i, f := range inversion {
		joint := " &&"
		if i == len(inversion)-1 {
			joint = " || fail"
		}
		s.line("        # %s", s.plan.Sources(f.Needs[0]))
		s.line("        %s%s%s", s.source(f), s.threads, joint)
	}
	arguments[0] = "} | qinvert " + arguments[0]
	s.continued(arguments...)
}

// sourceSuffix makes the name of a propagator that of its source, which plans and tasks take for a leftover.
const sourceSuffix = ".source.tmp"

// solveFromFiles is for ranks, of which each reads its own timeslices.
func (s *script) solveFromFiles(inversion study.Inversion, arguments []string) {
	var sources []string
	for _, f := range inversion {
		sources = append(sources, inScratch(f.Name + sourceSuffix)[0])
		s.line("    # %s", s.plan.Sources(f.Needs[0]))
		s.line("    %s%s -o %s", s.source(f), s.threads, sources[len(sources)-1])
	}
	arguments[0] = "solve_on_nodes " + arguments[0]
	if apeLinkSets(s.plan) > 0 { // not every launcher passes the variable on
		arguments[0] += ` --links "$QUARKPIPE_LINKS"`
	}
	s.continued(slices.Concat(arguments, sources)...)
	s.continued(append([]string{"rm -f"}, sources...)...)
}

// solverArguments are those of qinvert, in lines.
func (s *script) solverArguments(inversion study.Inversion, setup string) []string {
	first := inversion[0].Header
	invert := []string{fmt.Sprintf(`%s --tol %v --precision %d --gauge "$gauge" --setup %s%s%s`,
		action.Flags(first.Action), first.Tolerance, first.Precision, setup, s.memory, s.threads)}
	if first.Tolerance > s.plan.Study.Tolerance { // the corrections answer for rough solves
		invert[0] += " --slice-tol inf"
	}
	if slices.ContainsFunc(inversion, func(f *study.File) bool { return !f.Header.SinkSmeared }) {
		invert[0] += " --no-sink-smearing"
	}
	if s.command.Solver != "auto" {
		invert[0] += " --solver " + s.command.Solver
	}
	for _, f := range inversion {
		keep := timeList(f.Needs[0].Keep)
		if len(f.Needs) > 1 && !slices.Equal(f.Needs[0].Keep, f.Needs[1].Keep) {
			keep = "source"
		}
		invert = append(invert, fmt.Sprintf("--keep %s -o %s", keep, inScratch(f.Name)[0]))
	}
	return invert
}

// setupNameFor gives flavours with other links or hopping terms a multigrid set-up of their own.
func setupNameFor(a quark.Action) string {
	if action.Plain(action.Hopping(a)) {
		return setupName
	}
	return fmt.Sprintf("setup-%.5x.h5", sha256.Sum256([]byte(identity.Action(action.Hopping(a)))))
}

func setupNames(p *study.Plan) (names []string) {
	for _, n := range p.Needs {
		if name := setupNameFor(n.Action); !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return names
}

func sourceTimes(needs []*study.Need) []int {
	times := make([]int, len(needs))
	for i, n := range needs {
		times[i] = n.SourceTime()
	}
	return times
}

// timeList writes ascending timeslices as cli.Times reads them.
func timeList(times []int) string {
	var items []string
	for len(times) > 0 {
		n := 1
		for n < len(times) && times[n] == times[0]+n {
			n++
		}
		item := strconv.Itoa(times[0])
		if n > 1 {
			item += ".." + strconv.Itoa(times[n-1])
		}
		items, times = append(items, item), times[n:]
	}
	return strings.Join(items, ",")
}

// withStudy writes a function of one command, which reads the study from its standard input.
func (s *script) withStudy(name string, command ...string) {
	text, end := strings.TrimRight(s.plan.Study.Text, "\n"), "STUDY"
	for strings.Contains(text, end) {
		end += "_" + s.plan.Fingerprint()
	}
	s.line("%s() {", name)
	s.continued(append(command, "<<'"+end+"'")...)
	s.line("%s\n%s\n}\n", text, end)
}

func (s *script) contract(files []string) {
	flags := s.gaugeFlags() + s.modesFlag() + s.command.words() + s.memory + s.threads
	matrix := fmt.Sprintf(`qcontract matrix - %s -o "$dir"/%s`, flags, resultName)
	s.withStudy("contract", append([]string{matrix}, inScratch(files...)...)...)
	if s.restates() {
		s.withStudy("restate", fmt.Sprintf(`qcontract restate - "$dir"/%s%s`, s.command.finished.name, s.command.words()))
	}
}

// restates says that a result is finished but for a key that only the analysis reads.
func (s *script) restates() bool {
	return s.command.finished.name != "" && s.command.finished.fingerprint != s.plan.Fingerprint()
}

// checkFor is the command that tests a file for a fingerprint, without the name of that file.
func (s *script) checkFor(fingerprint string) string {
	return fmt.Sprintf("qcontract check %s%s %s", s.gaugeFlags(), s.threads, fingerprint)
}

// check is the command that tests a file of the result's folder.
func (s *script) check(r finishedResult) string {
	return s.checkFor(r.fingerprint) + ` "$dir"/` + r.name
}

func (s *script) callInversions(inversions int) {
	if s.modes.name != "" {
		s.line("        find_modes")
	}
	for i := range inversions {
		s.line("        solve%d", i+1)
	}
}

// mainOfPart only solves, and leaves any result alone.
func (s *script) mainOfPart(inversions int) {
	s.line("main() {")
	if s.restates() {
		s.line("    if %s; then return; fi", s.check(s.command.finished))
	}
	s.line("    if ! %s; then", s.check(finishedResult{resultName, s.plan.Fingerprint()}))
	s.line(`        mkdir -p "$scratch"`)
	s.callInversions(inversions)
	s.line("    fi")
	s.line("}\n")
	s.line("main </dev/null")
}

// main comes last, so that a script that was cut short does nothing.
func (s *script) main(inversions int, files []string) {
	s.line("main() {")
	if s.restates() {
		s.line("    if %s; then restate; fi", s.check(s.command.finished))
	}
	check := s.checkFor(s.plan.Fingerprint())
	s.line(`    result="$dir"/%s outdated="$dir"/%s`, resultName, outdatedName)
	s.line(`    if [ -f "$outdated" ] && %s "$outdated"; then mv -f "$outdated" "$result"; fi`, check)
	s.line(`    if ! %s "$result"; then`, check)
	s.line(`        mkdir -p "$dir" "$scratch"`)
	s.line(`        # An earlier result must not pass for that of a run that fails.`)
	s.line(`        if [ -f "$result" ] && ! %s "$result"; then mv -f "$result" "$outdated"; fi`, check)
	s.callInversions(inversions)
	s.line("        contract")
	s.line("    fi")
	s.line(`    rm -f "$outdated"`)
	own := slices.DeleteFunc(slices.Clone(files), func(name string) bool { return !study.Planned(name) })
	if len(own) > 0 { // a solver that was killed as it ended has left its batches or sources
		s.continued(slices.Concat([]string{"for file in"}, inScratch(own...), []string{`; do rm -rf "$file".resume "$file"` + sourceSuffix + ` || :; done`})...)
	}
	if s.command.Drop {
		if study.Planned(s.modes.name) {
			own = append(own, s.modes.name)
		}
		own = append(own, setupNames(s.plan)...)
		s.continued(append([]string{"rm -f"}, inScratch(own...)...)...)
		s.line("    rm -f %s/%s", inScratch(linksName)[0], linksflag.Pattern)
		s.line("    rmdir %s 2>/dev/null || :", inScratch(linksName)[0])
	}
	s.line("}\n")
	s.line("main </dev/null")
}
