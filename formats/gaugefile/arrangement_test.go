package gaugefile

import (
	"errors"
	"fmt"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"quarkpipe/formats/internal/payload"
	"quarkpipe/formats/internal/scidac"
	"quarkpipe/internal/testenv"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/su3"
)

// warmField has a plaquette of about 0.5, in a random gauge.
func warmField(e lattice.Extents, seed uint64) *gauge.Field {
	field, rotations := randomField(e, seed), randomField(e, seed+1)
	for site := range field.U {
		ahead, _ := e.Steps(e.Coord(site))
		for mu := range 4 {
			link := su3.One()
			link.AddScaled(0.6, &field.U[site][mu])
			link.Reunitarise()
			var left su3.Matrix
			left.Mul(&rotations.U[site][0], &link)
			field.U[site][mu].MulAdj(&left, &rotations.U[site+ahead[mu]][0])
		}
	}
	return field
}

func rawLinks(field *gauge.Field, precision int, bigEndian bool) []byte {
	h := Header{Extents: field.Extents, Precision: precision, Rows: 3, BigEndian: bigEndian}
	data := make([]byte, h.dataSize())
	encodeSites(h.layout(payload.NoChecksum), data, field.U)
	return data
}

// withoutMetadata gives a field as raw links and as a bare LIME record.
func withoutMetadata(tb testing.TB, field *gauge.Field) [][]byte {
	tb.Helper()
	raw := rawLinks(field, 64, true)
	bare := limeOf(tb, text(scidac.ILDGData, string(raw)))
	bare[6] = 0xc0 // the one record ends its message too
	return [][]byte{raw, bare}
}

func TestWrongExtentsAreRefusedAndTheRightOnesNamed(t *testing.T) {
	for right, wrongs := range map[lattice.Extents][]lattice.Extents{
		{4, 4, 4, 8}:  {{8, 4, 4, 4}, {4, 4, 8, 4}, {4, 8, 4, 4}, {4, 4, 2, 16}, {2, 8, 8, 4}, {512, 1, 1, 1}},
		{4, 6, 2, 8}:  {{6, 4, 2, 8}, {4, 2, 6, 8}, {8, 2, 6, 4}, {4, 6, 4, 4}, {3, 8, 2, 8}},
		{2, 2, 2, 4}:  {{4, 2, 2, 2}, {2, 2, 4, 2}},
		{6, 1, 4, 8}:  {{1, 6, 4, 8}, {8, 6, 1, 4}},
		{8, 8, 8, 24}: {{8, 8, 12, 16}, {16, 16, 4, 12}}, // larger than the sample
	} {
		field := warmField(right, 1)
		for _, data := range withoutMetadata(t, field) {
			if _, report := wantField(t, data, Options{Lattice: right}, field); report.Warnings != nil {
				t.Errorf("%v: %q", right, report.Warnings)
			}
			for _, wrong := range wrongs {
				wantRefusal(t, data, Options{Lattice: wrong}, fmt.Sprint("try --lattice ", right))
			}
			path := store(t, data)
			if _, _, _, err := Read(path, Options{Fallback: wrongs[0]}); !errors.Is(err, ErrMismatch) {
				t.Errorf("got %v", err)
			}
			if report := scan(t, path, Options{Lattice: wrongs[0], IgnoreChecksum: true}); len(report.Overridden) != 1 {
				t.Errorf("overridden: %q", report.Overridden)
			}
		}
	}
}

// In a fixed gauge a wrong neighbour lowers the plaquette by little.
func TestWrongExtentsOfRealFields(t *testing.T) {
	for name, wrong := range map[string]lattice.Extents{
		"szin_6x6x6x6_f32_2row.nersc": {6, 6, 3, 12}, "milc_4x4x4x4_f32.ildg": {4, 4, 2, 8},
		"quda_antiperiodic_8x8x8x4_f64.scidac": {4, 8, 8, 8}, "openqcd_quenched_b6.0_8x8x4x12_f64.openqcd": {8, 4, 8, 12},
	} {
		field, _, _, err := Read(testenv.Data(t, "gauge", name), Options{})
		must(t, err)
		for _, data := range withoutMetadata(t, field) {
			wantField(t, data, Options{Lattice: field.Extents}, field)
			wantRefusal(t, data, Options{Lattice: wrong}, fmt.Sprint("try --lattice ", field.Extents))
		}
	}
}

