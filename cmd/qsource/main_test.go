package main

import (
	"math/cmplx"
	"path/filepath"
	"slices"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"quarkpipe/formats/gaugefile"
	"quarkpipe/formats/qfile"
	"quarkpipe/internal/testenv"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/quark"
	"quarkpipe/lib/smear"
	"quarkpipe/lib/source"
)

func TestScripts(t *testing.T) {
	testenv.Scripts(t, map[string]testenv.Command{
		"unitfield": func(ts *testscript.TestScript, _ bool, args []string) {
			e, err := lattice.Parse(args[0])
			ts.Check(err)
			ts.Check(gaugefile.Write(ts.MkAbs(args[1]), gauge.Unit(e), gaugefile.Target{}))
		},
	})
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

const smearingFlags = "--ape-steps 2 --ape-alpha 0.45 --gauss-steps 3 --gauss-kappa 0.5"

func tinySmearer(t *testing.T) *smear.Smearer {
	t.Helper()
	field, _, _, err := gaugefile.Read(testenv.Exact(t, "tiny.ildg"), gaugefile.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return must(smear.New(field, smear.Params{APESteps: 2, APEAlpha: 0.45, GaussSteps: 3, GaussKappa: 0.5}))
}

func open(t *testing.T, dir, name string) *qfile.QuarkReader {
	t.Helper()
	r := must(qfile.OpenQuark(filepath.Join(dir, name)))
	t.Cleanup(func() { _ = r.Close() })
	return r
}

func read(r *qfile.QuarkReader, vector, t int) []lattice.Spinor {
	slice := make([]lattice.Spinor, r.Header.Gauge.Extents.SliceVolume())
	return must(slice, r.ReadSlice(vector, t, slice))
}

// wantVectors compares each vector with S times what unsmeared gives for it.
func wantVectors(t *testing.T, r *qfile.QuarkReader, s *smear.Smearer, unsmeared func(vector, t int) []lattice.Spinor) {
	t.Helper()
	for i, v := range r.Header.Vectors {
		time := v.Origin.SourceTime()
		got, want := read(r, i, time), unsmeared(i, time)
		must(0, s.Apply(time, want))
		for k := range 12 * len(got) {
			if a, b := got[k/12][k/3%4][k%3], want[k/12][k/3%4][k%3]; !(cmplx.Abs(a-b) < 1e-11) {
				t.Fatalf("entry %d of vector %d is %v; want %v", k, i, a, b)
			}
		}
		if !slices.Equal(v.Times, []int{time}) || v.Seconds <= 0 {
			t.Fatalf("vector %d is %+v", i, v)
		}
	}
}

func TestFlagsReachTheSource(t *testing.T) {
	dir, s := t.TempDir(), tinySmearer(t)
	testenv.Shell(t, dir, `
		qsource point --gauge "$1" --at 1,0,1,3 --at 0,1,0,2 --at 0,0,0,3 $2 -o point.h5
		cat "$1" | qsource noise --gauge - --time 3,-1 --count 2 --seed 010 --stream 4 --first 5 --dilution color \
			--partner gxg5 --momentum -1,0,1 $2 | cat > noise.h5`, testenv.Exact(t, "tiny.ildg"), smearingFlags)
	point, noise := open(t, dir, "point.h5"), open(t, dir, "noise.h5")
	ref := point.Header.Gauge
	first := quark.Origin{Seed: 10, Stream: 4, Index: 5, Dilution: quark.Colour, Partner: "gxg5", Momentum: [3]int{-1, 0, 1}}
	for r, origins := range map[*qfile.QuarkReader][]quark.Origin{
		point: must(source.Points(ref.Extents, lattice.Coord{1, 0, 1, 3}, lattice.Coord{0, 1, 0, 2}, lattice.Coord{3: 3})),
		noise: must(source.Noises(ref.Extents, first, []int{3, ref.Extents[lattice.T] - 1}, 2)),
	} {
		if len(r.Header.Vectors) != len(origins) || len(r.Header.History) != 1 {
			t.Fatalf("the header is %+v", r.Header)
		}
		wantVectors(t, r, s, func(vector, _ int) []lattice.Spinor {
			slice := make([]lattice.Spinor, ref.Extents.SliceVolume())
			return must(slice, source.Fill(slice, ref, origins[vector]))
		})
	}
}

func TestSequentialIsSmearedTwice(t *testing.T) {
	dir, s := t.TempDir(), tinySmearer(t)
	testenv.Shell(t, dir, `
		qsource noise --gauge "$1" --time 0 --count 3 --seed 1 $2 -o noise.h5
		qinvert --kappa 0.1 --csw 1 --tol 1e-13 --no-sink-smearing noise.h5 -o bare.h5
		qsource sequential --time 2,1 --gamma g5 bare.h5 -o from-bare.h5
		qinvert --kappa 0.1 --csw 1 --tol 1e-13 noise.h5 | qsource sequential --time 2,1 --gamma g5 > from-smeared.h5`,
		testenv.Exact(t, "tiny.ildg"), smearingFlags)
	bare := open(t, dir, "bare.h5")
	for _, name := range []string{"from-bare.h5", "from-smeared.h5"} {
		r := open(t, dir, name)
		if v := r.Header.Vectors; len(v) != 6 || v[2].Times[0] != 2 || v[3].Times[0] != 1 || len(r.Header.History) != 3 {
			t.Fatalf("%s has the header %+v", name, r.Header)
		}
		wantVectors(t, r, s, func(vector, time int) []lattice.Spinor {
			psi := read(bare, vector%3, time)
			must(0, s.Apply(time, psi))
			for k := range 6 * len(psi) {
				psi[k/6][2+k/3%2][k%3] *= -1 // g5
			}
			return psi
		})
	}
}

func TestBatchesAreBoundedAndCoverEveryVector(t *testing.T) {
	for side, size := range map[int]int{4: 100, 16: 84, 64: 12} {
		e := lattice.Extents{side, side, side, 4}
		origins := must(source.Noises(e, quark.Origin{Dilution: quark.Undiluted}, []int{2, 0, 2}, 50))
		h := source.NewHeader(gauge.Ref{Extents: e}, smear.Params{}, origins)
		all, largest := batches(&h), 0
		for _, batch := range all {
			largest = max(largest, len(batch))
			if slices.ContainsFunc(batch, func(i int) bool { return origins[i].Time != origins[batch[0]].Time }) {
				t.Errorf("%v: the batch %v mixes timeslices", e, batch)
			}
		}
		vectors := slices.Sorted(slices.Values(slices.Concat(all...)))
		if largest != size || len(vectors) != 150 || len(slices.Compact(vectors)) != 150 {
			t.Errorf("%v: batches of up to %d hold %d vectors; want %d and 150", e, largest, len(vectors), size)
		}
	}
}
