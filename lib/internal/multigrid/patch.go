package multigrid

import "quarkpipe/lib/internal/simd"

// patch holds copies of what lives on some sites of a block, numbered from 0 whatever their parity.
type patch struct {
	kernels simd.Kernels[complex64]
	// generations hold test vectors, or the left and the right factor P of a product.
	generations          [2]columns
	basis, links, clover []complex64
	// in and out are spinor fields, and chiral has the places of one chirality in them.
	in, out []complex64
	chiral  []int32
	// small has room for the vectors of a coarse site.
	small []complex64
}

func newPatch(k simd.Kernels[complex64], chiral []int32) *patch {
	perSite := func(n int) []complex64 { return simd.Alloc[complex64](n * len(chiral)) }
	return &patch{
		kernels: k, chiral: chiral, small: simd.Alloc[complex64](dof * k.Lanes),
		generations: [2]columns{{perSite(chiralSize), perSite(chiralSize)}, {perSite(chiralSize), perSite(chiralSize)}},
		basis:       perSite(chiralSize), links: perSite(simd.PerSite), clover: perSite(simd.PerSite), in: perSite(12 * k.Lanes), out: perSite(12 * k.Lanes),
	}
}

// columns holds Vectors columns on the sites of a patch, by chirality.
type columns [2][]complex64

// matrix is one chirality on that many sites.
func (c columns) matrix(sign, sites int) *simd.Matrix {
	return &simd.Matrix{Data: c[sign], Rows: 6 * sites, Columns: Vectors}
}

// half is one chirality of in or out.
func (p *patch) half(field []complex64, sign int) simd.Vectors {
	return simd.Vectors{Field: field[6*sign*p.kernels.Lanes:], At: p.chiral}
}

// loadLanes fills one chirality of in with the columns that begin a matrix of that many sites.
func (p *patch) loadLanes(sign, sites int, matrix []complex64) {
	lanes := p.kernels.Lanes
	for n := range sites {
		copyLanes(p.in[(12*n+6*sign)*lanes:], lanes, matrix[n*chiralSize:], Vectors, 6, lanes)
	}
}

// copyLanes copies that many vectors, which lie a step apart in dst and in src.
func copyLanes(dst []complex64, dstStep int, src []complex64, srcStep, vectors, lanes int) {
	type piece = [4]complex64 // which is copied without a call
	for v := range vectors {
		for lane := 0; lane < lanes; lane += len(piece{}) {
			moved := piece(src[v*srcStep+lane:])
			*(*piece)(dst[v*dstStep+lane:]) = moved
		}
	}
}
