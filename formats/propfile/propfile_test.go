package propfile

import (
	"bytes"
	"cmp"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"quarkpipe/formats/internal/payload"
	"quarkpipe/formats/qfile"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/quark"
	"quarkpipe/lib/source"
)

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func wantError(tb testing.TB, err error, words string) {
	tb.Helper()
	if err == nil || !strings.Contains(err.Error(), words) {
		tb.Errorf("got %v; want an error with %q", err, words)
	}
}

func contents(tb testing.TB, path string) []byte {
	tb.Helper()
	data, err := os.ReadFile(path)
	must(tb, err)
	return data
}

// set is a whole file of the toolkit: its numbers are indexed [vector][site][spin and colour].
type set struct {
	quark.Header
	values [][][components]complex128
}

func load(tb testing.TB, path string) set {
	tb.Helper()
	r, err := qfile.OpenQuark(path)
	must(tb, err)
	e := r.Header.Gauge.Extents
	s := set{Header: r.Header}
	for vector := range s.Vectors {
		field := make([]lattice.Spinor, e.Volume())
		for t := range e[lattice.T] {
			must(tb, r.ReadSlice(vector, t, field[t*e.SliceVolume():][:e.SliceVolume()]))
		}
		s.values = append(s.values, payload.View[[components]complex128](field))
	}
	must(tb, r.Close())
	return s
}

func tryImport(tb testing.TB, data []byte, options Options, how Import) (string, error) {
	tb.Helper()
	in, out := filepath.Join(tb.TempDir(), "in"), filepath.Join(tb.TempDir(), "out")
	must(tb, os.WriteFile(in, data, 0o600))
	r, err := Open(in, options)
	if err != nil {
		return "", err
	}
	_, err = r.Convert(out, how)
	return out, cmp.Or(err, r.Close())
}

func imported(tb testing.TB, data []byte, how Import) set {
	tb.Helper()
	path, err := tryImport(tb, data, Options{}, how)
	must(tb, err)
	return load(tb, path)
}

// QIO 2738415 wrote the files testdata/*.lime on this lattice, from the numbers of written.
var qioExtents = lattice.Extents{2, 1, 3, 2}

func written(record, site, i int) complex128 {
	x := float64(100000*record + 1000*site + 2*i + 1)
	return complex(x, x+1)
}

func TestFilesThatQIOWrote(t *testing.T) {
	scalar := func(record, vector, site, i int) complex128 {
		if i != vector {
			return 0
		}
		return written(record, site, 0)
	}
	paired := func(vector, site, i int) complex128 { return written(2*vector+1, site, i) }
	for name, want := range map[string]struct {
		vectors          int
		solution, source func(vector, site, i int) complex128
	}{
		"chroma": {12, func(v, site, i int) complex128 { return written(0, site, ((i/3*4+v/3)*3+i%3)*3+v%3) }, nil},
		"twelve-sinks": {
			12, func(v, site, i int) complex128 { return written(1+v, site, i) },
			func(v, site, i int) complex128 { return scalar(0, v, site, i) },
		},
		"dirac-pairs": {2, paired, func(v, site, i int) complex128 { // on timeslice 1
			return written(2*v, site, i) * complex(float64(site/6), 0)
		}},
		"scalar-pairs": {2, paired, func(v, site, i int) complex128 { // on the sites 1,0,1,1 and 1,0,2,1
			if site != 9 && site != 11 {
				return 0
			}
			return scalar(2*v, v, site, i)
		}},
	} {
		t.Run(name, func(t *testing.T) {
			data := contents(t, "testdata/"+name+".lime")
			_, err := tryImport(t, data, Options{}, Import{})
			wantError(t, err, "--normalisation")
			_, err = tryImport(t, data, Options{}, Import{Normalisation: Mass, At: &lattice.Coord{}})
			wantError(t, err, "--kappa")
			how := Import{Normalisation: Mass, Action: quark.Action{Kappa: 0.125}, SourcePath: filepath.Join(t.TempDir(), "source")}
			if want.source == nil {
				how.SourcePath, how.At = "", &lattice.Coord{1, 0, 2, 1}
			}
			got := imported(t, data, how)
			if len(got.Vectors) != want.vectors || got.Gauge.Extents != qioExtents || got.Vectors[1].Origin.Component != 1 ||
				name != "twelve-sinks" && got.Vectors[0].Origin.Time != 1 {
				t.Fatalf("%+v", got.Header)
			}
			got.compare(t, 4, want.solution)
			if want.source != nil {
				load(t, how.SourcePath).compare(t, 1, want.source)
			}
		})
	}
}

