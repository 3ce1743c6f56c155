package main

import (
	"fmt"
	"path/filepath"
	"slices"
	"unsafe"

	"quarkpipe/cmd/internal/cli"
	"quarkpipe/formats/qfile"
	"quarkpipe/internal/accuracy"
	"quarkpipe/internal/parallel"
	"quarkpipe/internal/ranks"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/quark"
	"quarkpipe/lib/smear"
	"quarkpipe/lib/solver"
)

// keep is the flag that says which timeslices of a solution to store. Its zero value is all of them.
type keep struct {
	source bool
	times  cli.Times
}

func (k *keep) UnmarshalText(text []byte) error {
	switch string(text) {
	case "all":
	case "source":
		k.source = true
	default:
		return k.times.UnmarshalText(text)
	}
	return nil
}

func (k keep) of(v *quark.Vector, e lattice.Extents) []int {
	switch {
	case k.source:
		return v.Times
	case k.times != nil:
		return slices.Sorted(slices.Values(k.times.On(e)))
	}
	return e.Times()
}

// job is one source file and its propagator.
type job struct {
	name   string
	source *qfile.QuarkReader
	keep   keep
	// header is the propagator's. Only the leading rank has its file.
	header *quark.Header
	out    *cli.Output
	writer *qfile.QuarkWriter
	// modes are those of the smearing, if it has any and they are needed.
	modes *smear.Modes
	// rereads marks the first job of modes that do not fit the memory.
	rereads bool
	sink    sink
}

func (c *command) createOutputs() ([]*cli.Output, error) {
	targets := c.Output
	if len(targets) == 0 {
		targets = []string{"-"}
	}
	outputs := make([]*cli.Output, len(targets))
	if !cli.Leads() {
		return outputs, nil
	}
	for i, target := range targets {
		same := func(other string) bool { return filepath.Clean(other) == filepath.Clean(target) }
		if target != "-" && (slices.ContainsFunc(targets[:i], same) || same(c.Setup)) {
			return nil, fmt.Errorf("%s is named for two outputs", target)
		}
		var err error
		outputs[i], err = cli.CreateOutput(target)
		if err != nil {
			return nil, err
		}
	}
	return outputs, nil
}

func (c *command) openJobs(outputs []*cli.Output) ([]*job, error) {
	inputs, err := cli.OpenInputs(cli.OnlyHDF5, c.Sources...)
	switch {
	case err != nil:
		return nil, err
	case len(inputs) != len(outputs):
		return nil, fmt.Errorf("there are %d sources and %d outputs; each source needs its own -o", len(inputs), len(outputs))
	case len(c.Keep) > 1 && len(c.Keep) != len(inputs):
		return nil, fmt.Errorf("there are %d sources and %d lists to --keep; give one, or one for each", len(inputs), len(c.Keep))
	}
	jobs := make([]*job, len(inputs))
	for i, in := range inputs {
		j := &job{name: in.Name, out: outputs[i]}
		if len(c.Keep) > 0 {
			j.keep = c.Keep[i%len(c.Keep)]
		}
		j.source, err = qfile.OpenQuark(in.Path, qfile.KindSource, qfile.KindModeSource)
		if err != nil {
			return nil, err
		}
		jobs[i] = j
		if own, first := j.source.Header.Gauge.Fingerprint, jobs[0].source.Header.Gauge.Fingerprint; own != first {
			return nil, fmt.Errorf("%s is from another gauge field than %s: their fingerprints are %s and %s",
				j.name, jobs[0].name, own.Short(), first.Short())
		}
	}
	return jobs, nil
}

// checkInBulk refuses a source that lies wholly on an open boundary.
func (j *job) checkInBulk(action quark.Action) error {
	h := &j.source.Header
	for i, v := range h.Vectors {
		if len(v.Times) > 0 && !slices.ContainsFunc(v.Times, func(t int) bool { return !action.VanishesOn(h.Gauge.Extents, t) }) {
			return fmt.Errorf("%s: vector %d lies on timeslice %d, where open quarks vanish; put sources in the bulk", j.name, i, v.Times[0])
		}
	}
	return nil
}

