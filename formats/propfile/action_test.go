package propfile

import (
	"bytes"
	"math/rand/v2"
	"strings"
	"testing"

	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/quark"
)

const boundary = "<boundary>1 1 1 -1</boundary>"

func twisted(phases string) []string {
	return []string{boundary, "<FermionBC><FermBC>TWISTED_FERMBC</FermBC>" + boundary +
		"<phases_by_pi>" + phases + "</phases_by_pi><phases_dir>0 1 2</phases_dir></FermionBC>"}
}

func inState(name, more string) []string {
	return []string{boundary, "<FermState><Name>" + name + "</Name>" + more + "<FermionBC>" + boundary + "</FermionBC></FermState>"}
}

func anisotropic(xi, csws string) []string {
	return []string{"<clovCoeff>1.5</clovCoeff>", csws + "<AnisoParam><anisoP>true</anisoP><t_dir>3</t_dir><xi_0>" + xi + "</xi_0></AnisoParam>"}
}

const unequalCsws = "<clovCoeffR>1.5</clovCoeffR><clovCoeffT>0.9</clovCoeffT>"

// sequential has kappa = 1/9 after a forward propagator with 1/10.
var sequential = []string{
	"<Propagator>", "<SequentialProp><SeqProp><FermionAction><FermAct>WILSON</FermAct><Mass>0.5</Mass>" + boundary + "</FermionAction></SeqProp>" +
		"<SeqSource><t_sink>1</t_sink></SeqSource><ForwardProps><elem>",
	"</Propagator>", "</elem></ForwardProps></SequentialProp>",
}

// completed gives the sample, after an edit, all flags that do not contradict it unless how does.
func completed(edit []string, how Import) (*Reader, error) {
	r, err := described(strings.NewReplacer(edit...).Replace(chromaSample))
	if err != nil {
		return r, err
	}
	how.Normalisation, how.Gauge = Mass, gauge.Ref{Extents: r.Header.Gauge.Extents, Fingerprint: "f00d"}
	if how.At == nil {
		how.At = &lattice.Coord{1, 0, 1, 3}
	}
	return r, r.complete(how)
}

func TestOnlyTheToolkitsPhysicsPassesAsAPoint(t *testing.T) {
	for reason, edit := range map[string][]string{
		"sequential":           sequential,
		"twisted (":            twisted("0 0.5 0"),
		"SCHROEDINGER":         {boundary, "<FermionBC><FermBC>SCHROEDINGER_TRIVIAL_FERMBC</FermBC>" + boundary + "</FermionBC>"},
		`"1 1 1 0"`:            {"1 -1", "1 0"},
		"PERIODIC_FERM_STATE":  inState("PERIODIC_FERM_STATE", ""),
		"STOUT_FERM_STATE":     inState("STOUT_FERM_STATE", "<n_smear>1</n_smear>"),
		"two source spins":     {"<FermionAction>", "<quarkSpinType>UPPER</quarkSpinType><FermionAction>"},
		"twisted mass":         {"<Mass>", "<TwistedM>0.01</TwistedM><Mass>"},
		"anisotropic":          anisotropic("1", unequalCsws),
		"time direction":       {"<j_decay>3", "<j_decay>0"},
		"cannot make this":     {"GAUSSIAN", "JACOBI"},
		"not the Wilson-clove": {">CLOVER", ">CLOVER_ORBIFOLD"},
	} {
		r, err := completed(edit, Import{})
		must(t, err)
		if origin := r.Header.Vectors[7].Origin; origin.Shape != quark.Foreign || origin.Time != 3 || !strings.Contains(strings.Join(r.Notes, ""), reason) {
			t.Errorf("%s: %+v, %q", reason, origin, r.Notes)
		}
	}
	for _, edit := range [][]string{
		twisted("0 0.0 0"), inState("SIMPLE_FERM_STATE", ""), inState("STOUT_FERM_STATE", "<n_smear>0</n_smear>"),
		anisotropic("1", "<clovCoeffR>1.5</clovCoeffR><clovCoeffT>1.5</clovCoeffT>"), {">CLOVER", ">ILUPREC_SPACE_CPREC_TIME_CLOVER"},
	} {
		r, err := completed(edit, Import{})
		must(t, err)
		if r.Header.Vectors[7].Origin.Shape != quark.Point || r.Notes != nil || r.Header.Action != (quark.Action{Kappa: 0.1, Csw: 1.5}) {
			t.Errorf("%q: %+v, %q", edit, r.Header.Action, r.Notes)
		}
	}
}

