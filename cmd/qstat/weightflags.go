package main

import (
	"errors"
	"fmt"
	"slices"

	"quarkpipe/cmd/internal/cli"
	"quarkpipe/internal/exchange/weights"
)

// weightFlags name reweighting factors that lie beside the correlators.
type weightFlags struct {
	Weights      []string          `sep:"none" placeholder:"FILE" group:"Input" help:"Reweighting factors: a text list of [stream] config weight, or an rwms file of openQCD. Repeat it for several streams or factors."`
	WeightsOrder weights.Order     `placeholder:"input|dump" group:"Input" help:"The order of a list of weights that names no configurations: that of the input's files and rows, or the ascending one of dump (the default)."`
	RwmsNumber   weights.Numbering `placeholder:"4n" group:"Input" help:"The number that rwms files give configuration n, such as 4n, n/4 or 4n+100 (default: n)."`
}

func (f *inputFlags) readWeights() (lists []*weights.List, err error) {
	if f.RwmsNumber.Stated() && len(f.Weights) == 0 {
		return nil, errors.New("--rwms-number needs --weights")
	}
	if f.WeightsOrder != "" && len(f.Weights) == 0 {
		return nil, errors.New("--weights-order needs --weights")
	}
	if slices.Contains(f.Weights, "") {
		return nil, errors.New("--weights names no file")
	}
	if slices.Contains(f.Weights, "-") && (len(f.Files) == 0 || slices.Contains(f.Files, "-")) {
		return nil, errors.New("standard input cannot hold both the correlators and --weights")
	}
	for _, path := range f.Weights {
		data, name, err := cli.ReadText(path, weights.MaxBytes)
		if err != nil {
			return nil, fmt.Errorf("--weights: %w", err)
		}
		data, err = unpack(sectionOf(data), weights.MaxBytes)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		list, err := weights.Read(name, data)
		if err != nil {
			return nil, err
		}
		list.Order, list.DataFiles = f.WeightsOrder, f.Files
		lists = append(lists, list)
	}
	return lists, nil
}
