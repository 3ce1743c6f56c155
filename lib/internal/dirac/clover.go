package dirac

import (
	"math"
	"math/cmplx"

	"quarkpipe/lib/gamma"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/internal/simd"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/quark"
	"quarkpipe/lib/su3"
)

// sigma holds [g_mu, g_nu]/2, which is g_mu g_nu for mu != nu.
var sigma = func() (s [4][4]gamma.Matrix) {
	for mu := range 4 {
		for nu := range 4 {
			s[mu][nu] = gamma.Mu(mu).Mul(gamma.Mu(nu))
		}
	}
	return s
}()

// cloverAt returns the two chiral blocks of the diagonal A, with X as in addFieldStrength. It is A = c + X in the action of
// Sheikholeslami and Wohlert, and A = c exp(X) in that of Francis et al., arXiv:1911.04533. The number c is 1, but beside an open
// boundary it is 1 + 2 kappa (cf - 1), and on the boundary itself A = 1 (Lüscher and Schaefer, arXiv:1206.2809).
// The site x of f lies on timeslice t of the whole lattice e.
func cloverAt(f *gauge.Field, x int, a quark.Action, e lattice.Extents, t int) (blocks [2]simd.Block) {
	if a.VanishesOn(e, t) {
		return diagonalBlocks(1)
	}
	c := 1.0
	if a.CF != 0 && (a.VanishesOn(e, t-1) || a.VanishesOn(e, t+1)) {
		c += 2 * a.Kappa * (a.CF - 1)
	}
	if !a.Exponential {
		blocks = diagonalBlocks(c)
		addFieldStrength(&blocks, f, x, a)
		return blocks
	}
	addFieldStrength(&blocks, f, x, a)
	for i := range blocks {
		expHermitian(&blocks[i])
		scale(&blocks[i], c)
	}
	return blocks
}

func diagonalBlocks(c float64) (blocks [2]simd.Block) {
	for i := range 6 {
		blocks[0][i][i], blocks[1][i][i] = complex(c, 0), complex(c, 0)
	}
	return blocks
}

// addFieldStrength adds the clover term of a site to its blocks:
//
//	X = -kappa (i/2) sum_{mu != nu} csw sigma_munu F_munu = -(kappa / 8) sum_{mu < nu} csw sigma_munu (Q - Q^+).
//
// Here sigma_munu = [g_mu, g_nu] / 2, F_munu = (Q - Q^+) / 8i, and Q is the sum of the four plaquettes at the site in that plane.
func addFieldStrength(blocks *[2]simd.Block, f *gauge.Field, site int, a quark.Action) {
	ahead, behind := f.Extents.Steps(f.Extents.Coord(site))
	for nu := range 4 {
		csw := a.Csw
		if nu == lattice.T && a.SplitCsw {
			csw = a.CswTime
		}
		for mu := 0; mu < nu && csw != 0; mu++ {
			q := leaves(f, site, mu, nu, &ahead, &behind)
			var adjoint su3.Matrix
			adjoint.Adjoint(&q)
			q.AddScaled(-1, &adjoint)
			addSpinColour(blocks, &sigma[mu][nu], &q, -(a.Kappa*csw)/8)
		}
	}
}

// leaves returns Q, the four plaquettes at x in one plane, each oriented mu then nu.
func leaves(f *gauge.Field, x, mu, nu int, ahead, behind *[4]int) (q su3.Matrix) {
	u := f.U
	upMu, upNu, downMu, downNu := ahead[mu], ahead[nu], behind[mu], behind[nu]
	var path, right, left su3.Matrix

	// Two leaves hold the link U_mu(x): U_mu(x) (staple above) + (staple below) U_mu(x)^+.
	path.MulAdj(&u[x+upMu][nu], &u[x+upNu][mu])
	path.MulAdj(&path, &u[x][nu])
	q.Mul(&u[x][mu], &path)
	path.AdjMul(&u[x+downNu][nu], &u[x+downNu][mu])
	path.Mul(&path, &u[x+downNu+upMu][nu])
	right.MulAdj(&path, &u[x][mu])
	q.AddScaled(1, &right)

	// The other two hold U_mu(x - mu).
	y := x + downMu
	path.MulAdj(&u[x][nu], &u[y+upNu][mu])
	path.MulAdj(&path, &u[y][nu])
	left.Mul(&path, &u[y][mu])
	q.AddScaled(1, &left)
	path.AdjMul(&u[y+downNu][nu], &u[y+downNu][mu])
	path.Mul(&path, &u[x+downNu][nu])
	left.AdjMul(&u[y][mu], &path)
	q.AddScaled(1, &left)
	return q
}

// addSpinColour adds factor (spin x colour) for a spin matrix that keeps chirality.
func addSpinColour(blocks *[2]simd.Block, spin *gamma.Matrix, colour *su3.Matrix, factor float64) {
	for row := range 4 {
		for column := row &^ 1; column < row&^1+2; column++ {
			if spin[row][column] == 0 {
				continue
			}
			z, block := complex(factor, 0)*spin[row][column], &blocks[row/2]
			for i := range 3 {
				for j := range 3 {
					block[3*(row%2)+i][3*(column%2)+j] += z * colour[i][j]
				}
			}
		}
	}
}

// invert replaces b by its inverse, by Gauss-Jordan elimination with row pivoting:
// on rough fields the block need not be positive. It reports false if b is singular.
func invert(b *simd.Block) bool {
	var pivots [6]int
	for k := range 6 {
		pivot, largest := k, 0.0
		for i := k; i < 6; i++ {
			if size := math.Abs(real(b[i][k])) + math.Abs(imag(b[i][k])); size > largest {
				pivot, largest = i, size
			}
		}
		if largest < 1e-14 {
			return false
		}
		pivots[k], b[k], b[pivot] = pivot, b[pivot], b[k]
		z := b[k][k]
		inverse := cmplx.Conj(z) * complex(1/(real(z)*real(z)+imag(z)*imag(z)), 0)
		b[k][k] = 1
		for j := range 6 {
			b[k][j] *= inverse
		}
		for i := range 6 {
			if i == k {
				continue
			}
			factor := b[i][k]
			b[i][k] = 0
			for j := range 6 {
				b[i][j] -= factor * b[k][j]
			}
		}
	}
	for k := 5; k >= 0; k-- {
		for i := range 6 {
			b[i][k], b[i][pivots[k]] = b[i][pivots[k]], b[i][k]
		}
	}
	return true
}
