package main

import (
	"errors"

	"quarkpipe/cmd/internal/cli"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/quark"
	"quarkpipe/lib/source"
)

type pointCommand struct {
	At        []cli.Point `sep:"none" placeholder:"X,Y,Z,T" help:"Position of a point; may be repeated."`
	EverySite bool        `help:"Put a point on every site of the timeslices --time, for exact results on tiny lattices."`
	Time      cli.Times   `placeholder:"LIST" help:"Timeslices of --every-site, such as 3 or 0,4,8 or 6..9, taken modulo T."`
	freshFlags
}

func (*pointCommand) Help() string {
	return `Vector 12 n + 3 spin + colour belongs to point n. With --every-site, x runs fastest and the timeslice slowest.

Example:

  qsource point --gauge conf.ildg --at 0,0,0,0 --gauss-steps 50 --gauss-kappa 0.5 -o point.h5`
}

func (c *pointCommand) Validate() error {
	if c.EverySite == (len(c.At) > 0) || c.EverySite != (len(c.Time) > 0) {
		return errors.New("give either --at x,y,z,t or --every-site with --time")
	}
	return nil
}

func (c *pointCommand) Run() error {
	return c.write(func(e lattice.Extents) ([]quark.Origin, error) {
		if c.EverySite {
			return source.EverySite(e, c.Time.On(e))
		}
		points := make([]lattice.Coord, len(c.At))
		for i, x := range c.At {
			points[i] = lattice.Coord(x)
		}
		return source.Points(e, points...)
	})
}
