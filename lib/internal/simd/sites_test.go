package simd

import (
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"
)

func randomSiteBlocks(rng *rand.Rand, n int) []SiteBlock {
	blocks := AllocSiteBlocks(n)
	for i := range blocks {
		for site := range BlockSites {
			blocks[i].Set(site, complex(rng.NormFloat64(), rng.NormFloat64()))
		}
	}
	return blocks
}

// checkSiteKernel compares every path with the plain one, for every choice of conjugate operands.
func checkSiteKernel(t *testing.T, kernel func(p Path, dst []SiteBlock, a, b Strided)) {
	t.Helper()
	rng := rand.New(rand.NewPCG(9, 10))
	for _, p := range Paths()[1:] {
		for conjugate := range 4 {
			a := Strided{Blocks: randomSiteBlocks(rng, 40), Conjugate: conjugate&1 != 0}
			b := Strided{Blocks: randomSiteBlocks(rng, 40), Conjugate: conjugate&2 != 0}
			got := randomSiteBlocks(rng, 30)
			before, want := slices.Clone(got), slices.Clone(got)
			kernel(p, got, a, b)
			kernel(Plain, want, a, b)
			if slices.Equal(want, before) {
				t.Fatal("the twin changed nothing")
			}
			for i := range BlockSites * len(want) {
				if g, w := got[i/BlockSites].At(i%BlockSites), want[i/BlockSites].At(i%BlockSites); !(cmplx.Abs(g-w) < 1e-13) {
					t.Fatalf("%v, conjugates %02b: number %d is %v, and the twin has %v", p, conjugate, i, g, w)
				}
			}
		}
	}
}

func TestAddProductMatchesTwin(t *testing.T) {
	checkSiteKernel(t, func(p Path, dst []SiteBlock, a, b Strided) {
		a.Row, a.Column, b.Row, b.Column = 1, 7, 6, 1
		p.AddProduct(dst, a, b, 4, 6, 5)
	})
}

func TestAddSparseMatchesTwin(t *testing.T) {
	rng := rand.New(rand.NewPCG(11, 12))
	var s Sparse
	for range 17 {
		s.Add(rng.IntN(5), rng.IntN(12), rng.IntN(9), complex(rng.NormFloat64(), rng.NormFloat64()))
	}
	checkSiteKernel(t, func(p Path, dst []SiteBlock, a, b Strided) {
		a.Row, a.Column, b.Row, b.Column = 12, 1, 2, 1
		p.AddSparse(Strided{Blocks: dst, Row: 7, Column: 1}, a, b, &s, 3)
	})
}
