package propfile

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"

	"quarkpipe/formats/gaugefile"
	"quarkpipe/formats/internal/payload"
	"quarkpipe/formats/qfile"
	"quarkpipe/internal/accuracy"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/quark"
)

// Import supplies what a file does not say. Where it does, the two must agree.
type Import struct {
	// Gauge is the field on which the propagator was solved. If neither it nor the file names one,
	// the propagator gets a fingerprint of its own, and so contracts with nothing but itself.
	Gauge         gauge.Ref
	Action        quark.Action
	Normalisation Normalisation
	// At is the site of a point source.
	At *lattice.Coord
	// Precision is 32 or 64; by default it is the file's.
	Precision int
	// SourcePath, if set, gets the sources of a USQCD or ETMC file.
	SourcePath string
	// Command ends the history.
	Command string
	// Progress, if set, is called with a number of timeslices done, of a total.
	Progress func(done, total int)
	// Theta is the ThetaT with which tmLQCD solved an ETMC propagator: the time boundary has the phase pi Theta.
	Theta *float64
	// Links, if set, are those of Gauge. They are held against a checksum or plaquette by which the file names its field.
	Links gauge.Timeslices
}

// Convert writes the toolkit's propagator file, in the kappa normalisation.
// It completes the Reader's own Header and Normalisation, and is called once.
func (r *Reader) Convert(path string, options Import) (Report, error) {
	report := Report{Checksum: gaugefile.ChecksumOK}
	if err := r.complete(options); err != nil {
		return report, r.wrap(err)
	}
	factor, err := r.Normalisation.factor(r.Header.Action.Kappa)
	if err != nil {
		return report, r.wrap(err)
	}
	wrongGauge := r.checkGauge(options.Links)
	if wrongGauge != nil && (!r.ignore || !errors.Is(wrongGauge, gaugefile.ErrMismatch)) {
		return report, r.wrap(wrongGauge)
	}
	supports, err := r.inspectSources(&report)
	if err != nil {
		return report, err
	}
	if options.At != nil && !r.located {
		if err := r.placeAmong(supports, *options.At); err != nil {
			return report, r.wrap(err)
		}
	}
	if options.Theta != nil { // only now, since its phase counts from the sources' timeslices
		r.theta = *options.Theta
	}
	if r.ignore { // the history comes first in the file, and must tell what was overridden
		report, err = r.Verify()
		if err != nil {
			return report, err
		}
	}
	if wrongGauge != nil {
		report.Overridden = append(report.Overridden, wrongGauge.Error())
	}
	h, inFile := &r.Header, r.Header
	h.Precision, h.History = cmp.Or(options.Precision, h.Precision), append(h.History, options.Command)
	accuracy.Inherit(h, &inFile)
	for _, difference := range r.differences {
		h.History = append(h.History, "# foreign: "+difference)
	}
	for _, mismatch := range report.Overridden {
		h.History = append(h.History, "# overridden: "+mismatch)
	}
	if options.SourcePath != "" {
		if err := r.writeSources(options.SourcePath, supports); err != nil {
			return report, err
		}
	}
	done, total := 0, len(h.Vectors)*h.Gauge.Extents[lattice.T]
	overridden := report.Overridden
	err = r.writeQuark(path, *h, r.solutions, &report, func(slice []lattice.Spinor) {
		reals := payload.View[float64](slice)
		for i := range reals {
			reals[i] /= factor
		}
		done++
		if options.Progress != nil {
			options.Progress(done, total)
		}
	})
	report.Overridden = overridden
	return report, err
}

func (r *Reader) writeQuark(path string, h quark.Header, records []record, report *Report, adjust func([]lattice.Spinor)) error {
	out, err := qfile.CreateQuark(path, h)
	if err != nil {
		return err
	}
	return cmp.Or(r.scan(records, report, func(vector, t int, slice []lattice.Spinor) error {
		if !h.Vectors[vector].Has(t) {
			return nil
		}
		adjust(slice)
		return out.WriteSlice(vector, t, slice)
	}), out.Close())
}

