package qfile

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"quarkpipe/internal/action"
	"quarkpipe/internal/hdf5"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/quark"
)

// A quark header is attributes and two tables, with a dataset for each column.
// The table "vectors" has a row for each vector. Its column "stored" is [vector, t], and is 1
// on the stored timeslices; its column "steps" counts the vector's sequential vertices.
// The table "steps" lists those vertices, vector after vector.
const (
	storedName     = "vectors/stored"
	stepCountsName = "vectors/steps"
)

// part is one attribute or column, bound to the Go values that it writes and reads.
type part struct {
	write, read func(*hdf5.File) error
}

func attributePart[T hdf5.Value](name string, value *T) part {
	return part{
		write: func(f *hdf5.File) error { return hdf5.WriteAttr(f, name, *value) },
		read:  func(f *hdf5.File) error { return hdf5.ReadAttr(f, name, value) },
	}
}

// columnPart is the dataset [row] of one field.
func columnPart[Row any, T hdf5.Value](name string, rows []Row, field func(*Row) *T) part {
	return cellsPart(name, []int{len(rows)}, len(rows), func(i int) *T { return field(&rows[i]) })
}

// fieldPart is a column of a group's table, or without a group the attribute of the only row.
func fieldPart[Row any, T hdf5.Value](group, name string, rows []Row, field func(*Row) *T) part {
	if group == "" {
		return attributePart(name, field(&rows[0]))
	}
	return columnPart(group+"/"+name, rows, field)
}

// optional lets a file lack the part.
func (p part) optional() part {
	return part{p.write, func(f *hdf5.File) error {
		if err := p.read(f); !errors.Is(err, hdf5.ErrAbsent) {
			return err
		}
		return nil
	}}
}

// triplePart is the dataset [row, 3] of a position or a momentum.
func triplePart[Row any](name string, rows []Row, field func(*Row) *[3]int) part {
	return cellsPart(name, []int{len(rows), 3}, 3*len(rows), func(i int) *int { return &field(&rows[i/3])[i%3] })
}

func cellsPart[T hdf5.Value](name string, dims []int, count int, cell func(i int) *T) part {
	write := func(f *hdf5.File) error {
		values := make([]T, count)
		for i := range values {
			values[i] = *cell(i)
		}
		return hdf5.WriteDataset(f, name, values, dims...)
	}
	read := func(f *hdf5.File) error {
		var values []T
		if err := hdf5.ReadDataset(f, name, &values, dims...); err != nil {
			return err
		}
		for i, value := range values {
			*cell(i) = value
		}
		return nil
	}
	return part{write, read}
}

// storedHeader is a header with what a file holds in another form.
type storedHeader struct {
	*quark.Header
	version, sinkSmeared int
	steps                []quark.Step
	resmeared            []int
	action, stepActions  *spelledActions
}

func (f *file) store(h *quark.Header, steps []quark.Step) *storedHeader {
	number := map[bool]int{true: 1}
	s := &storedHeader{Header: h, version: f.version, sinkSmeared: number[h.SinkSmeared], steps: steps}
	var actions []*quark.Action
	for i := range steps {
		actions, s.resmeared = append(actions, &steps[i].Action), append(s.resmeared, number[steps[i].Resmeared])
	}
	whole := f.version >= wholeActionVersion
	s.action, s.stepActions = spell(whole, &h.Action), spell(whole, actions...)
	return s
}

// settle completes the header from what was read.
func (h *storedHeader) settle() error {
	h.SinkSmeared = h.sinkSmeared != 0
	for i := range h.steps {
		h.steps[i].Resmeared = h.resmeared[i] != 0
	}
	return cmp.Or(h.action.settle(), h.stepActions.settle(), h.Check())
}

func (h *storedHeader) parts() []part {
	type vector = quark.Vector
	parts := []part{
		attributePart("ape_steps", &h.Smearing.APESteps),
		attributePart("ape_alpha", &h.Smearing.APEAlpha),
		attributePart("gauss_steps", &h.Smearing.GaussSteps),
		attributePart("gauss_kappa", &h.Smearing.GaussKappa),
		attributePart("sink_smeared", &h.sinkSmeared),
		attributePart("tolerance", &h.Tolerance),
		columnPart("vectors/shape", h.Vectors, func(v *vector) *quark.Shape { return &v.Origin.Shape }),
		columnPart("vectors/time", h.Vectors, func(v *vector) *int { return &v.Origin.Time }),
		triplePart("vectors/at", h.Vectors, func(v *vector) *[3]int { return &v.Origin.At }),
		columnPart("vectors/seed", h.Vectors, func(v *vector) *uint64 { return &v.Origin.Seed }),
		columnPart("vectors/stream", h.Vectors, func(v *vector) *int { return &v.Origin.Stream }),
		columnPart("vectors/index", h.Vectors, func(v *vector) *int { return &v.Origin.Index }),
		columnPart("vectors/dilution", h.Vectors, func(v *vector) *quark.Dilution { return &v.Origin.Dilution }),
		columnPart("vectors/component", h.Vectors, func(v *vector) *int { return &v.Origin.Component }),
		columnPart("vectors/partner", h.Vectors, func(v *vector) *string { return &v.Origin.Partner }),
		triplePart("vectors/momentum", h.Vectors, func(v *vector) *[3]int { return &v.Origin.Momentum }),
		columnPart("vectors/seconds", h.Vectors, func(v *vector) *float64 { return &v.Seconds }),
		columnPart("vectors/residual", h.Vectors, func(v *vector) *float64 { return &v.Residual }),
		columnPart("vectors/iterations", h.Vectors, func(v *vector) *int { return &v.Iterations }),
	}
	if h.Kind.Solved() {
		parts = append(parts, columnPart("vectors/slice_residual", h.Vectors, func(v *vector) *float64 { return &v.SliceResidual }).optional())
	}
	if h.version >= withModesVersion {
		parts = append(parts, attributePart("modes", &h.Smearing.Modes),
			attributePart("modes_fingerprint", &h.Modes.Fingerprint), attributePart("modes_path", &h.Modes.Path))
	}
	if h.Kind.InModes() {
		parts = append(parts,
			columnPart("vectors/time_interlace", h.Vectors, func(v *vector) *int { return &v.Origin.Interlace.Time }),
			columnPart("vectors/spin_interlace", h.Vectors, func(v *vector) *int { return &v.Origin.Interlace.Spin }),
			columnPart("vectors/mode_interlace", h.Vectors, func(v *vector) *int { return &v.Origin.Interlace.Mode }),
			columnPart("vectors/correction", h.Vectors, func(v *vector) *int { return &v.Origin.Correction }))
	}
	return slices.Concat(parts, h.action.parts(""), h.stepParts())
}

