package main

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"text/tabwriter"

	"quarkpipe/cmd/internal/modesflag"
	"quarkpipe/internal/action"
	"quarkpipe/internal/memory"
	"quarkpipe/internal/ranks"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/quark"
	"quarkpipe/lib/study"
)

// report is text whose tab-separated cells are aligned.
type report struct {
	text  strings.Builder
	cells *tabwriter.Writer
}

func newReport() *report {
	r := &report{}
	r.cells = tabwriter.NewWriter(&r.text, 0, 0, 2, ' ', 0)
	return r
}

func (r *report) String() string {
	_ = r.cells.Flush() // a strings.Builder takes all
	return r.text.String()
}

func (r *report) line(format string, args ...any) {
	_, _ = fmt.Fprintf(r.cells, format+"\n", args...) // a strings.Builder takes all
}

func (c *planCommand) explain(p *study.Plan, schedule study.Schedule) (string, error) {
	r := newReport()
	r.line("Lattice %v, source times %s, separations %s.", p.Gauge.Extents, timeList(p.SourceTimes), timeList(p.Separations))
	if modes := p.Study.Smearing.Modes; modes > 0 {
		fine, coarse := p.Grids(0)
		r.line("%d modes on each timeslice, in %s. The sparse grids have %d and %d points.",
			modes, memory.Format(modesflag.AllBytes(p.Gauge.Extents, modes)), len(fine), len(coarse))
	}
	r.actions(p)
	r.diagrams(p)
	r.mesons(p)
	r.solves(p, schedule)
	r.totals(p, schedule)
	times, err := c.choose(p, c.Memory.Allowed().Bytes)
	if err == nil && !times.IsWhole() {
		least, best := solverMemory(p, times)
		r.line("Nodes:\t%d, with up to %d timeslices; on each the solver needs %s and uses up to %s", times.Ranks(), times.Most(), memory.Format(least), memory.Format(best))
	}
	return r.String(), err
}

// actions spells out those that kappa and csw do not describe.
func (r *report) actions(p *study.Plan) {
	seen := map[quark.Action]bool{}
	for _, n := range p.Needs {
		if !seen[n.Action] && !action.Plain(n.Action) {
			r.line("The action of %s has kappa %.10g, %s.", p.Study.FlavoursOf(n.Action), n.Kappa, action.Describe(n.Action))
		}
		seen[n.Action] = true
	}
}

func (r *report) diagrams(p *study.Plan) {
	r.line("\nDiagrams, with their methods from best to worst. Those marked * are computed.")
	r.line("diagram\tmethod\tsink\tsource\tsolves alone\thow")
	for _, d := range p.Study.Diagrams {
		for _, m := range d.Methods {
			mark := " "
			if slices.Contains(d.Chosen, m) {
				mark = "*"
			}
			alone := byFlavour(p, p.Alone(m, p.SourceTimes[0]))
			r.line("%s\t%s %s\t%s\t%s\t%s\t%s", d.Name(), mark, m.Name, m.Sink, m.Source, alone, m.How())
		}
	}
	if slices.ContainsFunc(p.Study.Diagrams, func(d study.Diagram) bool { return !d.InPaper }) {
		r.line("Diagrams outside the paper are ranked by its rules of thumb; qstat quality measures the true order.")
	}
	if p.Study.IgnoringCost() != p.Study {
		r.line("The first of those ranks would make the study several times dearer, so cheaper methods are taken; --ignore-cost keeps them.")
	}
	for _, o := range p.Study.OnePoints() {
		r.line("The one-point value of %s is stored for each timeslice: %s.", o.Sink.Sink, o.Sink.How())
	}
}

func (r *report) mesons(p *study.Plan) {
	mesons := p.Mesons()
	if len(mesons) == 0 {
		return
	}
	r.line("\nSingle mesons of the two-meson operators. Those marked * come along, from the same solves.")
	r.line("meson\thow")
	for _, m := range mesons {
		if m.Omitted != "" {
			r.line("  %s\tleft out: %s", m.Name(), m.Omitted)
			continue
		}
		var methods []string
		for _, d := range m.Diagrams {
			methods = append(methods, d.Lines+" "+d.Chosen[0].Name)
		}
		r.line("* %s\t%s", m.Name(), strings.Join(methods, ", "))
	}
}

// byFlavour counts solves, as in "24 d/u + 288 s".
func byFlavour(p *study.Plan, needs []*study.Need) string {
	counts := map[quark.Action]int{}
	for _, n := range needs {
		counts[n.Action] += n.Vectors
	}
	var parts []string
	lightestFirst := func(a, b quark.Action) int {
		return cmp.Or(cmp.Compare(b.Kappa, a.Kappa), cmp.Compare(p.Study.FlavoursOf(a), p.Study.FlavoursOf(b)))
	}
	for _, action := range slices.SortedFunc(maps.Keys(counts), lightestFirst) {
		parts = append(parts, fmt.Sprint(counts[action], " ", p.Study.FlavoursOf(action)))
	}
	return strings.Join(parts, " + ")
}

func (r *report) solves(p *study.Plan, schedule study.Schedule) {
	r.line("\nSolves, each done once. A step is one run of qinvert.")
	r.line("step\tflavour\tsolves\tfrom t\tdisk\tsource\tshared by")
	row := func(step string, needs []*study.Need) {
		solves, users := 0, map[string]bool{}
		for _, n := range needs {
			solves += n.Vectors
			for _, user := range n.Users {
				users[user] = true
			}
		}
		r.line("%s\t%s\t%d\t%s\t%s\t%s\t%s", step, p.Study.FlavoursOf(needs[0].Action), solves, timeList(sourceTimes(needs)),
			memory.Format(storedBytes(p, needs)), p.Sources(needs[0]), strings.Join(slices.Sorted(maps.Keys(users)), " "))
	}
	for _, needs := range study.Files(schedule.Held) {
		row("on disk", needs)
	}
	for i, inversion := range schedule.Inversions {
		for _, f := range inversion {
			row(fmt.Sprint(i+1), f.Needs)
		}
	}
}

func (r *report) totals(p *study.Plan, schedule study.Schedule) {
	unshared := 0
	for _, d := range p.Study.Diagrams {
		for _, m := range d.Chosen {
			for _, n := range p.Alone(m, p.SourceTimes[0]) {
				unshared += n.Vectors * len(p.SourceTimes)
			}
		}
	}
	whole := ranks.Whole(p.Gauge.Extents[lattice.T])
	needed := resourcesOf(p, whole)
	least, best := solverMemory(p, whole)
	r.line("\nSolves:\t%d = %s, of which %d are still to do; %d without sharing",
		needed.Solves, byFlavour(p, p.Needs), solvesOf(schedule.Inversions...), unshared)
	r.line("Disk:\t%s at the peak, %s at the end", memory.Format(needed.PeakDisk), memory.Format(needed.KeptDisk))
	r.line("Memory:\t%s at least; the solver needs %s and uses up to %s if it may, the contraction %s",
		memory.Format(needed.LeastMemory), memory.Format(least), memory.Format(best), memory.Format(needed.Contraction))
}
