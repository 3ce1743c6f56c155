package simd

import "math/cmplx"

// Gauss sets out(x) = stay in(x) + sum_j U_j(x) in(x+j) + U_j(x-j)^+ in(x-j) on the sites of a table that
// lacks no spatial neighbour. The fields are indexed [site][colour][2 Lanes columns], and must not overlap.
func Gauss(k Kernels[complex128], out, in []complex128, links [][3]Colour, stay float64, t Table) {
	columns := 2 * k.Lanes
	require(len(t.sites) > 0 && len(links) >= t.extent.all && min(len(out), len(in)) >= t.extent.all*3*columns, "Gauss: lengths")
	if k.native != nil {
		k.native.gauss(address(out), address(in), address(links), address(t.sites), len(t.sites), stay, 1)
		return
	}
	row := func(field []complex128, site int32, colour int) []complex128 {
		return field[(3*int(site)+colour)*columns:][:columns]
	}
	for _, s := range t.sites {
		for i := range 3 {
			sum := row(out, s.At, i)
			for n, z := range row(in, s.At, i) {
				sum[n] = complex(stay*real(z), stay*imag(z))
			}
			for term := range 9 {
				mu, j := term/3, term%3
				forth, back := links[s.At][mu][i][j], cmplx.Conj(links[s.Behind[mu]][mu][j][i])
				ahead, behind := row(in, s.Ahead[mu], j), row(in, s.Behind[mu], j)
				for n := range sum {
					sum[n] += forth*ahead[n] + back*behind[n]
				}
			}
		}
	}
}
