package main

import (
	"fmt"
	"slices"

	"quarkpipe/cmd/internal/cli"
	"quarkpipe/cmd/internal/modesflag"
	"quarkpipe/formats/qfile"
	"quarkpipe/lib/contract"
	"quarkpipe/lib/quark"
	"quarkpipe/lib/study"
)

// readStudy reads a study file, or standard input for "" and "-".
func readStudy(arg string) (*study.Study, error) {
	data, name, err := cli.ReadText(arg, study.MaxBytes)
	if err != nil {
		return nil, err
	}
	return study.Parse(name, data)
}

// solvedKinds are the files that a plan makes and reads.
var solvedKinds = []qfile.Kind{qfile.KindPropagator, qfile.KindPerambulator}

// attachModes gives the perambulators the modes of the first. The contraction checks them against the others.
func attachModes(flag modesflag.Flag, propagators []contract.Propagator) error {
	var modes *qfile.ModesReader
	for i, p := range propagators {
		if p.Header.Kind != quark.Perambulator {
			continue
		}
		if modes == nil {
			var err error
			if modes, err = flag.OpenFor(p.Header, 0); err != nil {
				return fmt.Errorf("%s: %w", p.Name, err)
			}
		}
		propagators[i].Modes = &modes.Modes
	}
	return nil
}

// openPropagators opens files that stay open until the command ends.
func openPropagators(kinds []qfile.Kind, args ...string) ([]contract.Propagator, error) {
	inputs, err := cli.OpenInputs(cli.OnlyHDF5, args...)
	if err != nil {
		return nil, err
	}
	propagators := make([]contract.Propagator, len(inputs))
	for i, in := range inputs {
		r, err := qfile.OpenQuark(in.Path, kinds...)
		if err != nil {
			return nil, err
		}
		propagators[i] = contract.Propagator{Input: study.Input{Name: in.Name, Header: &r.Header}, Read: r.ReadSlice, ReadNumbers: r.ReadNumbers}
	}
	return propagators, nil
}

// historyOf lists the commands that made the propagators, each once, and then this one.
func historyOf(propagators []contract.Propagator) []string {
	var history []string
	for _, p := range propagators {
		for _, line := range p.Header.History {
			if !slices.Contains(history, line) {
				history = append(history, line)
			}
		}
	}
	return append(history, cli.History())
}
