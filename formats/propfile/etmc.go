package propfile

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"math/cmplx"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"quarkpipe/formats/internal/payload"
	"quarkpipe/formats/internal/scidac"
	"quarkpipe/formats/lime"
	"quarkpipe/lib/lattice"
)

// tmLQCD writes a binary record for each Dirac vector, in natural order and the mass normalisation, after a format record
// that says whether it is a source or a solution. Its gamma matrices are gy g_mu gy, so its propagator is 2 kappa gy G gy.
// It spreads the time boundary over the lattice, as the factor exp(i pi ThetaT / T) on every time link.

const (
	inverterInfo = "inverter-info"
	// maxETMCText bounds each record that describes the vectors.
	maxETMCText = 1 << 16
)

func (r *Reader) openETMC(file *scidac.File, options Options) error {
	r.Format, r.Normalisation = ETMC, Mass
	if _, err := choose(1, options.Field); err != nil {
		return err
	}
	if err := r.readETMC(file, options.Lattice); err != nil {
		return fmt.Errorf("as an ETMC propagator: %w", err)
	}
	count := len(r.solutions)
	r.blankVectors(count)
	for _, records := range [][]record{r.solutions, r.sources} {
		for i := range records {
			records[i].vectors = []int{i}
			if count%components == 0 { // gy exchanges the source spins s and 3 - s
				records[i].vectors[0] += 9 - 6*(i%components/3)
			}
		}
	}
	if len(r.sources) == 0 && count != components {
		r.differf("the file does not state the sources of its %d vectors, and a point has %d", count, components)
	}
	return r.Header.Check()
}

// readETMC takes the records in the file's order, since a format holds for the data that follow it.
func (r *Reader) readETMC(file *scidac.File, given lattice.Extents) error {
	var formatType string
	var format scidac.XML
	var solves []string
	others := file.Others
	for i, field := range file.Fields {
		last := i == len(file.Fields)-1
		for ; len(others) > 0 && (last || others[0].Offset < field.Data.Offset); others = others[1:] {
			text, err := etmcText(file, others[0])
			if err == nil {
				err = r.namedGauge.takeETMC(others[0].Type, text)
			}
			switch other := others[0]; {
			case err != nil:
				return err
			case other.Type == inverterInfo:
				solves = append(solves, text)
			case other.Type != scidac.ETMCPropagatorFormat && other.Type != scidac.ETMCSourceFormat:
			case other.Offset > field.Data.Offset:
				return fmt.Errorf("the file is truncated: no data follow its last record %s", other.Type)
			default:
				formatType, format = other.Type, scidac.XML(text)
			}
		}
		if formatType == "" {
			return fmt.Errorf("no record %s precedes the data", scidac.ETMCPropagatorFormat)
		}
		if err := r.addETMCRecord(file, i, formatType, format, given); err != nil {
			return err
		}
	}
	switch {
	case len(r.solutions) == 0:
		return errors.New("the file holds only sources, which are not read")
	case len(r.sources) > 0 && len(r.sources) != len(r.solutions):
		return fmt.Errorf("the file is truncated or damaged: it has %d sources and %d solutions", len(r.sources), len(r.solutions))
	}
	return r.describeSolves(solves)
}

// etmcText reads a record that describes the vectors, and refuses the types of file that are not read.
func etmcText(file io.ReaderAt, record lime.Record) (string, error) {
	read := []string{
		scidac.ETMCPropagatorType, scidac.ETMCPropagatorFormat, scidac.ETMCSourceFormat,
		inverterInfo, gaugeInfo, gaugeChecksumCopy,
	}
	if !slices.Contains(read, record.Type) {
		return "", nil
	}
	if record.Size > maxETMCText {
		return "", fmt.Errorf("record %s has %d bytes; the limit is %d", record.Type, record.Size, maxETMCText)
	}
	data, err := io.ReadAll(record.Open(file))
	text := strings.Trim(string(data), "\x00 \t\r\n")
	if err == nil && record.Type == scidac.ETMCPropagatorType && text != "DiracFermion_Sink" && text != "DiracFermion_Source_Sink_Pairs" {
		err = fmt.Errorf("the type %.60q is not read; want DiracFermion_Sink or DiracFermion_Source_Sink_Pairs", text)
	}
	return text, err
}

func (r *Reader) addETMCRecord(file *scidac.File, i int, formatType string, format scidac.XML, given lattice.Extents) error {
	shape, err := etmcShape(format)
	if err != nil {
		return fmt.Errorf("record %s: %w", formatType, err)
	}
	e, err := etmcExtents(format, file.Fields[i].Data.Size/int64(shape.SiteSize()), cmp.Or(given, r.Header.Gauge.Extents))
	switch first := r.Header.Gauge.Extents; {
	case err != nil:
		return fmt.Errorf("record %s: %w", formatType, err)
	case cmp.Or(given, e) != e:
		return fmt.Errorf("the file gives the extents %v, but --lattice gives %v", e, given)
	case cmp.Or(first, e) != e:
		return fmt.Errorf("the file holds vectors on %v and on %v", first, e)
	}
	r.Header.Gauge.Extents = e
	rec, err := r.shapedRecord(file, i, shape)
	if formatType == scidac.ETMCSourceFormat {
		r.sources = append(r.sources, rec)
	} else {
		r.solutions = append(r.solutions, rec)
	}
	return err
}

