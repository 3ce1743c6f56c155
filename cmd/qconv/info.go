package main

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"slices"

	"quarkpipe/cmd/internal/cli"
	"quarkpipe/cmd/internal/gaugeflag"
	"quarkpipe/formats/gaugefile"
	"quarkpipe/formats/lime"
	"quarkpipe/formats/qfile"
	"quarkpipe/internal/action"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/quark"
)

type infoCommand struct {
	Input string `arg:"" optional:"" help:"File of the toolkit or of another program (default: standard input)."`
	JSON  bool   `name:"json" help:"Print one JSON object."`
	readFlags
	IgnoreChecksum bool `help:"Describe a file whose checksum or header plaquette is wrong, or whose plaquette refutes --lattice."`
}

func (*infoCommand) Help() string {
	return `Example:

  qconv info conf.ildg
  qconv info bare.lime --lattice 16x16x16x32 --json`
}

func (c *infoCommand) Run() error {
	in, err := c.open(c.Input, c.IgnoreChecksum)
	if err != nil {
		return gaugeflag.WithHint(err)
	}
	defer in.close()
	found, err := c.describe(in, true)
	if err != nil {
		return gaugeflag.WithHint(err)
	}
	if in.Compression != "" {
		found.add("compression", in.Compression)
	}
	if err := found.addContents(in); err != nil {
		return err
	}
	return cli.WriteText("-", func(w io.Writer) error {
		if c.JSON {
			return found.writeJSON(w)
		}
		return found.writeText(w)
	})
}

// describe reads and checks all of a file. With measure it takes every figure of a gauge field.
func (f readFlags) describe(in *input, measure bool) (*facts, error) {
	found := &facts{}
	switch {
	case in.gauge != nil:
		return found, found.addGauge(in, measure)
	case in.foreign != nil:
		return found, found.addForeign(in)
	}
	found.add("format", gaugefile.HDF5)
	found.add("kind", in.kind)
	add, known := map[qfile.Kind]func(path string) error{
		qfile.KindSource: found.addQuark, qfile.KindPropagator: found.addQuark,
		qfile.KindModeSource: found.addQuark, qfile.KindPerambulator: found.addQuark, qfile.KindModes: found.addModes,
		qfile.KindCorrelator: found.addCorrelators, qfile.KindSetup: found.addSetup, qfile.KindLinks: found.addLinks,
	}[in.kind]
	if !known {
		return nil, fmt.Errorf("%s is of the unknown kind %q; use a newer release of quarkpipe", in.Name, in.kind)
	}
	if err := add(in.Path); err != nil {
		return nil, err
	}
	extents, _ := found.value("extents").(lattice.Extents)
	return found, f.checkLattice(in, extents)
}

func (f *facts) addGauge(in *input, measure bool) error {
	h := in.gauge.Header
	bar := progress{label: "reading " + in.Name}
	defer bar.end()
	report, err := in.gauge.Scan(gaugefile.Pass{Measure: measure, Visit: func(t int, _ []gauge.Links) error {
		bar.set(t+1, h.Extents[lattice.T])
		return nil
	}})
	f.add("format", h.Format)
	f.add("kind", in.kind)
	f.add("extents", h.Extents)
	f.add("precision", h.Precision)
	f.add("rows", h.Rows)
	f.add("byte_order", map[bool]string{true: "big", false: "little"}[h.BigEndian])
	f.add("checksum", report.Checksum)
	f.add("stated_checksum", report.StatedSum)
	f.add("computed_checksum", report.ComputedSum)
	f.add("plaquette", report.Plaquette)
	f.add("link_trace", report.LinkTrace)
	f.add("unitarity", report.Unitarity)
	f.add("links", report.Class.Kind)
	f.add("links_detail", report.Class.String())
	f.add("fingerprint", report.Fingerprint)
	f.add("config", gaugeflag.Label(in.Origin, h.Config, report.Fingerprint))
	f.add("lfn", h.LFN)
	f.add("date", h.Date)
	f.add("overrides", slices.Concat(h.Overrides, report.Overridden))
	f.add("warnings", report.Warnings)
	f.add("history", h.History)
	var kept []string
	for _, record := range h.Records {
		kept = append(kept, record.Type)
	}
	f.add("user_records", kept)
	return err
}

func (f *facts) addForeign(in *input) error {
	r := in.foreign
	report, err := r.Verify()
	f.add("format", r.Format)
	f.add("kind", in.kind)
	f.addQuarkHeader(&r.Header, report.Checksum)
	f.add("normalisation", cmp.Or(r.Normalisation, "unknown"))
	f.add("notes", r.Notes)
	f.add("overrides", report.Overridden)
	return err
}

func (f *facts) addQuark(path string) error {
	return withQuark(&gaugeflag.Flags{}, path, func(r *qfile.QuarkReader) error {
		f.addQuarkHeader(&r.Header, map[bool]string{true: gaugefile.ChecksumOK, false: gaugefile.ChecksumAbsent}[r.Checksummed()])
		return r.EachSlice(nil)
	}, qfile.KindSource, qfile.KindPropagator, qfile.KindModeSource, qfile.KindPerambulator)
}

func (f *facts) addRef(ref gauge.Ref, precision int, checksum string) {
	f.add("extents", ref.Extents)
	f.add("precision", precision)
	f.add("checksum", checksum)
	f.add("gauge_fingerprint", ref.Fingerprint)
	f.add("gauge_path", ref.Path)
	f.add("config", ref.Config)
}

