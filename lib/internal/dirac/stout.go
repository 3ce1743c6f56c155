package dirac

import (
	"quarkpipe/internal/parallel"
	"quarkpipe/internal/ranks"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/quark"
	"quarkpipe/lib/su3"
)

// stout returns the field after the action's steps of stout smearing (Morningstar and Peardon, hep-lat/0311018), and leaves f as it is.
// With W = rho (the sum of a link's staples) U^+, a step replaces every link U by
//
//	U' = exp(iQ) U,   where iQ is the traceless part of (W - W^+) / 2.
func stout(f *gauge.Field, times ranks.Split, a quark.Action) *gauge.Field {
	directions, e := 4, f.Extents
	if a.StoutInSpace {
		directions = 3
	}
	var buffers [2]*gauge.Field
	for step := range a.StoutSteps {
		if buffers[step%2] == nil {
			buffers[step%2] = &gauge.Field{Extents: e, U: make([]gauge.Links, e.Volume())}
		}
		next, plane := buffers[step%2], e[0]*e[1]
		parallel.For(e[2]*times.Count(), func(task int) {
			for site := task * plane; site < (task+1)*plane; site++ {
				next.U[site] = stoutLinks(f, site, directions, a.StoutRho)
			}
		})
		ranks.FillHalo(times, next.U)()
		f = next
	}
	return f
}

// stoutLinks smears the links of a site along the first directions, with the staples among those.
func stoutLinks(f *gauge.Field, x, directions int, rho float64) gauge.Links {
	u := f.U
	links := u[x]
	ahead, behind := f.Extents.Steps(f.Extents.Coord(x))
	for mu := range directions {
		var w, path su3.Matrix
		for nu := range directions {
			if nu == mu {
				continue
			}
			path.Mul(&u[x][nu], &u[x+ahead[nu]][mu])
			path.MulAdj(&path, &u[x+ahead[mu]][nu])
			w.AddScaled(rho/2, &path)
			below := x + behind[nu]
			path.AdjMul(&u[below][nu], &u[below][mu])
			path.Mul(&path, &u[below+ahead[mu]][nu])
			w.AddScaled(rho/2, &path)
		}
		w.MulAdj(&w, &u[x][mu])
		path.Adjoint(&w)
		w.AddScaled(-1, &path)
		third := w.Trace() / 3
		for i := range 3 {
			w[i][i] -= third
		}
		expTraceless(&w)
		links[mu].Mul(&w, &u[x][mu])
	}
	return links
}