// begin starts the propagator file.
func (j *job) begin(c *command, action quark.Action, ref gauge.Ref) (err error) {
	h := j.source.Header
	if c.Config != "" {
		h.Gauge.Config = ref.Config
	}
	h.Gauge.Boundary = ref.Boundary
	h.Kind, h.Gauge.Path, h.Precision, h.SinkSmeared = quark.Propagator, ref.Path, c.Precision, !c.NoSinkSmearing
	if j.source.Header.Kind == quark.ModeSource {
		h.Kind, h.SinkSmeared = quark.Perambulator, true
	}
	if j.modes != nil {
		h.Modes = j.modes.ModesRef
	}
	h.Action, h.Tolerance = action, c.Tol
	accuracy.Inherit(&h, &j.source.Header)
	h.History, h.Vectors = append(slices.Clip(h.History), c.history(action)), slices.Clone(h.Vectors)
	for i := range h.Vectors {
		h.Vectors[i].Times = j.keep.of(&h.Vectors[i], h.Gauge.Extents)
	}
	j.header = &h
	if !cli.Leads() {
		return nil
	}
	j.writer, err = qfile.CreateQuark(j.out.Path, h)
	if err == nil {
		j.header = &j.writer.Header
	}
	return err
}

// vector is one solve.
type vector struct {
	*job
	index int
}

func listVectors(jobs []*job) (vectors []vector) {
	for _, j := range jobs {
		for i := range j.source.Header.Vectors {
			vectors = append(vectors, vector{j, i})
		}
	}
	return vectors
}

// given is the vector's entry in the source's header.
func (v vector) given() *quark.Vector { return &v.source.Header.Vectors[v.index] }

// result is the vector's entry in the propagator's header.
func (v vector) result() *quark.Vector { return &v.header.Vectors[v.index] }

// write stores a timeslice of the batch's vector i.
func (v vector) write(i, t int, numbers []complex128, k keeper) error {
	first, end, err := v.writer.WriteNumbersAt(v.index, t, numbers)
	if err == nil {
		k.note(i, t, numbers, first, end)
	}
	return err
}

// stored is the rank's own timeslices of a source as its file has them.
type stored map[int][]complex128

// readSources reads the rank's part of a batch, a timeslice of one job's vectors at a time, since those share their modes.
func readSources(batch []vector, times ranks.Split) ([]solver.Source, []stored, error) {
	sources, inFile := make([]solver.Source, len(batch)), make([]stored, len(batch))
	for i := range sources {
		sources[i], inFile[i] = solver.Source{}, stored{}
	}
	for _, group := range bySlice(batch, vector.given, func(a, b vector) bool { return a.job == b.job }) {
		if !times.Holds(group.t) {
			continue
		}
		j := batch[group.members[0]].job
		inModes := j.source.Header.Kind == quark.ModeSource
		spinors, numbers := make([][]lattice.Spinor, len(group.members)), make([][]complex128, len(group.members))
		err := parallel.Try(len(group.members), func(n int) error {
			spinors[n] = make([]lattice.Spinor, j.source.Header.Gauge.Extents.SliceVolume())
			sources[group.members[n]][group.t], numbers[n] = spinors[n], numbersOf(spinors[n])
			if inModes {
				numbers[n] = make([]complex128, j.source.Header.SliceNumbers())
			}
			inFile[group.members[n]][group.t] = numbers[n]
			return j.source.ReadNumbers(batch[group.members[n]].index, group.t, numbers[n])
		})
		if err == nil && inModes {
			err = j.modes.Expand(group.t, numbers, spinors...)
		}
		if err != nil {
			return nil, nil, err
		}
	}
	return sources, inFile, nil
}

// sliceGroup is the members of a batch that are treated together on timeslice t.
type sliceGroup struct {
	t       int
	members []int
}

func bySlice(batch []vector, entry func(vector) *quark.Vector, together func(a, b vector) bool) (groups []sliceGroup) {
	for t := range batch[0].source.Header.Gauge.Extents[lattice.T] {
		for i, v := range batch {
			if !entry(v).Has(t) {
				continue
			}
			if n := len(groups) - 1; n < 0 || groups[n].t != t || !together(batch[groups[n].members[0]], v) {
				groups = append(groups, sliceGroup{t: t})
			}
			last := &groups[len(groups)-1]
			last.members = append(last.members, i)
		}
	}
	return groups
}

func numbersOf(slice []lattice.Spinor) []complex128 {
	return unsafe.Slice(&slice[0][0][0], 12*len(slice))
}
