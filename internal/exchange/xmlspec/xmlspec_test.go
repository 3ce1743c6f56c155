package xmlspec

import (
	"fmt"
	"strings"
	"testing"

	"quarkpipe/internal/exchange/exchangetest"
	"quarkpipe/lib/gamma"
	"quarkpipe/lib/lattice"
)

func pair(mass, site string, sourceTime int, momentum string) string {
	return fmt.Sprintf(`<elem><Mass_1>0.1</Mass_1><Mass_2>%s</Mass_2><t0>%d</t0>
<Forward_prop_headers><First_forward_prop><PropSource><Source><t_srce>%s</t_srce></Source></PropSource></First_forward_prop></Forward_prop_headers>
<Shell_Point_Wilson_Mesons><elem><gamma_value>15</gamma_value><momenta><elem><sink_mom>%s</sink_mom>
<mesprop><elem><re>2</re><im>0.5</im></elem> <elem><re>1e-1</re><im>0</im></elem></mesprop></elem></momenta></elem></Shell_Point_Wilson_Mesons></elem>`,
		mass, sourceTime, site, momentum)
}

func run(update int, pairs ...string) string {
	return fmt.Sprintf(`<hadspec><update_no>%d</update_no><ProgramInfo><Setgeom><latt_size>4 4 6 2</latt_size></Setgeom></ProgramInfo>
<Wilson_hadron_measurements>%s</Wilson_hadron_measurements></hadspec>`, update, strings.Join(pairs, ""))
}

const hadrons = `<?xml version="1.0"?><grid><meson><elem><gamma_snk>Gamma5</gamma_snk><gamma_src>GammaTGamma5</gamma_src>
<corr><elem>(2,0.5)</elem><elem>(1e-1,0)</elem></corr></elem></meson></grid>`

func TestMesons(t *testing.T) {
	atRest := pair("0.1", "0 0 0 0", 0, "0 0 0")
	for text, want := range map[string]string{
		run(0, atRest, pair("0.1", "0 0 0 1", 1, "0 0 -1")):          "1 shell_point.g5 0;1 shell_point.g5[0,0,-1] 1;",
		run(0, atRest, pair("0.1", "1 0 0 0", 0, "0 0 0")):           "1 shell_point.g5 0;1 shell_point.g5 2;",
		run(0, atRest, pair("0.2", "0 0 0 0", 0, "0 0 0")):           "1 m0.1.shell_point.g5 0;1 m0.1_m0.2.shell_point.g5 0;",
		run(0, atRest, atRest):                                       "1 shell_point.g5 0;1 shell_point_2.g5 0;",
		"<chroma>" + run(10, atRest) + run(20, atRest) + "</chroma>": "10 shell_point.g5 0;20 shell_point.g5 0;",
		hadrons: "1 Gamma5 0;",
	} {
		joined, err := exchangetest.Join(Read([]byte(text)))
		if err != nil || !Resembles(text) {
			t.Fatalf("%v in\n%s", err, text)
		}
		got := ""
		for _, sample := range joined.Samples {
			for _, s := range sample.Series {
				got += fmt.Sprintf("%s %s %d;", sample.Gauge.Config, s.Sink, s.SourceTime)
				extents, source := lattice.Extents{4, 4, 6, 2}, s.Sink
				if text == hadrons {
					extents, source = lattice.Extents{0, 0, 0, 2}, "GammaTGamma5"
				}
				if fmt.Sprint(s.Times, s.Values) != "[0 1] [(2+0.5i) (0.1+0i)]" || sample.Gauge.Extents != extents || s.Source != source {
					t.Errorf("got %+v on %v", s, sample.Gauge.Extents)
				}
			}
		}
		if got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestGammaNamesAreChromasProducts(t *testing.T) {
	for n, want := range gammaNames {
		product := gamma.One()
		for mu := range 4 {
			if n>>mu&1 == 1 {
				product = product.Mul(gamma.Mu(mu))
			}
		}
		if name, _, _ := product.Basis(); name != want {
			t.Errorf("Gamma(%d) is %s, and is called %s", n, name, want)
		}
	}
}

func TestRefusals(t *testing.T) {
	whole := run(0, pair("0.1", "0 0 0 0", 0, "0 0 0"))
	for text, want := range map[string]string{
		whole[:len(whole)-30]:                            "cut short",
		strings.Replace(whole, "1e-1", "nan", 1):         `shell_point.g5: the value at t = 1 "nan" is not a finite number`,
		strings.Replace(whole, "<im>0</im>", "", 1):      "the value at t = 1 is empty",
		strings.Replace(whole, ">15<", ">16<", 1):        "not from 0 to 15",
		strings.Replace(hadrons, "(2,0.5)", "(2)", 1):    "meson_0: the value at t = 0 is empty",
		"<chroma><plaquette>0.6</plaquette></chroma>":    "neither the Wilson_Mesons",
		strings.Repeat("<a>", maxDepth+1):                "past the limit",
		`<!DOCTYPE a [<!ENTITY e "x">]><grid>&e;</grid>`: "invalid character entity",
	} {
		if _, err := exchangetest.Join(Read([]byte(text))); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add(hadrons)
	f.Add(run(1, pair("0.2", "0 0 0 1", 1, "0 0 1")) + run(2, pair("0.1", "", 0, "0 0 0")))
	f.Fuzz(func(t *testing.T, text string) {
		file, err := Read([]byte(text))
		exchangetest.CheckSound(t, file, err)
	})
}
