// Package exchange is the one reader of other programs' correlators, and holds what their writers have in common.
//
// A front end, in a subpackage, turns a file into labelled arrays, and says of their axes what its format does. Join
// then settles the other axes, names the elements, and makes samples of all files. Where two readings are possible it
// gives an error that shows the flag for each. docs/exchange.md describes the formats.
package exchange

import (
	"fmt"

	"quarkpipe/internal/textio"
)

// The limits of one file.
const (
	MaxBytes    = 1 << 30
	MaxElements = 4096
	MaxConfigs  = 1_000_000
	MaxValues   = 100_000_000
	MaxSeries   = 10_000_000
)

// The diagram and the methods of series that other programs give as whole elements.
const (
	Diagram = textio.WholeElement
	Method  = textio.AnyMethod
	// ReweightedMethod marks values that already hold reweighting factors.
	ReweightedMethod = "reweighted"
)

// Set is some elements on the same configurations, ready to be written.
type Set struct {
	Provenance
	Configs  []Config
	Elements []Element
}

// Provenance is what neither gvar nor pyerrors has a place for, and our files carry as JSON.
type Provenance struct {
	TimeExtent int  `json:"time_extent,omitempty"`
	OpenAfter  *int `json:"open_after,omitempty"`
	// Reweighted says that the values hold reweighting factors, which Config.Weight gives if they are known.
	Reweighted bool `json:"reweighted,omitempty"`
}

// Config is a configuration.
type Config struct {
	Label  string   `json:"label"`
	Stream string   `json:"stream,omitempty"`
	Weight *float64 `json:"weight,omitempty"`
}

// Pair names an element.
type Pair struct{ Sink, Source string }

// Element is a real correlator.
type Element struct {
	Pair
	// Times ascend. Values[i][c] belongs to Times[i] and configuration c.
	Times  []int
	Values [][]float64
}

// CheckSize refuses more than one file may hold.
func CheckSize(elements, configs, values int) error {
	switch {
	case elements > MaxElements:
		return fmt.Errorf("the elements are past the limit of %d", MaxElements)
	case configs > MaxConfigs:
		return fmt.Errorf("the configurations are past the limit of %d", MaxConfigs)
	case elements*configs > MaxSeries:
		return fmt.Errorf("elements times configurations are past the limit of %d", MaxSeries)
	case values > MaxValues:
		return fmt.Errorf("the values are past the limit of %d", MaxValues)
	}
	return nil
}

// Consecutive lists count separations from first on.
func Consecutive(first, count int) []int {
	times := make([]int, count)
	for i := range times {
		times[i] = first + i
	}
	return times
}
