package study

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"quarkpipe/internal/accuracy"
	"quarkpipe/internal/action"
	"quarkpipe/lib/internal/estimator"
	"quarkpipe/lib/quark"
)

// Schedule is the work that is left of a plan.
type Schedule struct {
	// Reused lists the inputs that the plan needs, and Held the needs that they meet.
	Reused     []Input
	Held       []*Need
	Inversions []Inversion
	// Deprecated: Use Inversions, which is the same.
	Steps []Inversion
}

// Inversion is one run of the solver: files of one action and tolerance, whose vectors share the lanes.
type Inversion []*File

// Step is an Inversion.
//
// Deprecated: Use Inversion. Elsewhere a Step is a sequential one.
type Step = Inversion

// File is a propagator file to make, from one run of qsource.
type File struct {
	Name string
	// Needs differ only in the timeslice of their sources, which ascends.
	Needs []*Need
	// Header is what the file's will be, but for costs and history.
	Header *quark.Header
	// Parent names the file that a sequential source continues.
	Parent string
	// EverySite says that there is a point source on every site of the timeslice.
	EverySite bool
}

// Files groups needs as they are stored. Those that are kept only where their sources lie,
// such as loops, and all perambulators share a file with their like on other timeslices.
func Files(needs []*Need) [][]*Need {
	var groups [][]*Need
	families := map[estimator.Solve]int{}
	for _, n := range needs {
		shares := n.Shape == quark.InModes || !n.anchored && slices.Equal(n.Keep, []int{n.SourceTime()})
		if i, found := families[n.Family()]; found && shares {
			groups[i] = append(groups[i], n)
			continue
		} else if shares {
			families[n.Family()] = len(groups)
		}
		groups = append(groups, []*Need{n})
	}
	for _, group := range groups {
		slices.SortFunc(group, func(a, b *Need) int { return a.SourceTime() - b.SourceTime() })
	}
	return groups
}

// Schedule leaves out the solves that inputs hold at just the study's accuracy, and orders the rest.
func (p *Plan) Schedule(inputs []Input) Schedule {
	inputs = slices.DeleteFunc(slices.Clone(inputs), func(in Input) bool {
		rough := in.Header.Tolerance > p.Study.Tolerance // the corrections answer for its timeslices
		converged := rough || accuracy.SlicesConverged(in.Header)
		return p.Accept(in.Header) != nil || in.Header.Precision != p.Study.Precision || !converged
	})
	held := p.held(inputs)
	var schedule Schedule
	var missing []*Need
	home := map[estimator.Solve]string{}
	for _, n := range p.Needs {
		in, found := held[n.Solve]
		if !found {
			missing = append(missing, n)
			continue
		}
		home[n.Solve], schedule.Held = in.Name, append(schedule.Held, n)
		if !slices.Contains(schedule.Reused, in) {
			schedule.Reused = append(schedule.Reused, in)
		}
	}
	var files []*File
	for _, needs := range Files(missing) {
		f := p.file(needs, schedule.Reused)
		if needs[0].Sequential() {
			f.Parent = home[needs[0].Parent()]
		}
		home[needs[0].Solve], files = f.Name, append(files, f)
	}
	schedule.Inversions = order(files)
	schedule.Steps = schedule.Inversions
	return schedule
}

// held finds the input of each need that has one.
func (p *Plan) held(inputs []Input) map[estimator.Solve]Input {
	held, continued := map[estimator.Solve]Input{}, map[estimator.Solve]bool{}
	for _, n := range slices.Backward(p.Needs) {
		candidates := slices.DeleteFunc(slices.Clone(inputs), func(in Input) bool { // qsource continues every vector of a file
			return in.Header.Tolerance != p.Study.tolerance(n.Solve) || continued[n.Solve] && len(in.Header.Vectors) != n.Vectors
		})
		if i, _, err := p.Locate(n, candidates); err == nil {
			held[n.Solve] = candidates[i]
		} else if n.Sequential() {
			continued[n.Parent()] = true
		}
	}
	return held
}

func (p *Plan) file(needs []*Need, taken []Input) *File {
	s, first := p.Study, needs[0]
	f := &File{Needs: needs, EverySite: first.Shape == quark.Point && s.sampling.everySite()}
	f.Header = &quark.Header{
		Kind: quark.Propagator, Gauge: p.Gauge, Smearing: s.SmearingOf(first.SourceSmearing()), SinkSmeared: first.Smearing == "",
		Action: s.current(first.Action), Tolerance: s.tolerance(first.Solve), Precision: s.Precision,
	}
	for _, n := range needs {
		for _, o := range p.Origins(n) {
			f.Header.Vectors = append(f.Header.Vectors, quark.Vector{Origin: o, Times: n.Keep})
		}
	}
	kind := "stochastic"
	switch {
	case first.Shape == quark.InModes:
		kind, f.Header.Kind, f.Header.Smearing = string(quark.Perambulator), quark.Perambulator, s.Smearing.Basis()
	case first.Sequential():
		kind = "sequential"
	case first.Shape == quark.Point:
		kind = "point"
	case first.OneEnd():
		kind = "one-end"
	}
	// The fingerprint only keeps names apart. Nothing is ever judged by a name.
	flavours := strings.ReplaceAll(s.FlavoursOf(first.Action), "/", "")
	stem := fmt.Sprintf("%.32s-%s-%.10s", flavours, kind, Fingerprint(f.Header))
	for slices.ContainsFunc(taken, func(in Input) bool { return in.Name == stem+".h5" }) {
		stem += "+"
	}
	f.Name = stem + ".h5"
	return f
}

var plannedName = regexp.MustCompile(`^(modes|\w+-(stochastic|sequential|point|one-end|perambulator))-[0-9a-f]{10}\+*\.h5$`)

// Planned says whether a file has the name that a schedule gave it. Any other is the user's, and not a plan's to delete.
func Planned(name string) bool { return plannedName.MatchString(name) }

// order makes few and full inversions. It goes through the quarks from heavy to light, and again for
// what waited for a parent, so that the dear light solves tend to be done all at once. Rough solves come before their corrections.
func order(files []*File) []Inversion {
	slices.SortStableFunc(files, func(a, b *File) int {
		x, y := a.Header.Action, b.Header.Action
		return cmp.Or(cmp.Compare(x.Kappa, y.Kappa), cmp.Compare(action.Describe(x), action.Describe(y)), cmp.Compare(b.Header.Tolerance, a.Header.Tolerance))
	})
	pending := map[string]bool{}
	for _, f := range files {
		pending[f.Name] = true
	}
	var inversions []Inversion
	for i := 0; len(pending) > 0; {
		var inversion Inversion
		for h := files[i].Header; i < len(files) && files[i].Header.Action == h.Action && files[i].Header.Tolerance == h.Tolerance; i++ {
			if pending[files[i].Name] && !pending[files[i].Parent] {
				inversion = append(inversion, files[i])
			}
		}
		for _, f := range inversion {
			delete(pending, f.Name)
		}
		i %= len(files)
		if len(inversion) > 0 {
			inversions = append(inversions, inversion)
		}
	}
	return inversions
}
