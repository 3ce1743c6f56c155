package propfile

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"strconv"

	"quarkpipe/formats/internal/scidac"
	"quarkpipe/internal/action"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/quark"
	"quarkpipe/lib/smear"
)

// ownElement holds, as JSON, what the toolkit knows and the formats have no place for.
// The file's XML has an ownFile. The XML of a USQCD solution has its quark.Vector.
// The ownFile of periodic quarks has a name that version 0.2.0 does not know, which would take them for antiperiodic.
const ownElement, periodicElement = "quarkpipe", "quarkpipe2"

func hasOwn(x scidac.XML) bool { return x.Has(ownElement) || x.Has(periodicElement) }

type ownFile struct {
	Normalisation Normalisation
	Fingerprint   gauge.Fingerprint
	Path, Config  string
	Boundary      gauge.Boundary `json:",omitzero"`
	Smearing      smear.Params
	Action        quark.Action
	Tolerance     float64
	History       []string
	Count         int
	// Vectors are here only in a Chroma file.
	Vectors []quark.Vector `json:",omitempty"`
}

func readOwn(x scidac.XML, into any) error {
	text, found := x.Find(ownElement)
	if !found {
		text, _ = x.Find(periodicElement)
	}
	if err := json.Unmarshal([]byte(text), into); err != nil {
		return fmt.Errorf("<%s> is damaged: %w", ownElement, err)
	}
	return nil
}

// describe fills in the header from the toolkit's own XML, or else from Chroma's.
func (r *Reader) describe(fileXML, chromaXML scidac.XML, vectorXML []scidac.XML) error {
	h := &r.Header
	switch {
	case hasOwn(fileXML):
		if err := r.describeOwn(fileXML, vectorXML); err != nil {
			return err
		}
	case !chromaXML.Has("ForwardProp") && !isSequential(chromaXML):
	case len(h.Vectors) != components:
		return fmt.Errorf("the file is truncated or damaged: Chroma's propagator has %d vectors, and there are %d", components, len(h.Vectors))
	default:
		if err := r.describeChroma(chromaXML); err != nil {
			return fmt.Errorf("Chroma's XML: %w", err) //nolint:staticcheck // a name
		}
	}
	return h.Check()
}

func (r *Reader) describeOwn(fileXML scidac.XML, vectorXML []scidac.XML) error {
	var own ownFile
	if err := readOwn(fileXML, &own); err != nil {
		return err
	}
	for _, x := range vectorXML {
		var vector quark.Vector
		if err := readOwn(x, &vector); err != nil {
			return err
		}
		own.Vectors = append(own.Vectors, vector)
	}
	h := &r.Header
	if own.Count != len(h.Vectors) || own.Count != len(own.Vectors) {
		return fmt.Errorf("the file is truncated or damaged: it lists %d vectors and holds %d", own.Count, len(h.Vectors))
	}
	for i, vector := range own.Vectors {
		vector.Times = h.Vectors[i].Times
		h.Vectors[i] = vector
	}
	h.Gauge.Fingerprint, h.Gauge.Path, h.Gauge.Config = own.Fingerprint, own.Path, own.Config
	h.Gauge.Boundary = own.Boundary
	h.Smearing, h.Action, h.Tolerance, h.History = own.Smearing, own.Action, own.Tolerance, own.History
	action.RecallBoundaries(h, nil)
	r.Normalisation, r.located = own.Normalisation, true
	if h.Vectors[0].Iterations > 0 { // the toolkit solved it, so even a csw of 0 is known
		r.stated.csws = []float64{h.Action.Csw}
	}
	return nil
}

// number gives 0 for an element that is missing.
func number(x scidac.XML, name string) (float64, error) {
	if x.Text(name) == "" {
		return 0, nil
	}
	value, err := strconv.ParseFloat(x.Text(name), 64)
	if err != nil || math.IsNaN(value) || math.IsInf(value, 0) {
		return 0, fmt.Errorf("<%s> is %.40q; want a number", name, x.Text(name))
	}
	return value, nil
}

func isSequential(x scidac.XML) bool { return x.Has("SequentialProp") || x.Has("SeqProp") }

