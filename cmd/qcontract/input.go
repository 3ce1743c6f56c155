package main

import (
	"errors"
	"fmt"
	"slices"

	"quarkpipe/cmd/internal/cli"
	"quarkpipe/cmd/internal/gaugeflag"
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

// attachModes gives the propagators the modes of the first that has any, if the contraction needs them. It checks them against the others.
func attachModes(flag modesflag.Flag, s *study.Study, propagators []contract.Propagator) error {
	distilled := slices.ContainsFunc(propagators, func(p contract.Propagator) bool { return p.Header.Kind == quark.Perambulator })
	if !distilled && (s.Smearing.Modes == 0 || len(s.Labels()) == 0) {
		return nil
	}
	var modes *qfile.ModesReader
	var err error
	switch i := slices.IndexFunc(propagators, func(p contract.Propagator) bool { return p.Header.Smearing.Modes > 0 }); {
	case i >= 0:
		modes, err = flag.OpenFor(propagators[i].Header, 0)
		if err != nil {
			return fmt.Errorf("%s: %w", propagators[i].Name, err)
		}
	case flag.Modes == "":
		return errors.New("no propagator records the modes that the study's sinks need: use --modes FILE")
	default:
		modes, err = modesflag.Open(flag.Modes, 0)
		if err != nil {
			return err
		}
	}
	for i := range propagators {
		propagators[i].Modes = &modes.Modes
	}
	if len(s.Labels()) == 0 {
		return nil
	}
	return modes.Serve(propagators[0].Header.Gauge, s.Smearing)
}

// openPropagators opens files that stay open until the command ends.
func openPropagators(field *gaugeflag.Flags, kinds []qfile.Kind, args ...string) ([]contract.Propagator, error) {
	inputs, err := cli.OpenInputs(cli.OnlyHDF5, args...)
	if err != nil {
		return nil, err
	}
	propagators := make([]contract.Propagator, len(inputs))
	for i, in := range inputs {
		r, err := field.OpenQuark(in.Path, kinds...)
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
