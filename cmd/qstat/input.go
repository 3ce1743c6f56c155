package main

import (
	"fmt"
	"strings"

	"quarkpipe/cmd/internal/cli"
	"quarkpipe/internal/exchange/weights"
	"quarkpipe/lib/corr"
	"quarkpipe/lib/gauge"
)

// inputFlags name the correlators to read.
type inputFlags struct {
	Files []string `arg:"" optional:"" help:"Correlator files, tables or other text, arrays of numpy or HDF5, or the files of gvar, pyerrors, Hadrons or Chroma. Standard input if omitted."`
	configFlags
	weightFlags
	layoutFlags
	TimeExtent int  `placeholder:"T" group:"Input" help:"Time extent of the lattice, for files that do not give it."`
	OpenAfter  *int `placeholder:"T" group:"Input" help:"Time is open after this timeslice, which is the last in openQCD; for files that do not say so."`
	Operators  list `placeholder:"LIST" group:"Input" help:"Use only these operators, such as 1,5,6."`
	Diagrams   list `placeholder:"LIST" group:"Input" help:"Use only these diagrams: 4x leaves out the 2x diagrams."`
	Methods    list `placeholder:"LIST" group:"Input" help:"Methods to prefer where a diagram has several, such as b or C15.2x=b (default: the best)."`
	Times      span `placeholder:"A:B" group:"Input" help:"Use only these separations."`
}

func (f *inputFlags) selection() corr.Selection {
	return corr.Selection{Operators: f.Operators, Diagrams: f.Diagrams, Methods: f.Methods, Times: f.Times.has}
}

func (f *inputFlags) load() (*corr.Ensemble, error) {
	if err := f.checkResamples(); err != nil {
		return nil, err
	}
	lists, err := f.readWeights()
	if err != nil {
		return nil, err
	}
	samples, origins, notes, err := f.read(f.Files...)
	if err != nil {
		return nil, err
	}
	ensemble, err := f.collect(samples, origins, lists)
	if err != nil {
		cli.LogEach(notes) // an ignored column may be the cause
		return nil, err
	}
	ensemble.Notes = append(notes, ensemble.Notes...)
	return ensemble, nil
}

// read applies --time-extent and --open-after, but no selection and no --weights.
func (f *inputFlags) read(paths ...string) (samples []corr.Sample, origins, notes []string, err error) {
	joined, err := f.readFiles(f.TimeExtent, paths)
	if err != nil {
		return nil, nil, nil, err
	}
	for i := range joined.Samples {
		if err := f.setBoundary(&joined.Samples[i].Gauge.Boundary); err != nil {
			return nil, nil, nil, fmt.Errorf("%s: %w", joined.Origins[i], err)
		}
	}
	return joined.Samples, joined.Origins, joined.Notes, nil
}

func (f *inputFlags) collect(samples []corr.Sample, origins []string, lists []*weights.List) (*corr.Ensemble, error) {
	if err := f.stateStreams(samples); err != nil {
		return nil, err
	}
	if !f.Configs.given && len(f.LeaveOut) == 0 && lists == nil {
		return corr.Collect(samples, origins)
	}
	notes := corr.NameStreams(samples) // before the selection, since the names of all files tell the streams best
	wanted, err := f.wanted(samples)
	if err != nil {
		return nil, err
	}
	if len(f.LeaveOut) > 0 {
		notes = append(notes, "left out: "+strings.Join(f.LeaveOut, ", "))
	}
	if lists != nil {
		applied, err := weights.Apply(samples, wanted, lists, f.RwmsNumber)
		if err != nil {
			return nil, err
		}
		notes = append(notes, applied...)
	}
	kept := 0
	for i := range samples {
		if wanted[i] {
			samples[kept], origins[kept] = samples[i], origins[i]
			kept++
		}
	}
	if kept == len(samples) && f.Configs.given {
		notes = append(notes, "--configs leaves nothing out")
	}
	ensemble, err := corr.Collect(samples[:kept], origins[:kept])
	if err != nil {
		return nil, err
	}
	ensemble.Notes = append(notes, ensemble.Notes...)
	return ensemble, nil
}

func (f *inputFlags) setBoundary(b *gauge.Boundary) error {
	if f.OpenAfter == nil {
		return nil
	}
	stated := gauge.Boundary{Open: true, Last: *f.OpenAfter}
	if b.Open && *b != stated {
		return fmt.Errorf("it is %v, but --open-after says %d", *b, stated.Last)
	}
	*b = stated
	return nil
}
