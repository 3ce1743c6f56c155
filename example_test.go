package quarkpipe_test

import (
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"quarkpipe"
	"quarkpipe/lib/contract"
	"quarkpipe/lib/corr"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/quark"
	"quarkpipe/lib/smear"
	"quarkpipe/lib/solver"
	"quarkpipe/lib/source"
)

// A pion: solve from a point, and contract.
func Example() {
	conf, err := quarkpipe.Read("testdata/exact/tiny.ildg")
	if err != nil {
		log.Fatal(err)
	}
	light, err := conf.PointPropagator(quark.Action{Kappa: 0.125, Csw: 1.715}, lattice.Coord{0, 0, 0, 0})
	if err != nil {
		log.Fatal(err)
	}
	pion, err := contract.Meson(light, light, []contract.Channel{{Sink: "g5", Source: "g5"}}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("C(1) = %.6f\n", real(pion.Series[0].Values[1]))
	// Output: C(1) = 3.313125
}

func ExampleRead() {
	conf, err := quarkpipe.Read("testdata/exact/tiny.ildg")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v, plaquette %.6f\n", conf.Field.Extents, conf.Field.Plaquette())
	// Output: 4x2x2x6, plaquette 0.689935
}

// Two smeared noise vectors on timeslice 0, as the one-end trick takes them.
func ExampleConfiguration_Solve() {
	conf, err := quarkpipe.Read("testdata/exact/tiny.ildg")
	if err != nil {
		log.Fatal(err)
	}
	noise, err := source.Noises(conf.Field.Extents, quark.Origin{Seed: 7, Dilution: quark.Undiluted}, []int{0}, 2)
	if err != nil {
		log.Fatal(err)
	}
	smearing := smear.Params{APESteps: 2, APEAlpha: 0.45, GaussSteps: 3, GaussKappa: 0.5}
	strange, err := conf.Solve(noise, smearing, solver.Options{Action: quark.Action{Kappa: 0.115, Csw: 1.715}, Tolerance: 1e-8})
	if err != nil {
		log.Fatal(err)
	}
	for _, v := range strange.Header.Vectors {
		fmt.Println(v.Origin.Index, v.Times, v.Residual <= 1e-8)
	}
	// Output:
	// 0 [0 1 2 3 4 5] true
	// 1 [0 1 2 3 4 5] true
}

// The fit of a made-up correlator exp(-0.5 t) + exp(-1.2 t), with 2% of noise on each of 200 configurations.
// qfile.ReadCorrelators reads such samples from the result of a study.
func ExampleLevels() {
	random := rand.New(rand.NewPCG(1, 0))
	samples := make([]corr.Sample, 200)
	for i := range samples {
		series := corr.Series{Sink: "pi", Source: "pi", Diagram: "2x", Method: "point"}
		for t := range 16 {
			value := (math.Exp(-0.5*float64(t)) + math.Exp(-1.2*float64(t))) * (1 + 0.02*random.NormFloat64())
			series.Times, series.Values = append(series.Times, t), append(series.Values, complex(value, 0))
		}
		samples[i].Gauge.Config, samples[i].Gauge.Extents, samples[i].Series = fmt.Sprint(i), lattice.Extents{32, 32, 32, 64}, []corr.Series{series}
	}
	levels, _, err := quarkpipe.Levels(samples)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("E = %.3f +- %.4f\n", levels[0].Energy, levels[0].Error)
	// Output: E = 0.500 +- 0.0004
}