func (s set) compare(t *testing.T, factor complex128, want func(vector, site, i int) complex128) {
	t.Helper()
	for vector, field := range s.values {
		for site := range field {
			for i, z := range field[site] {
				if z != factor*want(vector, site, i) {
					t.Fatalf("%s %d, site %d, component %d is %v; want %v", s.Kind, vector, site, i, z, factor*want(vector, site, i))
				}
			}
		}
	}
}

// randomPropagator has kappa = 1/8, so that the factor 2 kappa loses no bit.
func randomPropagator(tb testing.TB, rng *rand.Rand, e lattice.Extents, precision int, noise bool) string {
	tb.Helper()
	origins, err := source.Points(e, e.Coord(rng.IntN(e.Volume())))
	if noise {
		origins, err = source.Noises(e, quark.Origin{Seed: rng.Uint64(), Dilution: quark.Spin, Partner: "g5"}, []int{e[3] - 1}, 3)
	}
	must(tb, err)
	h := quark.Header{
		Kind: quark.Propagator, Gauge: gauge.Ref{Extents: e, Fingerprint: "f00d", Path: "/a/</quarkpipe>&", Config: "<7>"},
		Action: quark.Action{Kappa: 0.125, Csw: 1.5}, Tolerance: 1e-10, Precision: precision, History: []string{"made"},
	}
	for _, o := range origins {
		h.Vectors = append(h.Vectors, quark.Vector{Origin: o, Times: upTo(e[3]), Seconds: rng.Float64(), Iterations: 5})
	}
	path := filepath.Join(tb.TempDir(), "propagator")
	w, err := qfile.CreateQuark(path, h)
	must(tb, err)
	slice := make([]lattice.Spinor, e.SliceVolume())
	for i := range len(origins) * e[3] {
		for j := range payload.View[float64](slice) {
			payload.View[float64](slice)[j] = rng.NormFloat64()
		}
		must(tb, w.WriteSlice(i/e[3], i%e[3], slice))
	}
	must(tb, w.Close())
	return path
}

func exported(tb testing.TB, path string, target Target) []byte {
	tb.Helper()
	r, err := qfile.OpenQuark(path)
	must(tb, err)
	out := filepath.Join(tb.TempDir(), "exported")
	must(tb, cmp.Or(Export(out, r, target), r.Close()))
	return contents(tb, out)
}

func TestRoundTripsAreBitExact(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	for trial := range 16 {
		e := lattice.Extents{1 + rng.IntN(4), 1 + rng.IntN(4), 1 + rng.IntN(4), 1 + rng.IntN(4)}
		target := []Target{{Format: Chroma}, {Format: USQCD}, {Format: USQCD, Normalisation: Kappa}, {Format: USQCD}}[trial%4]
		path := randomPropagator(t, rng, e, 32<<rng.IntN(2), trial%4 == 3)
		want := load(t, path)
		target.Command, want.History = "out", []string{"made", "out", "in"}
		data := exported(t, path, target)
		if got := imported(t, data, Import{Command: "in"}); !reflect.DeepEqual(got, want) {
			t.Fatalf("%+v on %v: got %+v; want %+v", target, e, got.Header, want.Header)
		}
		// Without the toolkit's own element, Chroma's XML or the source records say where a point is.
		how := Import{Normalisation: cmp.Or(target.Normalisation, Mass), Action: want.Action}
		got := imported(t, bytes.ReplaceAll(data, []byte(ownElement+">"), []byte("elsewhere>")), how)
		if trial%4 != 3 && !reflect.DeepEqual(got.Vectors[7].Origin, want.Vectors[7].Origin) ||
			got.Vectors[0].Origin.Time != want.Vectors[0].Origin.Time || !reflect.DeepEqual(got.values, want.values) {
			t.Fatalf("%+v on %v: got %+v; want %+v", target, e, got.Vectors[7], want.Vectors[7])
		}
	}
}

