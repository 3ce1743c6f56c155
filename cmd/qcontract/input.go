package main

import (
	"slices"

	"quarkpipe/cmd/internal/cli"
	"quarkpipe/formats/qfile"
	"quarkpipe/lib/contract"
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

// openPropagators opens files that stay open until the command ends.
func openPropagators(args ...string) ([]contract.Propagator, error) {
	inputs, err := cli.OpenInputs(cli.OnlyHDF5, args...)
	if err != nil {
		return nil, err
	}
	propagators := make([]contract.Propagator, len(inputs))
	for i, in := range inputs {
		r, err := qfile.OpenQuark(in.Path, qfile.KindPropagator)
		if err != nil {
			return nil, err
		}
		propagators[i] = contract.Propagator{Input: study.Input{Name: in.Name, Header: &r.Header}, Read: r.ReadSlice}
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
