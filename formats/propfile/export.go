package propfile

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"reflect"
	"slices"

	"quarkpipe/formats/internal/payload"
	"quarkpipe/formats/internal/scidac"
	"quarkpipe/formats/qfile"
	"quarkpipe/internal/accuracy"
	"quarkpipe/internal/action"
	"quarkpipe/internal/packing"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/quark"
	"quarkpipe/lib/smear"
	"quarkpipe/lib/source"
)

const chromaDatatype = "Lattice"

// Target describes a file to write.
type Target struct {
	Format Format
	// Normalisation is Mass by default, and always in a Chroma file.
	Normalisation Normalisation
	// Precision is 32 or 64; by default it is the propagator's.
	Precision int
	// Compression is "gzip", "zstd" or empty.
	Compression string
	// Source gives the sources of a USQCD file. Without it point and noise sources are made anew.
	Source *qfile.QuarkReader
	// Gauge is called if such a source is smeared.
	Gauge func() (*gauge.Field, error)
	// Command ends the history.
	Command string
	// Progress, if set, is called with a number of timeslices done, of a total.
	Progress func(done, total int)
}

// export is the writing of one file.
type export struct {
	Target
	propagator *qfile.QuarkReader
	header     *quark.Header
	factor     float64
	done       int
}

// Export replaces the content of the file at path with a propagator. After an error that content is of no use.
func Export(path string, propagator *qfile.QuarkReader, target Target) (err error) {
	h := propagator.Header
	target.Normalisation, target.Precision = cmp.Or(target.Normalisation, Mass), cmp.Or(target.Precision, h.Precision)
	h.Precision = target.Precision
	accuracy.Inherit(&h, &propagator.Header)
	x := &export{Target: target, propagator: propagator, header: &h}
	x.factor, err = x.Normalisation.factor(h.Action.Kappa)
	if err != nil {
		return err
	}
	if err := x.check(); err != nil {
		return err
	}
	if x.Format == Chroma {
		return packing.WriteFile(path, x.Compression, x.writeChroma)
	}
	return packing.WriteFile(path, x.Compression, x.writeUSQCD)
}

func (x *export) check() error {
	h := x.header
	for i, v := range h.Vectors {
		if len(v.Times) != h.Gauge.Extents[lattice.T] {
			return fmt.Errorf("%s needs all timeslices, and vector %d has only %v: solve with qinvert --keep all", x.Format, i, v.Times)
		}
	}
	switch {
	case x.Format != USQCD && x.Format != Chroma:
		return fmt.Errorf("a propagator cannot be written as %s: want usqcd or chroma", x.Format)
	case x.Precision != 32 && x.Precision != 64:
		return fmt.Errorf("precision %d: want 32 or 64", x.Precision)
	case !action.PlainOrPeriodic(h.Action):
		return fmt.Errorf("%s is written only for an action of kappa and csw alone, and this one has %s", x.Format, action.Describe(h.Action))
	case !action.PlainSteps(h):
		return fmt.Errorf("%s cannot describe a sequential source whose earlier line has another smearing, or more of an action than kappa and csw", x.Format)
	case h.Smearing.Modes > 0:
		return fmt.Errorf("%s cannot describe a smearing that is cut to modes", x.Format)
	case h.SinkSmeared && (h.Smearing.Active() || h.Vectors[0].Origin.Shape == quark.Foreign):
		return fmt.Errorf("%s holds plain solutions, and this one is smeared at the sink: solve with qinvert --no-sink-smearing", x.Format)
	case x.Format == Chroma && !isFullPropagator(h):
		return fmt.Errorf("chroma holds the 12 vectors of one point source; these %d vectors need --to usqcd", len(h.Vectors))
	case x.Format == Chroma && x.Normalisation != Mass:
		return errors.New("a Chroma file always has the mass normalisation")
	case x.Source == nil:
		return nil
	case x.Source.Header.Gauge.Fingerprint != h.Gauge.Fingerprint || x.Source.Header.Gauge.Extents != h.Gauge.Extents ||
		x.Source.Header.Smearing != h.Smearing ||
		!slices.EqualFunc(x.Source.Header.Vectors, h.Vectors, func(a, b quark.Vector) bool { return reflect.DeepEqual(a.Origin, b.Origin) }):
		return errors.New("the propagator was not solved from the sources given: their gauge field, smearing or vectors differ")
	}
	return nil
}

