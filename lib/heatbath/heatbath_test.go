package heatbath

import (
	"math"
	"math/cmplx"
	"os"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"quarkpipe/lib/gauge"
	"quarkpipe/lib/internal/simd"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/su3"
)

// meanPlaquette returns the mean over blocks of updates, after thermalisation from a cold start, and its error.
func meanPlaquette(t *testing.T, chain Chain, e lattice.Extents, thermalisation, blocks, blockLength int) (mean, err float64) {
	t.Helper()
	field, means, update := gauge.Unit(e), make([]float64, blocks), -thermalisation
	if err := chain.Advance(field, thermalisation+blocks*blockLength, func() {
		if update >= 0 {
			means[update/blockLength] += field.Plaquette() / float64(blockLength)
		}
		update++
	}); err != nil {
		t.Fatal(err)
	}
	mean, spread := stat.MeanStdDev(means, nil)
	return mean, spread / math.Sqrt(float64(blocks))
}

func requirePlaquette(t *testing.T, mean, err, want, largestError float64) {
	t.Helper()
	t.Logf("plaquette %.6f +- %.6f", mean, err)
	if !(math.Abs(mean-want) < 3*err && err < largestError) {
		t.Errorf("want %.6f within three errors, and an error below %g", want, largestError)
	}
}

// The figure is that of a large volume. On 8^4 the plaquette lies several errors above it.
func TestWilsonPlaquette(t *testing.T) {
	chain := Chain{Action: Wilson, Beta: 6, Overrelaxations: 4, Seed: 1}
	mean, err := meanPlaquette(t, chain, lattice.Extents{12, 12, 12, 12}, 40, 16, 10)
	requirePlaquette(t, mean, err, 0.59368, 1.5e-4)
}

func TestWilsonPlaquetteClosely(t *testing.T) {
	if os.Getenv("QUARKPIPE_SLOW") != "1" {
		t.Skip("takes minutes; set QUARKPIPE_SLOW=1")
	}
	chain := Chain{Action: Wilson, Beta: 6, Overrelaxations: 4, Seed: 2}
	mean, err := meanPlaquette(t, chain, lattice.Extents{16, 16, 16, 16}, 100, 20, 25)
	requirePlaquette(t, mean, err, 0.59368, 5e-5)
}

// At strong coupling the plaquette is x/3 + x^2/6 + O(x^4), with x = beta / 6.
func TestStrongCouplingPlaquette(t *testing.T) {
	for _, c := range []struct {
		chain Chain
		want  float64
	}{
		{Chain{Action: Wilson, Beta: 0, Seed: 3}, 0},
		{Chain{Action: Wilson, Beta: 0.6, Seed: 3}, 0.1/3 + 0.01/6},
	} {
		mean, err := meanPlaquette(t, c.chain, lattice.Extents{4, 4, 4, 4}, 10, 40, 10)
		requirePlaquette(t, mean, err, c.want, 5e-4)
	}
}

func TestLinksStayInSU3(t *testing.T) {
	onSmallLattices(t, func(t *testing.T, chain Chain, f *gauge.Field) {
		t.Helper()
		for site := range f.U {
			f.U[site][site%4].Scale(1 + 1e-7) // as if read from a 32-bit file
		}
		chain.Overrelaxations = 10
		if err := chain.Advance(f, 5, nil); err != nil {
			t.Fatal(err)
		}
		one := su3.One()
		for site := range f.U {
			for _, u := range f.U[site] {
				var excess su3.Matrix
				excess.MulAdj(&u, &u)
				excess.AddScaled(-1, &one)
				if off := math.Sqrt(excess.Dot(&excess)) + cmplx.Abs(u.Det()-1); !(off < 3e-14) {
					t.Fatalf("a link of site %d is %g from SU(3)", site, off)
				}
			}
		}
	})
}

func TestFieldDependsOnTheSeedAlone(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for _, action := range []Action{Wilson, Iwasaki} {
		run := func(seed uint64, threads int, path simd.Path) gauge.Fingerprint {
			runtime.GOMAXPROCS(threads)
			chain := Chain{Action: action, Beta: 3, Overrelaxations: 1, Seed: 1}
			field := chain.Hot(lattice.Extents{4, 4, 8, 10})
			chain.Seed = seed
			chain.advance(newSweeper(field, action, path), 1, nil)
			return field.Fingerprint()
		}
		want := run(1, 1, simd.Best())
		for i, path := range simd.Paths() {
			if got := run(1, 2+3*i, path); got != want {
				t.Errorf("%s: %d threads on the %v path give another field", action, 2+3*i, path)
			}
		}
		if run(2, 1, simd.Best()) == want {
			t.Errorf("%s: another seed gives the same field", action)
		}
	}
}

func apart(a, b, extent int) int { return min((a-b+extent)%extent, (b-a+extent)%extent) }

func TestSlabsOfARoundAreOutOfReach(t *testing.T) {
	for n := range 7 * 7 {
		e := lattice.Extents{2, 2, 2 + 2*(n%7), 2 + 2*(n/7)}
		seen := map[slab]bool{}
		for _, round := range slabRounds(e) {
			for i, a := range round {
				seen[a] = true
				for _, b := range round[:i] {
					if max(apart(a.z, b.z, e[2]), apart(a.t, b.t, e[3]))-(slabWidth-1) <= simd.Reach {
						t.Errorf("%v: slabs %v and %v share a round", e, a, b)
					}
				}
			}
		}
		if len(seen)*slabWidth*slabWidth != e[2]*e[3] {
			t.Errorf("%v is not covered by %d slabs", e, len(seen))
		}
	}
}

func TestRepeat(t *testing.T) {
	small := Chain{Seed: 1}.Hot(lattice.Extents{2, 4, 3, 2})
	large, err := Repeat(small, lattice.Extents{4, 4, 6, 6})
	if err != nil {
		t.Fatal(err)
	}
	if got, want := large.Plaquette(), small.Plaquette(); !(math.Abs(got-want) < 1e-15) || !slices.Equal(large.U[2:4], small.U[:2]) {
		t.Errorf("the repeated field has the plaquette %v, and its tile %v", got, want)
	}
	if _, err := Repeat(small, lattice.Extents{4, 6, 6, 6}); err == nil {
		t.Error("an extent of 4 was repeated to fill 6")
	}
}
