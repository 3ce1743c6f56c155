package propfile

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"quarkpipe/formats/internal/scidac"
	"quarkpipe/formats/lime"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/quark"
)

const etmcFormat = "<etmcFormat><field>diracFermion</field><precision>32</precision><flavours>1</flavours>" +
	"<lx>2</lx><ly>1</ly><lz>2</lz><lt>2</lt></etmcFormat>"

// etmcFile holds vectors of the numbers of written. edit has pairs of old and new text for its other records.
func etmcFile(tb testing.TB, vectors, sites int, edit ...string) []byte {
	tb.Helper()
	var file bytes.Buffer
	put := func(recordType string, data []byte) {
		must(tb, lime.WriteBytes(&file, recordType, lime.Begins|lime.Ends, data))
	}
	replace := strings.NewReplacer(edit...).Replace
	put(scidac.ETMCPropagatorType, []byte(replace("DiracFermion_Sink")))
	put("xlf-info", []byte("kappa = 0.160000, mu = 0.004000"))
	put(inverterInfo, []byte(replace("solver = CG\nkappa = 0.125000000000, mu = 0.000000000000\n")))
	l := layoutOf(32, components)
	for vector := range vectors {
		values, data := make([]complex128, sites*components), make([]byte, sites*l.SiteSize())
		for i := range values {
			values[i] = written(vector, i/components, i%components)
		}
		l.Encode(data, values)
		put(replace(scidac.ETMCPropagatorFormat), []byte(replace(etmcFormat)))
		put(scidac.BinaryData, data)
		sum := l.Sum(data, 0)
		put(scidac.Checksum, fmt.Appendf(nil, "<suma>%x</suma><sumb>%x</sumb>", sum[0], sum[1]))
	}
	return file.Bytes()
}

func TestETMCIsAPointOnlyIfAllIsKnown(t *testing.T) {
	at := &lattice.Coord{1, 0, 1, 1}
	for reason, c := range map[string]struct {
		data  []byte
		theta *float64
	}{
		"":                  {etmcFile(t, 12, 8), new(1.0)},
		"ThetaT":            {etmcFile(t, 12, 8), nil},
		"phase 0 pi":        {etmcFile(t, 12, 8), new(0.0)},
		"mu = 0.01":         {etmcFile(t, 12, 8, "mu = 0.00", "mu = 0.01"), new(1.0)},
		"states the twist":  {etmcFile(t, 12, 8, "kappa", "other"), new(1.0)},
		"of its 1 vectors,": {etmcFile(t, 1, 8), new(1.0)},
	} {
		got := imported(t, c.data, Import{At: at, Theta: c.theta, Action: quark.Action{Kappa: 0.125}})
		if origin := got.Vectors[0].Origin; (origin.Shape == quark.Point) != (reason == "") || origin.Time != 1 ||
			!strings.Contains(strings.Join(got.History, ""), reason) {
			t.Errorf("%q: %+v", reason, got.Header)
		}
	}
	// A lone vector changes only at the sink.
	imported(t, etmcFile(t, 1, 8), Import{At: at}).compare(t, 4, func(_, site, i int) complex128 {
		return []complex128{-1, 1, 1, -1}[i/3] * written(0, site, (3-i/3)*3+i%3)
	})
}

func TestETMCRefusals(t *testing.T) {
	how := Import{At: &lattice.Coord{}}
	whole := etmcFile(t, 2, 8)
	damaged := bytes.Clone(whole)
	damaged[len(damaged)-400] ^= 1
	for want, data := range map[string][]byte{
		"2 flavours":         etmcFile(t, 2, 8, "<flavours>1", "<flavours>2"),
		"Q^dagger Q":         etmcFile(t, 1, 8, "CG\n", "CGMMS\nresult is for Q^dagger Q!\n"),
		"Deflation_Field":    etmcFile(t, 1, 8, "_Sink", "_Deflation_Field"),
		"only sources":       etmcFile(t, 1, 8, "propagator-format", "source-format"),
		"precedes the data":  etmcFile(t, 1, 8, "propagator-format", "other"),
		"<precision> is 16":  etmcFile(t, 1, 8, ">32", ">16"),
		"size disagrees":     etmcFile(t, 1, 7),
		"--lattice 2x1x3x2":  etmcFile(t, 1, 12),
		"mixes solves":       slices.Concat(whole, etmcFile(t, 1, 8, "0.125", "0.13")),
		"vectors on 2x1x2x2": slices.Concat(whole, etmcFile(t, 1, 4, "<lt>2", "<lt>1")),
		"no data follow":     whole[:bytes.LastIndex(whole, []byte(scidac.BinaryData))-16],
		"checksum mismatch":  damaged,
		"use --kappa":        etmcFile(t, 1, 8, "kappa", "other"),
	} {
		_, err := tryImport(t, data, Options{}, how)
		wantError(t, err, want)
	}
	for want, how := range map[string]Import{
		"use --at": {}, "--kappa gives 0.16": {Action: quark.Action{Kappa: 0.16}}, "the mass normalisation": {Normalisation: Kappa},
	} {
		_, err := tryImport(t, whole, Options{}, how)
		wantError(t, err, want)
	}
	_, err := tryImport(t, whole, Options{Lattice: lattice.Extents{2, 2, 1, 2}}, how)
	wantError(t, err, "--lattice gives")
	_, err = tryImport(t, etmcFile(t, 1, 12), Options{Lattice: lattice.Extents{2, 1, 3, 2}}, how)
	must(t, err)
}