func etmcShape(format scidac.XML) (scidac.Shape, error) {
	precision, precisionErr := format.Int("precision")
	flavours, flavoursErr := format.IntOr("flavours", 1)
	spins, spinsErr := format.IntOr("spin", 4)
	colours, coloursErr := format.IntOr("colour", 3)
	err := cmp.Or(precisionErr, flavoursErr, spinsErr, coloursErr)
	switch field := cmp.Or(format.Text("field"), "diracFermion"); {
	case err != nil:
	case field != "diracFermion" || spins != 4 || colours != 3:
		err = fmt.Errorf("the field is %.40q with %d spins and %d colours; only diracFermion with 4 and 3 is read", field, spins, colours)
	case flavours != 1:
		err = fmt.Errorf("it has %d flavours, and the toolkit has no operator that mixes flavours; only one is read", flavours)
	case precision != 32 && precision != 64:
		err = fmt.Errorf("<precision> is %d; want 32 or 64", precision)
	}
	return scidac.Shape{Precision: precision, TypeSize: components * precision / 4, Count: 1}, err
}

// etmcExtents allows for tmLQCD's writing lx in the place of lz, if the extents known from elsewhere fit the sites.
func etmcExtents(format scidac.XML, sites int64, known lattice.Extents) (lattice.Extents, error) {
	e, err := format.NamedExtents()
	if err != nil {
		return e, err
	}
	plane := int64(e.Volume() / e[2])
	mended := lattice.Extents{e[0], e[1], int(sites / plane), e[3]}
	switch fits := sites%plane == 0 && mended.Check() == nil; {
	case mended == e || e[2] != e[0] || !fits:
		return e, nil
	case mended == known:
		return mended, nil
	}
	return e, fmt.Errorf("the size disagrees with the extents %v; tmLQCD writes lx in the place of lz, so if they are %v give --lattice %[2]v", e, mended)
}

var solveParameters = regexp.MustCompile(`\bkappa *= *([^\s,]+)\s*,\s*mu *= *([^\s,]+)`)

// describeSolves takes kappa and the twisted mass from the inverter's records. Those in xlf-info are the sea quarks'.
func (r *Reader) describeSolves(solves []string) error {
	var all [][2]float64
	for _, text := range solves {
		if strings.Contains(text, "Q^dagger Q") {
			return errors.New("it holds solutions of Q^dagger Q from the multiple-mass solver, which are no propagator")
		}
		match := solveParameters.FindStringSubmatch(text)
		if match == nil {
			continue
		}
		kappa, kappaErr := strconv.ParseFloat(match[1], 64)
		mu, muErr := strconv.ParseFloat(match[2], 64)
		if cmp.Or(kappaErr, muErr) != nil || !(kappa >= 0 && kappa < 1e6) {
			return fmt.Errorf("record %s: %.60q gives no positive kappa and twisted mass", inverterInfo, match[0])
		}
		all = append(all, [2]float64{kappa, mu})
		if len(all) > 1 && all[0] != [2]float64{kappa, mu} {
			return fmt.Errorf("it mixes solves with kappa = %v, mu = %v and with kappa = %v, mu = %v", all[0][0], all[0][1], kappa, mu)
		}
	}
	if all == nil {
		r.differf("no record %s states the twisted mass", inverterInfo)
		return nil
	}
	r.Header.Action.Kappa = all[0][0]
	if all[0][1] != 0 {
		r.differf("the action has the twisted mass mu = %v, and the solutions stay in the twisted basis", all[0][1])
	}
	return nil
}

// completeETMC takes from the options what the format has no place for.
func (r *Reader) completeETMC(options Import) error {
	switch theta := options.Theta; {
	case r.Format != ETMC && theta != nil:
		return fmt.Errorf("--theta is for an ETMC propagator, and this is a %s one", r.Format)
	case r.Format != ETMC:
		return nil
	case theta == nil:
		r.differf("the file does not state tmLQCD's ThetaT, whose phase stays in the solutions; --theta 1 names the antiperiodic boundary")
	case math.IsNaN(*theta) || math.IsInf(*theta, 0):
		return fmt.Errorf("--theta is %v; want a number", *theta)
	case math.Abs(math.Mod(*theta, 2)) != 1:
		r.differf("the quarks' time boundary has the phase %v pi, and the toolkit's is antiperiodic", *theta)
		r.Header.Action.Periodic = math.Mod(*theta, 2) == 0
	}
	if options.Action.Csw == 0 {
		r.notef("the file does not state csw, and 0 is recorded; --csw gives another")
	}
	return nil
}

// gySigns is sigma in (gy psi)_s = sigma_s psi_(3-s).
var gySigns = [4]complex128{-1, 1, 1, -1}

// fromETMC applies gy to the sink's spin, and to the source's if the vectors come in twelves.
// The factor exp(i pi theta (t - t0) / T) moves the phase of the time links to the boundary.
func (r *Reader) fromETMC(slice []lattice.Spinor, vector, t int) {
	h := &r.Header
	factor := cmplx.Rect(1, math.Pi*r.theta*float64(t-h.Vectors[vector].Origin.Time)/float64(h.Gauge.Extents[lattice.T]))
	if len(h.Vectors)%components == 0 {
		factor *= gySigns[vector%components/3]
	}
	for site := range slice {
		slices.Reverse(slice[site][:])
	}
	spins := payload.View[[3]complex128](slice)
	for i := range spins {
		for c := range 3 {
			spins[i][c] *= factor * gySigns[i%4]
		}
	}
}
