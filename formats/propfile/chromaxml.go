package propfile

import (
	"math"

	"quarkpipe/formats/internal/scidac"
	"quarkpipe/lib/quark"
)

// chromaXML describes a full propagator as Chroma's Propagator_t does. Its reader demands
// a solver, so one is named whose tolerance is that of the solves.
func chromaXML(h *quark.Header) scidac.XML {
	el, boundary := scidac.Element, "1 1 1 -1"
	if h.Action.Periodic {
		boundary = "1 1 1 1"
	}
	return el("Propagator", el("version", 1),
		el("ForwardProp", el("version", 9), el("quarkSpinType", "FULL"), el("obsvP", false),
			el("FermionAction", el("FermAct", "CLOVER"), el("Kappa", h.Action.Kappa), el("clovCoeff", h.Action.Csw),
				el("FermionBC", el("FermBC", "SIMPLE_FERMBC"), el("boundary", boundary))),
			el("InvertParam", el("invType", "BICGSTAB_INVERTER"), el("RsdBiCGStab", h.Tolerance), el("MaxBiCGStab", 10000))),
		el("PropSource", el("version", 6), chromaSource(h), el("j_decay", 3), el("t_source", h.Vectors[0].Origin.Time)),
		el("Config_info", el("gauge", el("fingerprint", h.Gauge.Fingerprint), el("config", h.Gauge.Config))))
}

// chromaSource names a type that Chroma cannot make unless its own source would be the same.
// It can contract such a propagator, but not repeat the source.
func chromaSource(h *quark.Header) scidac.XML {
	el, origin, p := scidac.Element, h.Vectors[0].Origin, h.Smearing
	place := el("j_decay", 3) + el("t_srce", scidac.List([4]int{origin.At[0], origin.At[1], origin.At[2], origin.Time}))
	r := p.GaussKappa / (1 + 6*p.GaussKappa)
	switch {
	case origin.Shape == quark.Point && !p.Active():
		return el("Source", el("version", 2), el("SourceType", "POINT_SOURCE"), place)
	case origin.Shape == quark.Point && r > 0 && (p.APESteps == 0 || p.APEAlpha == 0):
		return el("Source", el("version", 2), el("SourceType", "SHELL_SOURCE"), place,
			el("SmearingParam", el("wvf_kind", "GAUGE_INV_GAUSSIAN"), el("wvf_param", math.Sqrt(4*float64(p.GaussSteps)*r)),
				el("wvfIntPar", p.GaussSteps), el("no_smear_dir", 3)))
	}
	return el("Source", el("version", 2), el("SourceType", "EXTERNAL_SOURCE"), place)
}
