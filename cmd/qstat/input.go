package main

import (
	"bytes"
	"fmt"
	"io"
	"os"

	"quarkpipe/cmd/internal/cli"
	"quarkpipe/formats/qfile"
	"quarkpipe/formats/table"
	"quarkpipe/lib/corr"
	"quarkpipe/lib/lattice"
)

// inputFlags name the correlators to read.
type inputFlags struct {
	Files      []string `arg:"" optional:"" help:"Correlator files, or tables as qstat dump prints them. Standard input if omitted."`
	Configs    span     `placeholder:"A:B" group:"Input" help:"Use only the configurations with these numbers."`
	TimeExtent int      `placeholder:"T" group:"Input" help:"Time extent of the lattice, for tables that do not give it."`
	Operators  list     `placeholder:"LIST" group:"Input" help:"Use only these operators, such as 1,5,6."`
	Diagrams   list     `placeholder:"LIST" group:"Input" help:"Use only these diagrams: 4x leaves out the 2x diagrams."`
	Methods    list     `placeholder:"LIST" group:"Input" help:"Methods to prefer where a diagram has several, such as b or C15.2x=b (default: the best)."`
	Times      span     `placeholder:"A:B" group:"Input" help:"Use only these separations."`
}

func (f *inputFlags) selection() corr.Selection {
	return corr.Selection{Operators: f.Operators, Diagrams: f.Diagrams, Methods: f.Methods, Times: f.Times.has}
}

func (f *inputFlags) load() (*corr.Ensemble, error) {
	inputs, err := cli.OpenInputs(f.Files...)
	if err != nil {
		return nil, err
	}
	progress := cli.StartProgress("reading", len(inputs))
	defer progress.Done()
	var samples []corr.Sample
	var origins []string
	for _, in := range inputs {
		read, err := readSamples(in)
		if err != nil {
			return nil, err
		}
		in.Close()
		for _, sample := range read {
			if err := f.setTimeExtent(&sample.Gauge.Extents); err != nil {
				return nil, fmt.Errorf("%s: %w", in.Name, err)
			}
			samples, origins = append(samples, sample), append(origins, in.Name)
		}
		progress.Add(1)
	}
	if f.Configs.given {
		if samples, origins, err = f.pickConfigs(samples, origins); err != nil {
			return nil, err
		}
	}
	return corr.Collect(samples, origins)
}

func (f *inputFlags) setTimeExtent(e *lattice.Extents) error {
	switch {
	case f.TimeExtent < 0:
		return fmt.Errorf("--time-extent %d is negative", f.TimeExtent)
	case e[lattice.T] == 0:
		e[lattice.T] = f.TimeExtent
	case f.TimeExtent != 0 && f.TimeExtent != e[lattice.T]:
		return fmt.Errorf("its time extent is %d, but --time-extent says %d", e[lattice.T], f.TimeExtent)
	}
	return nil
}

func (f *inputFlags) pickConfigs(samples []corr.Sample, origins []string) (kept []corr.Sample, keptOrigins []string, err error) {
	labels := make([]string, len(samples))
	for i, sample := range samples {
		labels[i] = sample.Gauge.Config
	}
	numbers := corr.ConfigNumbers(labels)
	if numbers == nil {
		return nil, nil, fmt.Errorf("--configs needs labels that differ in one number and nothing else; these begin %q", labels[:min(len(labels), 3)])
	}
	for i, number := range numbers {
		if f.Configs.has(number) {
			kept, keptOrigins = append(kept, samples[i]), append(keptOrigins, origins[i])
		}
	}
	if kept == nil {
		err = fmt.Errorf("--configs leaves none of the %d samples", len(samples))
	}
	return kept, keptOrigins, err
}

// maxTableBytes bounds a text table, which is read whole.
const maxTableBytes = 4 << 30

func readSamples(in *cli.Input) ([]corr.Sample, error) {
	file, err := os.Open(in.Path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	head, err := io.ReadAll(io.LimitReader(file, 4))
	if err != nil {
		return nil, err
	}
	if bytes.Equal(head, []byte("\x89HDF")) {
		return qfile.ReadCorrelators(in.Path)
	}
	if info, err := file.Stat(); err == nil && info.Size() > maxTableBytes {
		return nil, fmt.Errorf("%s is no correlator file, and at %d bytes is past the limit of 4 GiB for a table", in.Name, info.Size())
	}
	data, err := os.ReadFile(in.Path)
	if err != nil {
		return nil, err
	}
	samples, err := table.ReadSamples(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", in.Name, err)
	}
	return samples, nil
}
