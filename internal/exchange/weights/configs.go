package weights

import (
	"path"
	"strconv"

	"quarkpipe/internal/chain"
	"quarkpipe/internal/exchange"
	"quarkpipe/lib/corr"
	"quarkpipe/lib/gauge"
)

// config is a configuration of the data.
type config struct {
	stream, label, path string
	// number is -1 if its label has none.
	number int
	used   bool
	// placeInInput counts the configurations that come before its first sample.
	placeInInput int
	// product is that of the factors from the lists in givers.
	product factor
	givers  []string
}

func (c *config) String() string {
	if c.stream == "" || !isNumber(c.label) {
		return c.label
	}
	return c.stream + "/" + c.label
}

// spellings are what a list may call the configuration, the most particular first.
func (c *config) spellings() (all []string) {
	all = []string{c.stream + "/" + c.label, c.label}
	if c.path != "" {
		all = []string{c.path, all[0], c.label, path.Base(c.path)}
	}
	if c.number >= 0 {
		all = append(all, c.stream+"/"+strconv.Itoa(c.number), strconv.Itoa(c.number))
	}
	for i := range all {
		all[i] = chain.Canonical(all[i])
	}
	return all
}

// data is the configurations, in the order of an analysis.
type data struct {
	configs []*config
	streams []string
	byID    map[[2]string]*config
}

func idOf(s corr.Sample) [2]string { return [2]string{s.Stream, chain.Canonical(s.Gauge.Config)} }

func dataOf(samples []corr.Sample, used []bool) (*data, error) {
	d := &data{byID: map[[2]string]*config{}}
	var distinct []*config
	var bare []corr.Sample // for Collect to order; each has its index for a history
	for i, s := range samples {
		c := d.byID[idOf(s)]
		if c == nil {
			c = &config{stream: s.Stream, label: s.Gauge.Config, path: s.Gauge.Path, number: -1, product: factor{scale: 1}}
			c.placeInInput = len(distinct)
			bare = append(bare, corr.Sample{Stream: c.stream, Gauge: gauge.Ref{Config: c.label, Path: c.path}, History: []string{strconv.Itoa(len(distinct))}})
			d.byID[idOf(s)], distinct = c, append(distinct, c)
		}
		c.used = c.used || used[i]
	}
	ordered, err := corr.Collect(bare, make([]string, len(bare)))
	if err != nil {
		return nil, err
	}
	members := map[string][]*config{}
	for _, s := range ordered.Samples {
		at, _ := strconv.Atoi(s.History[0])
		c := distinct[at]
		if members[c.stream] == nil {
			d.streams = append(d.streams, c.stream)
		}
		d.configs, members[c.stream] = append(d.configs, c), append(members[c.stream], c)
	}
	for _, stream := range members {
		number(stream)
	}
	return d, nil
}

func number(stream []*config) {
	labelled := make([]exchange.Config, len(stream))
	for i, c := range stream {
		labelled[i].Label = c.label
	}
	for i, n := range exchange.Numbers(labelled) {
		stream[i].number = n
	}
}
