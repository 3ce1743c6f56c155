package main

import (
	"cmp"
	"fmt"
	"slices"
	"sync"
	"time"

	"quarkpipe/cmd/internal/cli"
	"quarkpipe/cmd/internal/gaugeflag"
	"quarkpipe/cmd/internal/kernels"
	"quarkpipe/formats/qfile"
	"quarkpipe/internal/memory"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/smear"
)

type modesCommand struct {
	Count         int     `required:"" placeholder:"N" help:"Modes on each timeslice."`
	Tol           float64 `default:"1e-12" placeholder:"T" help:"Bound on |H v - h v| (default: ${default})."`
	MaxIterations int     `default:"100" placeholder:"N" help:"Give up on a timeslice after this many iterations (default: ${default})."`
	gaugeflag.Flags
	outputFlag
	apeFlags
}

func (*modesCommand) Help() string {
	return `They are the eigenvectors, in colour and space, of the sum H over the six neighbours on APE-smeared links, with the largest eigenvalues. The file serves every Gaussian width, mass and operator.

Example:

  qsource modes --gauge conf.ildg --count 32 --ape-steps 20 --ape-alpha 0.45 -o modes.h5`
}

func (c *modesCommand) Validate() error {
	if !(c.Tol > 0 && c.Tol <= 1e-4) || c.MaxIterations < 1 {
		return fmt.Errorf("--tol is %v and --max-iterations %d; want a tolerance above 0 and up to 1e-4, and an iteration or more", c.Tol, c.MaxIterations)
	}
	return nil
}

func (c *modesCommand) Run() error {
	out, err := cli.CreateOutput(c.Output)
	if err != nil {
		return err
	}
	field, ref, err := c.Load()
	if err != nil {
		return err
	}
	e, basis := ref.Extents, smear.Params{APESteps: c.APESteps, APEAlpha: c.APEAlpha, Modes: c.Count}
	if err := cmp.Or(e.CheckEven(), basis.CheckModes(e)); err != nil {
		return err
	}
	if err := memory.Allowed().Check(fmt.Sprintf("finding %d modes on lattice %v", c.Count, e), smear.ModesMemory(e, c.Count)); err != nil {
		return err
	}
	kernels.NoteIfPlain("")
	progress := cli.StartProgress("finding modes", e[lattice.T])
	defer progress.Done()
	var mutex sync.Mutex
	var ambiguous []int
	began, info := time.Now(), &qfile.ModesInfo{Tolerance: c.Tol, History: []string{cli.History()}}
	err = qfile.WriteModes(out.Path, ref, basis, info, func(store func(int, smear.SliceModes) error) error {
		defer func() { info.Seconds = time.Since(began).Seconds() }()
		return smear.FindModes(field, basis, c.Tol, c.MaxIterations, func(t int, m smear.SliceModes) error {
			mutex.Lock()
			defer mutex.Unlock()
			progress.Add(1)
			if m.Gap < max(1e-9, c.Tol) {
				ambiguous = append(ambiguous, t)
			}
			return store(t, m)
		})
	})
	if err != nil {
		return err
	}
	if len(ambiguous) > 0 {
		cli.Warnf("on %d timeslices, first on %d, mode %d is degenerate with the next: the smearing takes an arbitrary part of their multiplet, "+
			"and may break the symmetries of the field", len(ambiguous), slices.Min(ambiguous), c.Count)
	}
	return out.Commit()
}
