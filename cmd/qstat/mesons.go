package main

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"quarkpipe/cmd/internal/cli"
	"quarkpipe/internal/analysis/channel"
)

// mesonFlags say what the files of a two-meson matrix do not.
type mesonFlags struct {
	Mesons     list          `placeholder:"FILE[,FILE]" group:"Two mesons" help:"Correlators of the single mesons on the same configurations, for files that do not hold them: one file for equal masses, two for unequal. A moving meson is given as FILE[0,0,1], one dataset as FILE:NAME, and many files by a quoted pattern."`
	Extent     int           `placeholder:"L" group:"Two mesons" help:"Spatial extent of the lattice, for files that do not give it."`
	Anisotropy float64       `placeholder:"XI" group:"Two mesons" help:"The renormalised a_s / a_t of the lattice (default: the study's). Energies and lengths are in units of a_t."`
	Momentum   *cli.Momentum `placeholder:"PX,PY,PZ" group:"Two mesons" help:"Total momentum in units of 2 pi / L, for files that do not give it."`
}

func (f *spectralFlags) readMesons(a *analysis) error {
	a.Given.Extent, a.Given.Anisotropy, a.Given.Momentum = f.Extent, f.Anisotropy, (*[3]int)(f.Momentum)
	for _, item := range slices.Compact(slices.Clone(f.Mesons)) {
		file, err := f.readBeside(a, item)
		if err != nil {
			return fmt.Errorf("--mesons: %w", err)
		}
		a.Given.Mesons = append(a.Given.Mesons, file)
	}
	return nil
}

// readBeside reads a file, or all that a pattern matches. The name may be followed by :DATASET, and then by a momentum.
func (f *inputFlags) readBeside(a *analysis, item string) (file channel.File, err error) {
	file.Name = item
	if !cli.Exists(item) {
		file.Name, file.Momentum = channel.SplitMomentum(item)
	}
	pattern, datasets := file.Name, f.Dataset
	defer func() { f.Dataset = datasets }()
	f.Dataset = nil
	if name, dataset, found := strings.Cut(pattern, ":"); found && !cli.Exists(pattern) {
		pattern, f.Dataset = name, list{dataset}
	}
	paths, _ := filepath.Glob(pattern) // a malformed pattern is a name that is not found
	if paths == nil || cli.Exists(pattern) {
		paths = []string{pattern}
	}
	samples, _, said, err := f.read(paths...)
	if err != nil {
		return file, err
	}
	a.Notes.Add(said...)
	file.Samples = samples
	return file, f.stateStreams(samples)
}
