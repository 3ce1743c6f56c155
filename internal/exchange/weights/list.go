// Package weights reads reweighting factors from text lists and from openQCD's rwms files, and gives them to samples.
package weights

import (
	"fmt"
	"math"

	"quarkpipe/internal/message"
)

// The limits of one file.
const (
	MaxBytes   = 256 << 20
	maxEntries = 1_000_000
)

// List is the factors of one file.
type List struct {
	// Name is the file's path, which may tell its stream.
	Name string
	// Notes are for the user.
	Notes []string
	// Order and DataFiles are for the caller to set. The names of the correlators' files may tell their ensemble.
	Order     Order
	DataFiles []string

	entries []entry
	// factorNames are those of the columns that make the weight, and byPlace says that no header names any.
	factorNames []string
	byPlace     bool
	// bare says that the entries name no configurations, and rwms describes a file of openQCD's.
	bare bool
	rwms string
}

type entry struct {
	stream, config string
	factor
}

// factor is scale * exp(exponent), so that a product of rwms factors cannot overflow.
type factor struct{ scale, exponent float64 }

func (f factor) times(g factor) factor { return factor{f.scale * g.scale, f.exponent + g.exponent} }

// over is the factor divided by exp(exponent).
func (f factor) over(exponent float64) float64 {
	if f.scale == 0 {
		return 0
	}
	return f.scale * math.Exp(f.exponent-exponent)
}

// Read tells an rwms file from a text list by its content.
func Read(name string, data []byte) (*List, error) {
	l := &List{Name: name}
	var err error
	switch order := rwmsByteOrder(data); {
	case len(data) > MaxBytes:
		err = fmt.Errorf("it is past the limit of %d MiB for weights", MaxBytes>>20)
	case order != nil:
		err = l.readRwms(data, order)
	default:
		err = l.readText(data)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return l, nil
}

func (l *List) warnf(format string, args ...any) {
	l.Notes = append(l.Notes, message.Warning+l.Name+": "+fmt.Sprintf(format, args...))
}

var errTooMany = fmt.Errorf("the weights are past the limit of %d", maxEntries)