func (r *Reader) writeSources(path string, supports []support) error {
	h := r.Header
	h.Kind, h.Action, h.Tolerance, h.SinkSmeared, h.Vectors = quark.Source, quark.Action{}, 0, false, nil
	for i, v := range r.Header.Vectors {
		h.Vectors = append(h.Vectors, quark.Vector{Origin: v.Origin, Times: supports[i].times})
	}
	return r.writeQuark(path, h, r.sources, &Report{}, func([]lattice.Spinor) {})
}

// complete merges the options with what the file says.
func (r *Reader) complete(options Import) error {
	h := &r.Header
	if options.SourcePath != "" && len(r.sources) == 0 {
		return errors.New("the file holds no sources to save")
	}
	if r.Normalisation != "" && cmp.Or(options.Normalisation, r.Normalisation) != r.Normalisation {
		return fmt.Errorf("the file has the %s normalisation, but --normalisation gives %s", r.Normalisation, options.Normalisation)
	}
	r.Normalisation = cmp.Or(r.Normalisation, options.Normalisation)
	if r.Normalisation == "" {
		return errors.New("the file does not state its normalisation: use --normalisation mass with --kappa for solutions " +
			"of m + 4 - hopping/2, or --normalisation kappa for those of 1 - kappa hopping")
	}
	if err := cmp.Or(
		merge("kappa", &h.Action.Kappa, r.stated.kappas, options.Action.Kappa), merge("csw", &h.Action.Csw, r.stated.csws, options.Action.Csw),
		r.completeGauge(options.Gauge), r.completeETMC(options),
	); err != nil {
		return err
	}
	origin := h.Vectors[0].Origin
	switch stated := (lattice.Coord{origin.At[0], origin.At[1], origin.At[2], origin.Time}); {
	case !r.located && len(r.sources) > 0: // they will tell
	case options.At == nil && !r.located:
		return errors.New("the file does not state where its source is: use --at x,y,z,t")
	case options.At != nil && !r.located:
		return r.placeSources(*options.At, true)
	case options.At != nil && *options.At != stated:
		return fmt.Errorf("the file has its source at %v, but --at gives %v", stated, *options.At)
	}
	return nil
}

// merge fills in a value that the header lacks. A given one must be the header's, or else among those allowed, if any are.
func merge(name string, value *float64, allowed []float64, given float64) error {
	if math.IsNaN(given) || math.IsInf(given, 0) {
		return fmt.Errorf("--%s is %v; want a number", name, given)
	}
	if *value != 0 {
		allowed = []float64{*value}
	}
	if given != 0 && len(allowed) > 0 && !slices.ContainsFunc(allowed, func(stated float64) bool { return agree(stated, given) }) {
		return fmt.Errorf("the file gives %s = %.10g, but --%s gives %.10g", name, allowed[0], name, given)
	}
	*value = cmp.Or(*value, given)
	return nil
}

func (r *Reader) completeGauge(given gauge.Ref) error {
	ref := &r.Header.Gauge
	switch {
	case given.Fingerprint == "" && ref.Fingerprint != "":
		ref.Config = cmp.Or(given.Config, ref.Config)
	case given.Fingerprint == "":
		r.notef("no gauge field is given, so this propagator contracts with no other; --gauge FILE names it")
		file, err := os.Open(r.path)
		if err != nil {
			return err
		}
		defer file.Close()
		digest := sha256.New()
		if _, err := io.Copy(digest, file); err != nil {
			return err
		}
		ref.Fingerprint = gauge.Fingerprint(fmt.Sprintf("none%x", digest.Sum(nil)))
		ref.Config = cmp.Or(given.Config, ref.Fingerprint.Short())
	case given.Extents != ref.Extents:
		return fmt.Errorf("the propagator has the extents %v, but the gauge field has %v", ref.Extents, given.Extents)
	case cmp.Or(ref.Fingerprint, given.Fingerprint) != given.Fingerprint && ref.Fingerprint[:min(4, len(ref.Fingerprint))] != "none":
		return fmt.Errorf("the propagator comes from another gauge field: it records the fingerprint %s, and --gauge has %s",
			ref.Fingerprint.Short(), given.Fingerprint.Short())
	default:
		*ref = given
	}
	return nil
}
