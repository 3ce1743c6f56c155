package propfile

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"quarkpipe/formats/internal/scidac"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/quark"
	"quarkpipe/lib/smear"
)

// ownElement holds, as JSON, what the toolkit knows and the formats have no place for.
// The file's XML has an ownFile. The XML of a USQCD solution has its quark.Vector.
const ownElement = "quarkpipe"

type ownFile struct {
	Normalisation Normalisation
	Fingerprint   gauge.Fingerprint
	Path, Config  string
	Smearing      smear.Params
	Action        quark.Action
	Tolerance     float64
	History       []string
	Count         int
	// Vectors are here only in a Chroma file.
	Vectors []quark.Vector `json:",omitempty"`
}

func readOwn(x scidac.XML, into any) error {
	text, _ := x.Find(ownElement)
	if err := json.Unmarshal([]byte(text), into); err != nil {
		return fmt.Errorf("<%s> is damaged: %w", ownElement, err)
	}
	return nil
}

// describe fills in the header from the toolkit's own XML, or else from Chroma's.
func (r *Reader) describe(fileXML, chromaXML scidac.XML, vectorXML []scidac.XML) error {
	h := &r.Header
	switch {
	case fileXML.Has(ownElement):
		if err := r.describeOwn(fileXML, vectorXML); err != nil {
			return err
		}
	case !chromaXML.Has("ForwardProp") || chromaXML.Has("SeqProp"):
	case len(h.Vectors) != components:
		return fmt.Errorf("the file is truncated or damaged: Chroma's propagator has %d vectors, and there are %d", components, len(h.Vectors))
	default:
		if err := cmp.Or(r.describeAction(chromaXML), r.describeSource(chromaXML)); err != nil {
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
	h.Smearing, h.Action, h.Tolerance, h.History = own.Smearing, own.Action, own.Tolerance, own.History
	r.Normalisation, r.located = own.Normalisation, true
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

var wilsonClover = regexp.MustCompile(`^(UNPRECONDITIONED_|SEOPREC_)?(WILSON|CLOVER)$`)

func (r *Reader) describeAction(x scidac.XML) error {
	x, _ = x.Find("ForwardProp")
	action, found := x.Find("FermionAction")
	if !found { // before version 5 of the header
		action = x
	}
	if spins := cmp.Or(x.Text("quarkSpinType"), "FULL"); spins != "FULL" || x.Text("nonRelProp") == "true" {
		r.notef("Chroma solved only two source spins (%.20q)", spins)
	}
	if boundary := strings.Join(strings.Fields(x.Text("boundary")), " "); boundary != "1 1 1 -1" {
		r.notef("the quarks' boundary is %.40q, and the toolkit's is \"1 1 1 -1\"", boundary)
	}
	if state := cmp.Or(action.Text("FermState", "Name"), "SIMPLE_FERM_STATE"); state != "SIMPLE_FERM_STATE" {
		r.notef("the Dirac operator has smeared links (%.40q), and the toolkit's has not", state)
	}
	if name := action.Text("FermAct"); !wilsonClover.MatchString(name) || action.Text("anisoP") == "true" || action.Has("TwistedM") {
		r.notef("the action %.40q is not the isotropic, untwisted Wilson-clover one, so no kappa is taken from it", name)
		return nil
	}
	kappa, kappaErr := number(action, "Kappa")
	mass, massErr := number(action, "Mass")
	csw, cswErr := number(action, "clovCoeff")
	if action.Text("Mass") != "" {
		kappa = 1 / (2 * (mass + 4))
	}
	if err := cmp.Or(kappaErr, massErr, cswErr); err != nil {
		return err
	}
	if !(kappa >= 0 && kappa < 1e6) {
		return fmt.Errorf("kappa is %v; want a positive number", kappa)
	}
	r.Header.Action, r.Normalisation = quark.Action{Kappa: kappa, Csw: csw}, Mass
	r.Header.Tolerance, _ = number(x, "RsdCG") // each solver has its own name for it, and it is only a remark
	return nil
}

func (r *Reader) describeSource(x scidac.XML) error {
	source, _ := x.Find("PropSource")
	if source.Text("j_decay") != "3" {
		r.notef("Chroma's time direction is %.20q, not 3", source.Text("j_decay"))
		return nil
	}
	at, err := source.Four("t_srce")
	if !source.Has("t_srce") {
		if at, err = source.Four("t_source"); err != nil { // four numbers before version 6, and now one
			at[lattice.T], err = source.Int("t_source")
		}
	}
	if err != nil {
		return err
	}
	smearing, known := smearingOf(source, cmp.Or(source.Text("SourceType"), source.Text("source_type")), "_SOURCE")
	if sink, found := x.Find("PropSink"); found {
		sinkSmearing, sinkKnown := smearingOf(sink, cmp.Or(sink.Text("SinkType"), sink.Text("sink_type")), "_SINK")
		r.Header.SinkSmeared = sinkSmearing.Active() || !sinkKnown
		known = known && sinkKnown && (!sinkSmearing.Active() || sinkSmearing == smearing)
	}
	if known {
		r.Header.Smearing = smearing
	} else {
		r.notef("the toolkit cannot make this source or sink, and records its shape as %s", quark.Foreign)
	}
	return r.placeSources(at, known)
}

// placeSources puts all sources on a point, or, unless isPoint, only on its timeslice.
func (r *Reader) placeSources(at lattice.Coord, isPoint bool) error {
	point := quark.Origin{Shape: quark.Point, Time: at[lattice.T], At: [3]int(at[:3])}
	for i := range r.Header.Vectors {
		origin := &r.Header.Vectors[i].Origin
		if origin.Time, origin.At = point.Time, point.At; isPoint {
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
