package main

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"math/cmplx"
	"os"

	"github.com/rogpeppe/go-internal/testscript"

	"quarkpipe/formats/gaugefile"
	"quarkpipe/formats/lime"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
)

// tmGammas are tmLQCD's matrices along x, y, z and t, as its manual and its hopping term have them.
var tmGammas = [4][4][4]complex128{
	{{3: -1i}, {2: -1i}, {1: 1i}, {0: 1i}},
	{{3: -1}, {2: 1}, {1: 1}, {0: -1}},
	{{2: -1i}, {3: 1i}, {0: 1i}, {1: -1i}},
	{{2: -1}, {3: -1}, {0: -1}, {1: -1}},
}

const tmKappa = 0.05

// tmStep returns 2 kappa source + kappa hopping psi, whose fixed point is tmLQCD's solution for ThetaT = 1.
func tmStep(field *gauge.Field, source, psi []lattice.Spinor) []lattice.Spinor {
	e := field.Extents
	phases := [4]complex128{1, 1, 1, cmplx.Rect(1, math.Pi/float64(e[lattice.T]))}
	next := make([]lattice.Spinor, len(psi))
	for site := range next {
		ahead, behind := e.Steps(e.Coord(site))
		for i := range 12 {
			s, c := i/3, i%3
			sum := 2 * source[site][s][c]
			for j := range 4 * 12 {
				mu, r, d := j/12, j/3%4, j%3
				var one complex128
				if r == s {
					one = 1
				}
				sum += (one - tmGammas[mu][s][r]) * phases[mu] * field.U[site][mu][c][d] * psi[site+ahead[mu]][r][d]
				sum += (one + tmGammas[mu][s][r]) * cmplx.Conj(phases[mu]*field.U[site+behind[mu]][mu][d][c]) * psi[site+behind[mu]][r][d]
			}
			next[site][s][c] = tmKappa * sum
		}
	}
	return next
}

// tmlqcd GAUGE SINKS PAIRS solves from the point 1,0,1,1 in tmLQCD's conventions, and writes its file without and with the sources.
func tmlqcd(ts *testscript.TestScript, _ bool, args []string) {
	field, _, _, err := gaugefile.Read(ts.MkAbs(args[0]), gaugefile.Options{})
	ts.Check(err)
	e := field.Extents
	var sinks, pairs bytes.Buffer
	put := func(recordType string, data []byte, files ...*bytes.Buffer) {
		for _, file := range files {
			ts.Check(lime.WriteBytes(file, recordType, lime.Begins|lime.Ends, data))
		}
	}
	putVector := func(formatType string, vector []lattice.Spinor, files ...*bytes.Buffer) {
		put(formatType, fmt.Appendf(nil, "<etmcFormat><precision>64</precision><lx>%d</lx><ly>%d</ly><lz>%d</lz><lt>%d</lt></etmcFormat>",
			e[0], e[1], e[2], e[3]), files...)
		data, err := binary.Append(nil, binary.BigEndian, vector)
		ts.Check(err)
		put("scidac-binary-data", data, files...)
	}
	for i := range 12 { // as in twelve files, one after the other
		put("propagator-type", []byte("DiracFermion_Sink"), &sinks, &pairs)
		put("xlf-info", fmt.Appendf(nil, "plaquette = %14.12f\n", field.Plaquette()), &sinks)
		put("inverter-info", fmt.Appendf(nil, "kappa = %.12f, mu = 0.000000000000\n", tmKappa), &sinks, &pairs)
		source := make([]lattice.Spinor, e.Volume())
		source[e.Site(lattice.Coord{1, 0, 1, 1})][i/3][i%3] = 1
		psi := source
		for range 40 { // each gains a factor 8 kappa at least
			psi = tmStep(field, source, psi)
		}
		putVector("etmc-source-format", source, &pairs)
		putVector("etmc-propagator-format", psi, &sinks, &pairs)
	}
	ts.Check(os.WriteFile(ts.MkAbs(args[1]), sinks.Bytes(), 0o600))
	ts.Check(os.WriteFile(ts.MkAbs(args[2]), pairs.Bytes(), 0o600))
}
