// Package notes gathers what an analysis has to tell its user.
package notes

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"quarkpipe/internal/analysis/stats"
	"quarkpipe/internal/message"
)

// List has each note once.
type List []string

// Add appends the notes that are new.
func (l *List) Add(notes ...string) {
	for _, note := range notes {
		if !slices.Contains(*l, note) {
			*l = append(*l, note)
		}
	}
}

// Notef states a choice or a fact.
func (l *List) Notef(format string, args ...any) { l.Add(fmt.Sprintf(format, args...)) }

// Warnf adds a warning.
func (l *List) Warnf(format string, args ...any) { l.Notef(message.Warning+format, args...) }

// Under adds a note of a part, behind its name.
func (l *List) Under(part, note string) { l.Add(message.Under(part, note)) }

// IsWarning tells warnings from other notes.
func IsWarning(note string) bool { return strings.HasPrefix(note, message.Warning) }

// Label is Rounded for an estimate.
func Label(e stats.Estimate) string { return Rounded(e.Value, e.Error) }

// Rounded writes a value with two digits of its error, like 0.350(12).
func Rounded(value, err float64) string {
	switch {
	case math.IsNaN(value):
		return "undefined"
	case !(err > 0) || math.IsInf(err, 0):
		return strconv.FormatFloat(value, 'g', 6, 64)
	}
	exponent, suffix := int(math.Floor(math.Log10(max(math.Abs(value), err)))), ""
	if exponent < -3 || exponent > 4 {
		value, err, suffix = value/math.Pow10(exponent), err/math.Pow10(exponent), "e"+strconv.Itoa(exponent)
	}
	decimals := max(0, 1-int(math.Floor(math.Log10(err))))
	if err >= 1 {
		return fmt.Sprintf("%.*f(%.*f)%s", decimals, value, decimals, err, suffix)
	}
	return fmt.Sprintf("%.*f(%.0f)%s", decimals, value, err*math.Pow10(decimals), suffix)
}