// isFullPropagator says that the vectors are the spins and colours, in order, of one source.
func isFullPropagator(h *quark.Header) bool {
	want := h.Vectors[0].Origin
	for i, v := range h.Vectors {
		want.Component = i
		if !reflect.DeepEqual(v.Origin, want) {
			return false
		}
	}
	return len(h.Vectors) == components && want.Shape != quark.Noise && len(want.Steps) == 0
}

// readSolution gives a timeslice in the target's normalisation.
func (x *export) readSolution(vector, t int, dst []lattice.Spinor) error {
	if err := x.propagator.ReadSlice(vector, t, dst); err != nil {
		return err
	}
	reals := payload.View[float64](dst)
	for i := range reals {
		reals[i] *= x.factor
	}
	x.done++
	if x.Progress != nil {
		x.Progress(x.done, len(x.header.Vectors)*x.header.Gauge.Extents[lattice.T])
	}
	return nil
}

// writeField writes one message, whose timeslices come from read.
func (x *export) writeField(w io.Writer, datatype string, width int, region scidac.Region, user scidac.XML, read func(t int, dst []complex128) error) error {
	l, sites := layoutOf(x.Precision, width), region.Lattice.SliceVolume()
	limit := map[int]float64{32: math.MaxFloat32, 64: math.MaxFloat64}[x.Precision]
	message := scidac.Message{
		Shape:   scidac.Shape{Datatype: datatype, Precision: x.Precision, TypeSize: l.SiteSize(), Count: 1},
		Colours: 3, Spins: 4, User: user.Document(), DataType: scidac.BinaryData, Region: region,
	}
	return message.Write(w, func(w io.Writer) (sum payload.Sum, err error) {
		values, encoded := make([]complex128, sites*width), make([]byte, sites*l.SiteSize())
		for t := region.Lower[lattice.T]; t <= region.Upper[lattice.T]; t++ {
			if err := read(t, values); err != nil {
				return sum, err
			}
			if slices.ContainsFunc(payload.View[float64](values), func(value float64) bool { return !(math.Abs(value) <= limit) }) {
				return sum, fmt.Errorf("timeslice %d holds a number that is not finite in %d bits", t, x.Precision)
			}
			sum = l.Checksum.Add(sum, l.Fill(encoded, t*sites, func(at int, block []byte) {
				l.Encode(block, values[at*width:][:len(block)/l.Size(1)])
			}))
			if _, err := w.Write(encoded); err != nil {
				return sum, err
			}
		}
		return sum, nil
	})
}

func (x *export) writeChroma(w io.Writer) error {
	e := x.header.Gauge.Extents
	own, err := x.ownXML(true)
	if err != nil {
		return err
	}
	if err := scidac.WriteFileHeader(w, e, scidac.Element("propagator", scidac.Element("id", 0), own).Document()); err != nil {
		return err
	}
	slice := make([]lattice.Spinor, e.SliceVolume())
	return x.writeField(w, chromaDatatype, components*components, scidac.Whole(e), chromaXML(x.header), func(t int, dst []complex128) error {
		matrices := payload.View[chromaSite](dst)
		for vector := range components {
			if err := x.readSolution(vector, t, slice); err != nil {
				return err
			}
			for site := range slice {
				for i := range components {
					matrices[site][i/3][vector/3][i%3][vector%3] = slice[site][i/3][i%3]
				}
			}
		}
		return nil
	})
}

