package qfile

import (
	"path/filepath"
	"reflect"
	"testing"

	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/su3"
)

func TestLinksOfEachVersionAndOfToday(t *testing.T) {
	want := Links{
		Gauge:    gauge.Ref{Extents: lattice.Extents{2, 2, 2, 4}, Fingerprint: "abc", Config: "7"},
		APESteps: 20, APEAlpha: 0.45, Time: 3, History: []string{"qsource"},
	}
	links := make([][3]su3.Matrix, 8)
	for site := range links {
		links[site][site%3][1][2] = complex(float64(site), 0.1)
	}
	fresh := filepath.Join(t.TempDir(), "links.h5")
	if err := WriteLinks(fresh, want, links); err != nil {
		t.Fatal(err)
	}
	for _, path := range []string{fresh, filepath.Join("testdata", "links-v1.h5")} {
		header, got, err := ReadLinks(path)
		if err != nil || !reflect.DeepEqual(header, want) || !reflect.DeepEqual(got, links) {
			t.Errorf("%s holds %+v and %v: %v", path, header, got, err)
		}
	}
}