// describeChroma takes the action of a sequential propagator from its own solve, and its place from its first forward propagator.
func (r *Reader) describeChroma(x scidac.XML) error {
	r.namedGauge.takeChroma(x)
	if !isSequential(x) {
		solve, _ := x.Find("ForwardProp")
		return cmp.Or(r.describeAction(solve), r.describeSource(x))
	}
	r.differf("it is a sequential propagator, whose source the toolkit cannot describe; separations count from the forward propagator's source")
	solve, _ := x.Find("SeqProp")
	if err := r.describeAction(solve); err != nil {
		return err
	}
	if source, found := x.Find("PropSource"); found {
		return r.locate(source, false)
	}
	return nil
}

func (r *Reader) describeSource(x scidac.XML) error {
	source, stated := x.Find("PropSource")
	smearing, known := smearingOf(source, cmp.Or(source.Text("SourceType"), source.Text("source_type")), "_SOURCE")
	known = known || !stated // then --at says that it is a point
	if sink, found := x.Find("PropSink"); found {
		sinkSmearing, sinkKnown := smearingOf(sink, cmp.Or(sink.Text("SinkType"), sink.Text("sink_type")), "_SINK")
		r.Header.SinkSmeared = sinkSmearing.Active() || !sinkKnown
		known = known && sinkKnown && (!sinkSmearing.Active() || sinkSmearing == smearing)
	}
	if known {
		r.Header.Smearing = smearing
	} else {
		r.differf("the toolkit cannot make this source or sink")
	}
	if !stated {
		return nil
	}
	return r.locate(source, known)
}

// locate places the sources where Chroma's PropSource says.
func (r *Reader) locate(source scidac.XML, isPoint bool) error {
	direction := cmp.Or(source.Text("j_decay"), "3")
	if direction != "3" {
		r.differf("Chroma's time direction is %.20q, not 3", direction)
	}
	at, err := source.Four("t_srce")
	if !source.Has("t_srce") {
		at, err = source.Four("t_source")
		if err != nil { // four numbers before version 6, and now one
			if direction != "3" {
				return nil
			}
			at[lattice.T], err = source.Int("t_source")
		}
	}
	if err != nil {
		return err
	}
	return r.placeSources(at, isPoint)
}

// placeSources puts all sources on a site. They are points if isPoint, and if nothing else differs from the toolkit.
func (r *Reader) placeSources(at lattice.Coord, isPoint bool) error {
	point := quark.Origin{Shape: quark.Point, Time: at[lattice.T], At: [3]int(at[:3])}
	for i := range r.Header.Vectors {
		origin := &r.Header.Vectors[i].Origin
		origin.Time, origin.At = point.Time, point.At
		if isPoint && r.differences == nil {
			origin.Shape = quark.Point
		}
	}
	r.located = true
	return point.Check(r.Header.Gauge.Extents)
}

// smearingOf translates a point, or a Gaussian shell on unsmeared links: with the width w and N steps,
// kappa = r / (1 - 6r) for r = w^2 / 4N. Chroma's link smearings are not the toolkit's.
func smearingOf(x scidac.XML, kind, suffix string) (p smear.Params, known bool) {
	zero := func(names ...string) bool {
		for _, name := range names {
			if text := x.Text(name); text != "" && text != "0" {
				return false
			}
		}
		return true
	}
	plainLinks := zero("link_smear_num") && (x.Has("link_smear_num") || cmp.Or(x.Text("LinkSmearingType"), "NONE") == "NONE")
	inPlace := zero("disp_length", "laplace_power") && (x.Text("DisplacementType") == "SIMPLE_DISPLACEMENT" || cmp.Or(x.Text("DisplacementType"), "NONE") == "NONE")
	if kind == "POINT"+suffix || kind == "SHELL"+suffix && x.Text("wvf_kind") == "NONE" {
		return p, inPlace
	}
	shell, found := x.Find("SmearingParam")
	if !found {
		shell = x
	}
	width, widthErr := number(shell, "wvf_param")
	steps, stepsErr := shell.Int("wvfIntPar")
	if kind != "SHELL"+suffix || !plainLinks || !inPlace || cmp.Or(widthErr, stepsErr) != nil ||
		shell.Text("wvf_kind") != "GAUGE_INV_GAUSSIAN" || cmp.Or(shell.Text("no_smear_dir"), "3") != "3" {
		return p, false
	}
	if steps != 0 {
		p = smear.Params{GaussSteps: steps, GaussKappa: width * width / (4*float64(steps) - 6*width*width)}
	}
	return p, p.Check() == nil
}
