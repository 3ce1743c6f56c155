package main

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"os"
	"strings"

	"quarkpipe/cmd/internal/cli"
	"quarkpipe/formats/qfile"
	"quarkpipe/formats/table"
	"quarkpipe/lib/corr"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
)

// inputFlags name the correlators to read.
type inputFlags struct {
	Files []string `arg:"" optional:"" help:"Correlator files, or tables as qstat dump prints them. Standard input if omitted."`
	configFlags
	TimeExtent int  `placeholder:"T" group:"Input" help:"Time extent of the lattice, for tables that do not give it."`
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
	inputs, err := cli.OpenInputs(screenTable, f.Files...)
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
			if err := cmp.Or(f.setTimeExtent(&sample.Gauge.Extents), f.setBoundary(&sample.Gauge.Boundary)); err != nil {
				return nil, fmt.Errorf("%s: %w", in.Name, err)
			}
			samples, origins = append(samples, sample), append(origins, in.Name)
		}
		progress.Add(1)
	}
	return f.collect(samples, origins)
}

func (f *inputFlags) collect(samples []corr.Sample, origins []string) (*corr.Ensemble, error) {
	if err := f.stateStreams(samples); err != nil {
		return nil, err
	}
	if !f.Configs.given && len(f.LeaveOut) == 0 {
		return corr.Collect(samples, origins)
	}
	notes := corr.NameStreams(samples) // before the selection, since the names of all files tell the streams best
	wanted, err := f.wanted(samples)
	if err != nil {
		return nil, err
	}
	kept := 0
	for i := range samples {
		if wanted[i] {
			samples[kept], origins[kept] = samples[i], origins[i]
			kept++
		}
	}
	ensemble, err := corr.Collect(samples[:kept], origins[:kept])
	if err != nil {
		return nil, err
	}
	if len(f.LeaveOut) > 0 {
		notes = append(notes, "left out: "+strings.Join(f.LeaveOut, ", "))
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

// maxTableBytes bounds a text table, which is read whole.
const maxTableBytes = 4 << 30

func screenTable(head []byte) (limit int64, err error) {
	return maxTableBytes + 1, table.CheckHead(head)
}

func readSamples(in *cli.Input) ([]corr.Sample, error) {
	file, err := os.Open(in.Path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	magic, err := io.ReadAll(io.LimitReader(file, 4))
	if err != nil {
		return nil, err
	}
	if bytes.Equal(magic, []byte("\x89HDF")) {
		return qfile.ReadCorrelators(in.Path)
	}
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	if info.Size() > maxTableBytes {
		return nil, fmt.Errorf("%s is no correlator file, and is past the limit of 4 GiB for a table", in.Name)
	}
	head, err := io.ReadAll(io.NewSectionReader(file, 0, cli.HeadSize))
	if err != nil {
		return nil, err
	}
	if len(head) == cli.HeadSize {
		if err := table.CheckHead(head); err != nil {
			return nil, fmt.Errorf("%s: %w", in.Name, err)
		}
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
