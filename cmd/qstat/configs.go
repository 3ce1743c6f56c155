package main

import (
	"fmt"
	"slices"

	"quarkpipe/internal/chain"
	"quarkpipe/lib/corr"
)

// configFlags say which configurations to use, and of which streams they are.
type configFlags struct {
	Configs  span         `placeholder:"A:B" group:"Input" help:"Use only the configurations with these numbers, in every stream."`
	LeaveOut list         `placeholder:"LIST" group:"Input" help:"Leave out these configurations, each given by its label or as STREAM/NUMBER."`
	Stream   []chain.Rule `sep:"none" placeholder:"NAME=WHICH" group:"Input" help:"State a Markov chain where names do not show it, by a pattern of labels or gauge files or by numbers: a='conf.1*' or b=2000:2990. May be repeated."`
}

func labelsOf(samples []corr.Sample) []string {
	labels := make([]string, len(samples))
	for i, sample := range samples {
		labels[i] = sample.Gauge.Config
	}
	return labels
}

// numbersOf returns the number of each sample within its stream, or nil if the labels do not give one.
func numbersOf(samples []corr.Sample) []int {
	if slices.ContainsFunc(samples, func(s corr.Sample) bool { return s.Stream != "" }) {
		return chain.Numbers(labelsOf(samples))
	}
	return corr.ConfigNumbers(labelsOf(samples))
}

func (f *configFlags) stateStreams(samples []corr.Sample) error {
	configs := make([]chain.Config, len(samples))
	for i, s := range samples {
		configs[i] = chain.Config{Path: s.Gauge.Path, Label: s.Gauge.Config, Stream: s.Stream}
	}
	if err := chain.State(configs, f.Stream); err != nil {
		return err
	}
	for i, c := range configs {
		samples[i].Stream = c.Stream
	}
	return nil
}

// wanted says of each sample whether the flags keep it.
func (f *configFlags) wanted(samples []corr.Sample) ([]bool, error) {
	numbers := numbersOf(samples)
	if f.Configs.given && numbers == nil {
		return nil, fmt.Errorf("--configs needs labels that differ in one number and nothing else; these begin %q", labelsOf(samples[:min(len(samples), 3)]))
	}
	wanted := make([]bool, len(samples))
	for i := range wanted {
		wanted[i] = !f.Configs.given || f.Configs.has(numbers[i])
	}
	for _, name := range f.LeaveOut {
		found, err := samplesNamed(name, samples, numbers)
		if err != nil {
			return nil, err
		}
		for _, i := range found {
			wanted[i] = false
		}
	}
	if len(samples) > 0 && !slices.Contains(wanted, true) {
		flag := "--configs"
		if len(f.LeaveOut) > 0 {
			flag = "--leave-out"
		}
		return nil, fmt.Errorf("%s leaves none of the %d samples", flag, len(samples))
	}
	return wanted, nil
}

// samplesNamed finds the samples of one configuration.
func samplesNamed(name string, samples []corr.Sample, numbers []int) (found []int, err error) {
	for i, s := range samples {
		spellings := []string{s.Gauge.Config, s.Stream + "/" + s.Gauge.Config}
		if numbers != nil {
			spellings = append(spellings, fmt.Sprint(numbers[i]), fmt.Sprint(s.Stream, "/", numbers[i]))
		}
		if !slices.ContainsFunc(spellings, func(text string) bool { return chain.Canonical(text) == chain.Canonical(name) }) {
			continue
		}
		found = append(found, i)
		if s.Stream != samples[found[0]].Stream {
			return nil, fmt.Errorf("--leave-out %s: several streams have that configuration; name one, as in %s/%s", name, s.Stream, name)
		}
	}
	if found == nil {
		return nil, fmt.Errorf("--leave-out %s: the data have no such configuration", name)
	}
	return found, nil
}