func (h *storedHeader) stepParts() []part {
	type step = quark.Step
	if len(h.steps) == 0 {
		return nil
	}
	parts := append(h.stepActions.parts("steps"),
		columnPart("steps/time", h.steps, func(s *step) *int { return &s.Time }),
		columnPart("steps/gamma", h.steps, func(s *step) *string { return &s.Gamma }),
		triplePart("steps/momentum", h.steps, func(s *step) *[3]int { return &s.Momentum }))
	if h.version < wholeActionVersion {
		return parts
	}
	return append(parts,
		columnPart("steps/resmeared", h.resmeared, func(n *int) *int { return n }),
		columnPart("steps/ape_steps", h.steps, func(s *step) *int { return &s.Earlier.APESteps }),
		columnPart("steps/ape_alpha", h.steps, func(s *step) *float64 { return &s.Earlier.APEAlpha }),
		columnPart("steps/gauss_steps", h.steps, func(s *step) *int { return &s.Earlier.GaussSteps }),
		columnPart("steps/gauss_kappa", h.steps, func(s *step) *float64 { return &s.Earlier.GaussKappa }),
		columnPart("steps/modes", h.steps, func(s *step) *int { return &s.Earlier.Modes }))
}

func (f *file) writeQuarkHeader(h *quark.Header) error {
	times := h.Gauge.Extents[lattice.T]
	stored, counts := make([]uint8, len(h.Vectors)*times), make([]int, len(h.Vectors))
	var steps []quark.Step
	for i, v := range h.Vectors {
		for _, t := range v.Times {
			stored[i*times+t] = 1
		}
		counts[i], steps = len(v.Origin.Steps), append(steps, v.Origin.Steps...)
	}
	err := cmp.Or(
		f.writeRef(h.Gauge),
		f.writeBoundary(h.Gauge.Boundary),
		hdf5.WriteDataset(f.File, storedName, stored, len(h.Vectors), times),
		hdf5.WriteDataset(f.File, stepCountsName, counts),
	)
	for _, p := range f.store(h, steps).parts() {
		err = cmp.Or(err, p.write(f.File))
	}
	return err
}

func (f *file) readQuarkHeader(precision int) (quark.Header, error) {
	h := quark.Header{Kind: quark.Kind(f.kind), Precision: precision, History: f.history}
	if err := f.readRef(&h.Gauge); err != nil {
		return h, err
	}
	if err := f.readBoundary(&h.Gauge); err != nil {
		return h, err
	}
	steps, err := f.readVectorRows(&h)
	if err != nil {
		return h, err
	}
	stored := f.store(&h, steps)
	for _, p := range stored.parts() {
		if err := p.read(f.File); err != nil {
			return h, err
		}
	}
	err = stored.settle()
	action.RecallBoundaries(&h, nil)
	return h, err
}

// readVectorRows gives h its vectors, with their Times and with Steps that are parts of the blank table it returns.
func (f *file) readVectorRows(h *quark.Header) ([]quark.Step, error) {
	var counts []int
	if err := hdf5.ReadDataset(f.File, stepCountsName, &counts); err != nil {
		return nil, err
	}
	if len(counts) == 0 || len(counts) > quark.MaxVectors {
		return nil, fmt.Errorf("%d vectors: want 1 to %d", len(counts), quark.MaxVectors)
	}
	var stored []uint8
	times := h.Gauge.Extents[lattice.T]
	if err := hdf5.ReadDataset(f.File, storedName, &stored, len(counts), times); err != nil {
		return nil, err
	}
	total := 0
	for _, n := range counts {
		if n < 0 || n > quark.MaxSteps {
			return nil, fmt.Errorf("a vector has %d sequential vertices; want 0 to %d", n, quark.MaxSteps)
		}
		total += n
	}
	steps := make([]quark.Step, total)
	h.Vectors = make([]quark.Vector, len(counts))
	rest := steps
	for i, n := range counts {
		v := &h.Vectors[i]
		if n > 0 {
			v.Origin.Steps, rest = slices.Clip(rest[:n]), rest[n:]
		}
		for t, flag := range stored[i*times:][:times] {
			if flag != 0 {
				v.Times = append(v.Times, t)
			}
		}
	}
	return steps, nil
}
