package gaugeflag

import "testing"

func TestLabel(t *testing.T) {
	for _, c := range [][3]string{ // path, the header's label, wanted
		{"ens/conf.0120.h5", "7", "120"},
		{"ckpoint_lat.500", "10", "500"},
		{"conf_00000000.ildg.gz", "", "0"},
		{"b6.0/cfg1000.LIME.zst", "", "1000"},
		{"run3n12", "", "12"},
		{"wilson_b6.0.100", "", "100"},
		{"wilson_b6.0.ildg", "", "wilson_b6.0"},
		{"milc_4x4x4x8_f32.scidac", "", "milc_4x4x4x8_f32"},
		{"milc_4x4x4x8_f32.scidac", "7", "7"},
		{"a\tb.h5", "", "a_b"},
		{"", "7", "7"},
		{"", "", "0123456789ab"},
	} {
		if got := Label(c[0], c[1], "0123456789abcdef"); got != c[2] {
			t.Errorf("%q with %q: got %q; want %q", c[0], c[1], got, c[2])
		}
	}
}
