package main

import (
	"errors"
	"os"
	"slices"

	"github.com/alecthomas/kong"

	"quarkpipe/cmd/internal/cli"
	"quarkpipe/cmd/internal/gaugeflag"
	"quarkpipe/cmd/internal/result"
	"quarkpipe/formats/qfile"
	"quarkpipe/internal/parallel"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/quark"
	"quarkpipe/lib/study"
)

type checkCommand struct {
	Fingerprint string   `arg:"" help:"Fingerprint of the step, as the plan gives it."`
	Files       []string `arg:"" sep:"none" name:"file" help:"The step's propagators in their order, or the modes, or the correlator file."`
	Modes       string   `placeholder:"FILE" help:"The propagators must also have been made with these Laplacian modes."`
	gaugeflag.Flags
}

func (*checkCommand) Help() string {
	return `The exit code is 0 if the files are whole and were made from just the inputs that the fingerprint stands for, and else 1. With --gauge they must also belong to that field. A plan's script skips a step by this.

Example:

  qcontract check 5d1c0a7be2f34c96a810 work/corr.h5 --gauge conf.ildg && echo finished`
}

func (c *checkCommand) Run(ctx *kong.Context) error {
	ref, finished := c.contents()
	if finished && c.Gauge != "" {
		current, err := c.Identify(lattice.Extents{})
		if err != nil {
			return err
		}
		finished = current.Fingerprint == ref.Fingerprint
	}
	if !finished {
		ctx.Exit(1)
	}
	return nil
}

// contents says whether the files are whole and have the fingerprint, and names their gauge field.
func (c *checkCommand) contents() (_ gauge.Ref, finished bool) {
	if kind, _ := qfile.KindOf(c.Files[0]); kind == qfile.KindCorrelator && len(c.Files) == 1 {
		sample, found := readResult(&c.Flags, c.Files[0])
		return sample.Gauge, found && slices.Contains(sample.History, result.Mark(c.Fingerprint))
	}
	if r, err := modesOf(c.Files[0]); err == nil && len(c.Files) == 1 {
		return r.Gauge, modesFingerprint(r.Gauge, r.Basis, r.Tolerance) == c.Fingerprint && !damagedModes(c.Files[0])
	}
	modes, _ := modesOf(c.Modes) // no propagator is made with modes that cannot be read
	var headers []*quark.Header
	for _, path := range c.Files {
		h, err := headerOf(&c.Flags, path)
		if err != nil || c.Modes != "" && h.Smearing.Modes > 0 && (modes == nil || modes.Fingerprint != h.Modes.Fingerprint) {
			return gauge.Ref{}, false
		}
		headers = append(headers, h)
	}
	return headers[0].Gauge, study.Fingerprint(headers...) == c.Fingerprint && !slices.ContainsFunc(c.Files, damaged)
}

func headerOf(field *gaugeflag.Flags, path string) (*quark.Header, error) {
	if !cli.IsFile(path) {
		return nil, os.ErrNotExist
	}
	r, err := field.OpenQuark(path, solvedKinds...)
	if err != nil {
		return nil, err
	}
	return &r.Header, r.Close()
}

// damaged reads every timeslice of a propagator, which verifies its checksum, and warns of a failure.
func damaged(path string) bool {
	r, err := qfile.OpenQuark(path, solvedKinds...)
	if err == nil {
		err = errors.Join(readAll(r), r.Close())
	}
	return warnOfDamage(err)
}

func warnOfDamage(err error) (isDamaged bool) {
	if err != nil {
		cli.Warnf("%v; it will be computed again", err)
	}
	return err != nil
}

func readAll(r *qfile.QuarkReader) error {
	return parallel.Try(len(r.Header.Vectors), func(i int) error {
		slice := make([]complex128, r.Header.SliceNumbers())
		for _, t := range r.Header.Vectors[i].Times {
			if err := r.ReadNumbers(i, t, slice); err != nil {
				return err
			}
		}
		return nil
	})
}
