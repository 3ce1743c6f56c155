package propfile

import (
	"strings"
	"testing"

	"quarkpipe/formats/internal/scidac"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/quark"
	"quarkpipe/lib/smear"
)

const (
	shell = `<SmearingParam><wvf_kind>GAUGE_INV_GAUSSIAN</wvf_kind><wvf_param>1</wvf_param><wvfIntPar>4</wvfIntPar>` +
		`<no_smear_dir>3</no_smear_dir></SmearingParam>`
	chromaSample = `<Propagator><ForwardProp><FermionAction><FermAct>CLOVER</FermAct><Mass>1</Mass><clovCoeff>1.5</clovCoeff>` +
		`<boundary>1 1 1 -1</boundary></FermionAction></ForwardProp><PropSource><Source><SourceType>SHELL_SOURCE</SourceType>` +
		`<j_decay>3</j_decay><t_srce>1 0 1 3</t_srce>` + shell + `</Source><t_source>3</t_source></PropSource></Propagator>`
)

func described(x string) (*Reader, error) {
	r := &Reader{Header: quark.Header{Kind: quark.Propagator, Precision: 64, Gauge: gauge.Ref{Extents: lattice.Extents{2, 2, 2, 4}}}}
	r.blankVectors(components)
	return r, r.describe("", scidac.XML(x), nil)
}

func TestChromasXML(t *testing.T) {
	type outcome struct {
		kappa       float64
		shape       quark.Shape
		smearing    smear.Params
		sinkSmeared bool
		notes       int
	}
	gauss := smear.Params{GaussSteps: 4, GaussKappa: 0.1} // r = 1/16
	sink := func(x string) []string {
		return []string{"<ForwardProp>", "<PropSink>" + x + "</PropSink><ForwardProp>"}
	}
	inSource := func(x string) []string { return []string{"</Source>", x + "</Source>"} }
	for name, c := range map[string]struct {
		edit []string
		want outcome
	}{
		"shell":       {nil, outcome{0.1, quark.Point, gauss, false, 0}},
		"kappa":       {[]string{"<Mass>1</Mass>", "<Kappa>0.13</Kappa>"}, outcome{0.13, quark.Point, gauss, false, 0}},
		"point":       {[]string{"SHELL_", "POINT_"}, outcome{0.1, quark.Point, smear.Params{}, false, 0}},
		"wall":        {[]string{"SHELL_", "WALL_", "t_srce", "other"}, outcome{0.1, quark.Foreign, smear.Params{}, false, 1}},
		"periodic":    {[]string{"1 -1", "1 1"}, outcome{0.1, quark.Foreign, gauss, false, 1}},
		"domain wall": {[]string{">CLOVER", ">DWF"}, outcome{0, quark.Foreign, gauss, false, 1}},
		"anisotropic": {[]string{"<Mass>", "<anisoP>true</anisoP><Mass>"}, outcome{0, quark.Foreign, gauss, false, 1}},
		"stout links": {inSource("<LinkSmearingType>STOUT_SMEAR</LinkSmearingType><link_smear_num>2</link_smear_num>"), outcome{0.1, quark.Foreign, smear.Params{}, false, 1}},
		"no APE step": {inSource("<LinkSmearingType>APE_SMEAR</LinkSmearingType><link_smear_num>0</link_smear_num>"), outcome{0.1, quark.Point, gauss, false, 0}},
		"displaced":   {inSource("<DisplacementType>DERIV</DisplacementType>"), outcome{0.1, quark.Foreign, smear.Params{}, false, 1}},
		"point sink":  {sink("<SinkType>POINT_SINK</SinkType>"), outcome{0.1, quark.Point, gauss, false, 0}},
		"shell sink":  {sink("<SinkType>SHELL_SINK</SinkType>" + shell), outcome{0.1, quark.Point, gauss, true, 0}},
		"wall sink":   {sink("<SinkType>WALL_SINK</SinkType>"), outcome{0.1, quark.Foreign, smear.Params{}, true, 1}},
	} {
		r, err := described(strings.NewReplacer(c.edit...).Replace(chromaSample))
		must(t, err)
		h, origin := r.Header, r.Header.Vectors[5].Origin
		got := outcome{h.Action.Kappa, origin.Shape, h.Smearing, h.SinkSmeared, len(r.Notes)}
		if got != c.want || origin.Time != 3 || (r.Normalisation == Mass) != (got.kappa != 0) {
			t.Errorf("%s: got %+v at %+v, %q; want %+v", name, got, origin, r.Notes, c.want)
		}
	}
	for want, edit := range map[string][]string{"not on lattice": {"1 0 1 3", "1 0 1 4"}, "<Mass> is": {">1</Mass", ">1,5</Mass"}, "kappa is": {">1</Mass", ">-4</Mass"}} {
		_, err := described(strings.NewReplacer(edit...).Replace(chromaSample))
		wantError(t, err, want)
	}
}

func FuzzChromasXML(f *testing.F) {
	f.Add(chromaSample)
	for _, edit := range [][]string{sequential, twisted("0 1 0"), anisotropic("2", unequalCsws), inState("STOUT_FERM_STATE", "<n_smear>0</n_smear>")} {
		f.Add(strings.NewReplacer(edit...).Replace(chromaSample))
	}
	f.Fuzz(func(t *testing.T, x string) {
		if r, err := described(x); err == nil && !(r.Header.Action.Kappa >= 0 && r.Header.Action.Kappa < 1e6) {
			t.Fatalf("%+v passes", r.Header.Action)
		}
	})
}
