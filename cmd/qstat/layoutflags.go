package main

import (
	"errors"
	"fmt"
	"slices"

	"quarkpipe/cmd/internal/cli"
	"quarkpipe/internal/analysis/stats"
	"quarkpipe/internal/exchange"
)

// layoutFlags say of other programs' files what those do not say themselves.
type layoutFlags struct {
	Dataset      list               `placeholder:"LIST" group:"Other programs' files" help:"Take only these datasets, groups or tags; * stands for anything."`
	Axes         []exchange.Axes    `sep:"none" placeholder:"AXIS,..." group:"Other programs' files" help:"What the axes of an array run over, such as config,t: config, t, sink and source, operator, average, part for re and im, or an index to take. Repeat it for arrays of other ranks."`
	LabelColumns *int               `placeholder:"N" group:"Other programs' files" help:"The first N columns of a text without the columns config, t and re label its rows, and the others hold values."`
	Matrix       *bool              `negatable:"" group:"Other programs' files" help:"Whether tags such as pi.ll, pi.ls and pi.ss are the elements of a matrix (default: if they can be)."`
	FilesAre     exchange.Relation  `enum:",operators,streams,sources,configurations" default:"" placeholder:"WHAT" group:"Other programs' files" help:"What files are to each other that hold one element under the same labels: operators, streams, sources or configurations."`
	Samples      exchange.Resamples `placeholder:"KIND" group:"Other programs' files" help:"What the data are given on: configurations (the default), jackknife or bootstrap samples. bootstrap:N says that N independent configurations are behind those."`
	SourceAt     exchange.Origin    `placeholder:"T|peak" group:"Other programs' files" help:"The t at which the files have their source, such as 1 where they count from 1. peak finds each source from its correlators."`

	// These say which flags have had a file to act on.
	usedAxes                       []bool
	usedLabelColumns, usedFilesAre bool
	usedArrays                     bool
}

// readFiles takes files of any format.
func (f *layoutFlags) readFiles(timeExtent int, paths []string) (*exchange.Joined, error) {
	inputs, err := cli.OpenInputs(f.screen, paths...)
	if err != nil {
		return nil, err
	}
	progress := cli.StartProgress("reading", len(inputs))
	defer progress.Done()
	files := make([]*exchange.File, len(inputs))
	for i, in := range inputs {
		files[i], err = f.readFile(in)
		if err != nil {
			return nil, err
		}
		in.Close()
		progress.Add(1)
	}
	joined, err := exchange.Join(files, exchange.Options{
		Datasets: f.Dataset, Axes: f.Axes, Matrix: f.Matrix, FilesAre: f.FilesAre, Samples: f.Samples, SourceAt: f.SourceAt, TimeExtent: timeExtent,
	})
	if err != nil {
		return nil, err
	}
	f.usedAxes = append(f.usedAxes, make([]bool, len(f.Axes)-len(f.usedAxes))...)
	for i, used := range joined.UsedAxes {
		f.usedAxes[i] = f.usedAxes[i] || used
	}
	f.usedArrays, f.usedFilesAre = f.usedArrays || joined.HasArrays, f.usedFilesAre || joined.Related
	return joined, nil
}

// checkResamples refuses what only configurations allow. A jackknife sample still stands for one.
func (f *inputFlags) checkResamples() error {
	if f.Samples.Method != "" && f.Weights != nil {
		return errors.New("--weights cannot reweight resamples, which are means already")
	}
	ofChain := []string{"configs", "leave-out", "stream", "bin", "errors"}
	if at := slices.IndexFunc(ofChain, isGiven); at >= 0 && f.Samples.Method == stats.Bootstrap {
		return fmt.Errorf("--%s needs configurations, and bootstrap samples have their errors already", ofChain[at])
	}
	return nil
}