func (f *facts) addQuarkHeader(h *quark.Header, checksum string) {
	f.addRef(h.Gauge, h.Precision, checksum)
	var shapes []string
	var sourceTimes []int
	stored := make([]bool, h.Gauge.Extents[lattice.T])
	var steps, iterations int
	var residual, seconds float64
	for _, v := range h.Vectors {
		shapes, sourceTimes = append(shapes, string(v.Origin.Shape)), append(sourceTimes, v.Origin.SourceTime())
		steps, iterations = max(steps, len(v.Origin.Steps)), max(iterations, v.Iterations)
		residual, seconds = max(residual, v.Residual), seconds+v.Seconds
		for _, t := range v.Times {
			stored[t] = true
		}
	}
	var times []int
	for t := range stored {
		if stored[t] {
			times = append(times, t)
		}
	}
	f.add("vectors", len(h.Vectors))
	f.add("shapes", distinct(shapes))
	f.add("sequential_steps", steps)
	f.add("source_times", distinct(sourceTimes))
	f.add("stored_times", times)
	if h.Smearing.Active() {
		f.add("ape_steps", h.Smearing.APESteps)
		f.add("ape_alpha", h.Smearing.APEAlpha)
		f.add("gauss_steps", h.Smearing.GaussSteps)
		f.add("gauss_kappa", h.Smearing.GaussKappa)
	}
	if h.Smearing.Modes > 0 {
		f.add("modes", h.Smearing.Modes)
		f.add("modes_fingerprint", h.Modes.Fingerprint)
		f.add("modes_path", h.Modes.Path)
	}
	if h.Kind == quark.Propagator {
		f.add("sink_smeared", h.SinkSmeared)
	}
	if h.Action.Kappa != 0 {
		f.addAction(h.Action)
		f.add("tolerance", h.Tolerance)
	}
	if iterations > 0 {
		f.add("worst_residual", residual)
		f.add("most_iterations", iterations)
		f.add("seconds", seconds)
	}
	f.add("history", h.History)
}

func (f *facts) addAction(a quark.Action) {
	f.add("kappa", a.Kappa)
	f.add("csw", a.Csw)
	for _, s := range action.Beyond(a) {
		f.add(s.Key, s.Value)
	}
}

func distinct[T cmp.Ordered](values []T) []T {
	slices.Sort(values)
	return slices.Compact(values)
}

func (f *facts) addCorrelators(path string) error {
	samples, err := qfile.ReadCorrelators(path)
	if err != nil || len(samples) == 0 {
		return err
	}
	var configs, operators, methods []string
	series := 0
	for _, sample := range samples {
		configs, series = append(configs, sample.Gauge.Config), series+len(sample.Series)
		for _, s := range sample.Series {
			operators, methods = append(operators, s.Sink, s.Source), append(methods, s.Method)
		}
	}
	ref := samples[0].Gauge
	if len(samples) > 1 {
		ref = gauge.Ref{Extents: ref.Extents}
	}
	f.addRef(ref, 64, gaugefile.ChecksumOK)
	f.add("samples", len(samples))
	f.add("configs", len(distinct(configs)))
	f.add("series", series)
	f.add("operators", distinct(operators))
	f.add("methods", distinct(methods))
	f.add("history", samples[0].History)
	return nil
}

func (f *facts) addSetup(path string) error {
	r, err := qfile.OpenSetup(path)
	if err != nil {
		return err
	}
	f.addRef(r.Gauge, 32, gaugefile.ChecksumOK)
	f.add("vectors", r.Count)
	f.addAction(r.Action)
	f.add("history", r.History)
	times := r.Gauge.Extents[lattice.T]
	slice := make([]lattice.Spinor, r.Gauge.Extents.SliceVolume()/2)
	for i := 0; i < r.Count*times && err == nil; i++ {
		err = r.ReadSlice(i/times, i%times, slice)
	}
	return cmp.Or(err, r.Close())
}

func (f *facts) addLinks(path string) error {
	l, _, err := qfile.ReadLinks(path)
	if err != nil {
		return err
	}
	f.addRef(l.Gauge, 64, gaugefile.ChecksumOK)
	f.add("ape_steps", l.APESteps)
	f.add("ape_alpha", l.APEAlpha)
	f.add("time", l.Time)
	f.add("history", l.History)
	return nil
}

func (f *facts) addModes(path string) error {
	r, err := qfile.OpenModes(path, 0)
	if err != nil {
		return err
	}
	f.addRef(r.Gauge, 64, gaugefile.ChecksumOK)
	f.add("modes", r.Basis.Modes)
	f.add("modes_fingerprint", r.Fingerprint)
	f.add("ape_steps", r.Basis.APESteps)
	f.add("ape_alpha", r.Basis.APEAlpha)
	f.add("eigenvalues_at_t0", []float64{r.Values[0][0], r.Values[0][r.Basis.Modes-1]})
	f.add("tolerance", r.Tolerance)
	f.add("seconds", r.Seconds)
	f.add("history", r.History)
	return cmp.Or(r.Verify(), r.Close())
}

// recordFact is a LIME record, as info prints it.
type recordFact struct {
	Type  string `json:"type"`
	Bytes int64  `json:"bytes"`
}

func (r recordFact) String() string { return fmt.Sprintf("%s (%d bytes)", r.Type, r.Bytes) }

// addContents lists the records of a LIME file, or the datasets of one of the toolkit's.
func (f *facts) addContents(in *input) error {
	if f.value("format") == gaugefile.HDF5 {
		names, err := qfile.DatasetsOf(in.Path)
		f.add("datasets", names)
		return err
	}
	if !opensWith(in.Path, lime.Magic) {
		return nil
	}
	file, err := os.Open(in.Path)
	if err != nil {
		return err
	}
	defer file.Close()
	records, err := scanLIME(file)
	listed := make([]recordFact, len(records))
	for i, record := range records {
		listed[i] = recordFact{record.Type, record.Size}
	}
	f.add("records", listed)
	return err
}