func TestDamageIsNeverSilent(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 0))
	path := randomPropagator(t, rng, lattice.Extents{2, 2, 2, 2}, 64, false)
	want := load(t, path)
	for _, format := range []Format{USQCD, Chroma} {
		whole := exported(t, path, Target{Format: format})
		for trial := range 60 {
			damaged, at := bytes.Clone(whole), 4000+rng.IntN(len(whole)-4000) // the XML before it has no checksum
			damaged[at] ^= 1 << rng.IntN(8)
			if trial%2 == 0 {
				damaged = whole[:at]
			}
			if out, err := tryImport(t, damaged, Options{}, Import{}); err == nil && !reflect.DeepEqual(load(t, out).values, want.values) {
				t.Fatalf("%s, trial %d: damage at byte %d gives other numbers", format, trial, at)
			}
		}
		whole[len(whole)-1001] ^= 1
		_, err := tryImport(t, whole, Options{}, Import{})
		wantError(t, err, "checksum mismatch")
		out, err := tryImport(t, whole, Options{IgnoreChecksum: true}, Import{})
		must(t, err)
		if history := load(t, out).History; !strings.HasPrefix(history[len(history)-1], "# overridden: checksum mismatch") {
			t.Errorf("the history is %q", history)
		}
	}
}

func TestOptionsMustAgreeWithTheFile(t *testing.T) {
	e := lattice.Extents{1, 1, 1, 2}
	data := exported(t, randomPropagator(t, rand.New(rand.NewPCG(3, 0)), e, 64, false), Target{Format: Chroma})
	for want, how := range map[string]Import{
		"--kappa gives 0.13":       {Action: quark.Action{Kappa: 0.13}},
		"--csw gives 1":            {Action: quark.Action{Csw: 1}},
		"the mass normalisation":   {Normalisation: Kappa},
		"--at gives":               {At: &lattice.Coord{5}},
		"another gauge field":      {Gauge: gauge.Ref{Extents: e, Fingerprint: "beef"}},
		"gauge field has 2x2x2x2":  {Gauge: gauge.Ref{Extents: lattice.Extents{2, 2, 2, 2}, Fingerprint: "f00d"}},
		"holds no sources to save": {SourcePath: "unused"},
	} {
		_, err := tryImport(t, data, Options{}, how)
		wantError(t, err, want)
	}
}

func FuzzPropagator(f *testing.F) {
	rng := rand.New(rand.NewPCG(4, 0))
	path := randomPropagator(f, rng, lattice.Extents{1, 1, 1, 1}, 32, false)
	chroma := exported(f, path, Target{Format: Chroma})
	f.Add(chroma)
	f.Add(bytes.ReplaceAll(chroma, []byte(ownElement+">"), []byte("elsewhere>")))
	f.Add(exported(f, path, Target{Format: USQCD}))
	f.Add(contents(f, "testdata/scalar-pairs.lime"))
	f.Add(contents(f, "testdata/dirac-pairs.lime"))
	f.Add(etmcFile(f, 2, 8))
	f.Add(append(etmcFile(f, 1, 8, "propagator-format", "source-format"), etmcFile(f, 1, 8)...))
	f.Fuzz(func(t *testing.T, data []byte) {
		r := &Reader{ignore: true, Header: quark.Header{Kind: quark.Propagator}}
		if r.openLIME(bytes.NewReader(data), int64(len(data)), Options{}) != nil {
			return
		}
		if need := len(r.Header.Vectors) * r.Header.Gauge.Extents.Volume() * 96; r.Header.Check() != nil || need > len(data) {
			t.Fatalf("%d bytes pass as %+v", len(data), r.Header)
		}
		if _, err := r.inspectSources(&Report{}); err == nil {
			_ = r.scan(r.solutions, &Report{}, func(int, int, []lattice.Spinor) error { return nil }) // any error will do
		}
	})
}