// This field's plaquette is 0.9948 on every order of its extents.
func TestExtentsThatThePlaquetteCannotConfirmGiveAWarning(t *testing.T) {
	field, _, _, err := Read(testenv.Data(t, "gauge", "chroma_weakfield_4x4x4x8_f64.ildg"), Options{})
	must(t, err)
	report := scan(t, store(t, withoutMetadata(t, field)[1]), Options{Lattice: lattice.Extents{4, 4, 8, 4}})
	if len(report.Warnings) != 1 || !strings.Contains(report.Warnings[0], "does not confirm the extents") {
		t.Errorf("%q", report.Warnings)
	}
}

func TestFieldsThatNoExtentsImproveAreRead(t *testing.T) {
	for seed := range uint64(40) {
		e := []lattice.Extents{{2, 2, 2, 4}, {4, 2, 6, 4}, {8, 4, 4, 4}, {1, 4, 1, 8}}[seed%4]
		hot := randomField(e, seed)
		for _, data := range withoutMetadata(t, hot) {
			if _, report := wantField(t, data, Options{Lattice: e}, hot); e[0] > 1 && !strings.Contains(strings.Join(report.Warnings, ""), "random links") {
				t.Errorf("%v: %q", e, report.Warnings)
			}
		}
	}
	// A constant electric field has a larger plaquette on 4x4x2x16.
	e := lattice.Extents{4, 4, 4, 8}
	classical := gauge.Unit(e)
	for site := range classical.U {
		phase := cmplx.Rect(1, 0.02*float64(min(e.Coord(site)[3], 8-e.Coord(site)[3])))
		classical.U[site][0] = su3.Matrix{{phase}, {1: 1 / phase}, {2: 1}}
	}
	for _, field := range []*gauge.Field{gauge.Unit(e), classical} {
		for _, data := range withoutMetadata(t, field) {
			if _, report := wantField(t, data, Options{Lattice: e}, field); field != classical && report.Warnings != nil {
				t.Errorf("%q", report.Warnings)
			}
		}
	}
}

func TestRawLinks(t *testing.T) {
	e := lattice.Extents{4, 2, 6, 4}
	field := warmField(e, 2)
	turned := &gauge.Field{Extents: e, U: slices.Clone(field.U)}
	for i := range 4 * 9 * len(field.U) {
		turned.U[i/36][i/9%4][i/3%3][i%3] = field.U[i/36][i/9%4][i%3][i/3%3]
	}
	for i := range 4 {
		precision, bigEndian := 32<<(i/2), i%2 == 0
		data, want := rawLinks(field, precision, bigEndian), asStored(field, Target{Precision: precision})
		if h, _ := wantField(t, data, Options{Lattice: e}, want); h.Format != Raw || h.Precision != precision || h.BigEndian != bigEndian {
			t.Errorf("got %+v", h)
		}
		wantField(t, rawLinks(gauge.Unit(e), precision, bigEndian), Options{Lattice: e}, gauge.Unit(e))
		columns := rawLinks(turned, precision, bigEndian)
		if _, report := wantField(t, columns, Options{Fallback: e}, want); len(report.Warnings) != 1 || !strings.Contains(report.Warnings[0], "transposed") {
			t.Errorf("%q", report.Warnings)
		}
		wantRefusal(t, columns, Options{Lattice: lattice.Extents{4, 4, 2, 6}}, "try --lattice 4x2x6x4")
		wantRefusal(t, data, Options{}, "--lattice", "raw links", "192 sites")
		wantRefusal(t, data[:len(data)-8], Options{Lattice: e}, "truncated")
		for _, times := range []int{2, 8} { // these fit the size in the other precision
			wantRefusal(t, data, Options{Lattice: lattice.Extents{4, 2, 6, times}}, "size disagrees")
		}
	}
	wantRefusal(t, make([]byte, 576*e.Volume()), Options{Lattice: e}, ErrUnknownFormat.Error())
}