func TestFlagsMustAgreeWithChromasXML(t *testing.T) {
	for name, c := range map[string]struct {
		edit []string
		want quark.Action
	}{
		"sequential":         {sequential, quark.Action{Kappa: 1.0 / 9}},
		"twisted":            {twisted("1 0 0"), quark.Action{Kappa: 0.1, Csw: 1.5}},
		"wilson":             {[]string{">CLOVER", ">WILSON"}, quark.Action{Kappa: 0.1}},
		"no clover term":     {[]string{">1.5<", ">0<"}, quark.Action{Kappa: 0.1}},
		"domain wall":        {[]string{">CLOVER", ">DWF", "clovCoeff", "OverMass"}, quark.Action{Kappa: 0.1}},
		"twisted mass":       {[]string{"<Mass>", "<TwistedM>0.01</TwistedM><Mass>"}, quark.Action{Kappa: 0.1, Csw: 1.5}},
		"anisotropic":        {anisotropic("3", unequalCsws), quark.Action{Kappa: 1.0 / 6, Csw: 0.9}},
		"anisotropic, Kappa": {append(anisotropic("3", unequalCsws), "<Mass>1</Mass>", "<Kappa>0.1</Kappa>"), quark.Action{Kappa: 1.0 / 6, Csw: 0.9}},
		"other direction":    {[]string{"<j_decay>3", "<j_decay>0"}, quark.Action{Kappa: 0.1, Csw: 1.5}},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := completed(c.edit, Import{Action: c.want})
			must(t, err)
			for want, how := range map[string]Import{
				"--kappa gives 0.125": {Action: quark.Action{Kappa: 0.125}}, "--csw gives 2": {Action: quark.Action{Csw: 2}}, "--at gives": {At: &lattice.Coord{}},
			} {
				_, err := completed(c.edit, how)
				wantError(t, err, want)
			}
		})
	}
	_, err := completed([]string{"<Mass>", "<Kappa>0.11</Kappa><Mass>"}, Import{})
	wantError(t, err, "<Kappa> is 0.11")
}

func TestAtMustAgreeWithTheSourceRecords(t *testing.T) {
	path := randomPropagator(t, rand.New(rand.NewPCG(5, 0)), lattice.Extents{2, 2, 2, 2}, 64, false)
	want := load(t, path).Vectors[7].Origin
	data := bytes.ReplaceAll(exported(t, path, Target{Format: USQCD, Normalisation: Kappa}), []byte(ownElement+">"), []byte("elsewhere>"))
	how := Import{Normalisation: Kappa, At: &lattice.Coord{want.At[0], want.At[1], want.At[2], want.Time}}
	if got := imported(t, data, how).Vectors[7].Origin; got.Shape != quark.Point || got.At != want.At {
		t.Errorf("got %+v; want %+v", got, want)
	}
	how.At[0] ^= 1
	_, err := tryImport(t, data, Options{}, how)
	wantError(t, err, "--at gives")

	wall := contents(t, "testdata/dirac-pairs.lime") // on timeslice 1
	how.At = &lattice.Coord{1, 0, 0, 1}
	if got := imported(t, wall, how).Vectors[0].Origin; got.Shape != quark.Foreign || got.At[0] != 1 {
		t.Errorf("got %+v", got)
	}
	how.At = &lattice.Coord{}
	_, err = tryImport(t, wall, Options{}, how)
	wantError(t, err, "on the timeslices [1]")
}