// writeUSQCD writes pairs of a Dirac source and its solution, as Chroma does.
func (x *export) writeUSQCD(w io.Writer) error {
	h, e := x.header, x.header.Gauge.Extents
	readSource, err := x.sourceReader()
	if err != nil {
		return err
	}
	info, err := x.ownXML(false)
	if err != nil {
		return err
	}
	if isFullPropagator(h) && x.Normalisation == Mass { // which lets Chroma read the file unaided
		info = chromaXML(h) + info
	}
	version := scidac.Element("version", "1.0")
	if err := scidac.WriteFileHeader(w, e,
		scidac.Element("usqcdPropFile", version, scidac.Element("type", diracPairs), scidac.Element("info", info)).Document()); err != nil {
		return err
	}
	datatype := fmt.Sprintf("USQCD_%s3_DiracFermion", scidac.PrecisionLetter(x.Precision))
	for i, v := range h.Vectors {
		write := func(region scidac.Region, user scidac.XML, read visitor) error {
			return x.writeField(w, datatype, components, region, user, func(t int, dst []complex128) error {
				return read(i, t, payload.View[lattice.Spinor](dst))
			})
		}
		if err := write(x.sourceRegion(i), scidac.Element("usqcdSourceInfo", version, scidac.Element("info")), readSource); err != nil {
			return err
		}
		v.Times = nil
		own, err := jsonElement(ownElement, v)
		if err != nil {
			return err
		}
		spin, colour := spinAndColour(v.Origin)
		user := scidac.Element("usqcdPropInfo", version, scidac.Element("spin", spin), scidac.Element("color", colour), scidac.Element("info", own))
		if err := write(scidac.Whole(e), user, x.readSolution); err != nil {
			return err
		}
	}
	return nil
}

// spinAndColour gives 0 for an index on which the source is not diluted.
func spinAndColour(o quark.Origin) (spin, colour int) {
	if o.Dilution == quark.Spin {
		return o.Component, 0
	}
	return o.Component % components / 3, o.Component % 3
}

// sourceRegion is the timeslice of a source, or the lattice if it lives on several.
func (x *export) sourceRegion(vector int) scidac.Region {
	region, times := scidac.Whole(x.header.Gauge.Extents), []int{x.header.Vectors[vector].Origin.Time}
	if x.Source != nil {
		times = x.Source.Header.Vectors[vector].Times
	}
	if len(times) == 1 {
		region.Lower[lattice.T], region.Upper[lattice.T] = times[0], times[0]
	}
	return region
}

func (x *export) sourceReader() (visitor, error) {
	h := x.header
	if x.Source != nil {
		return x.Source.ReadSlice, nil
	}
	if slices.ContainsFunc(h.Vectors, func(v quark.Vector) bool { return v.Origin.Shape == quark.Foreign || len(v.Origin.Steps) > 0 }) {
		return nil, errors.New("usqcd holds the sources too, and a sequential or foreign one cannot be made anew: use --source FILE")
	}
	fill := func(vector, _ int, dst []lattice.Spinor) error {
		return source.Fill(dst, h.Gauge, h.Vectors[vector].Origin)
	}
	if !h.Smearing.Active() {
		return fill, nil
	}
	if x.Gauge == nil {
		return nil, errors.New("a smeared source needs its gauge field")
	}
	field, err := x.Gauge()
	if err != nil {
		return nil, err
	}
	smearer, err := smear.New(field, h.Smearing)
	return func(vector, t int, dst []lattice.Spinor) error {
		return cmp.Or(fill(vector, t, dst), smearer.Apply(t, dst))
	}, err
}

func (x *export) ownXML(withVectors bool) (scidac.XML, error) {
	h := x.header
	own := ownFile{
		Normalisation: x.Normalisation, Fingerprint: h.Gauge.Fingerprint, Path: h.Gauge.Path, Config: h.Gauge.Config, Boundary: h.Gauge.Boundary,
		Smearing: h.Smearing, Action: h.Action, Tolerance: h.Tolerance, Count: len(h.Vectors),
		History: append(slices.Clone(h.History), x.Command),
	}
	for i := 0; i < len(h.Vectors) && withVectors; i++ {
		own.Vectors = append(own.Vectors, h.Vectors[i])
		own.Vectors[i].Times = nil
	}
	if slices.Contains(action.Boundaries(h), action.Periodic) {
		return jsonElement(periodicElement, own)
	}
	return jsonElement(ownElement, own)
}

// jsonElement relies on the encoder, which escapes <, > and &.
func jsonElement(name string, value any) (scidac.XML, error) {
	text, err := json.Marshal(value)
	return scidac.Element(name, scidac.XML(text)), err
}
