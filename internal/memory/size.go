// Package memory reads and writes sizes of memory, finds how much the job may use, and asks for huge pages.
package memory

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

// Size is a flag in bytes. As in Slurm, a bare K, M, G or T counts in powers of 1024; kB, MB, GB and TB count in thousands.
type Size int64

var sizePattern = regexp.MustCompile(`^([0-9]*\.?[0-9]+) ?(?:([kmgt])(ib|b)?|b)?$`)

// UnmarshalText reads sizes such as 500M, 20GB and 1.5GiB.
func (s *Size) UnmarshalText(text []byte) error {
	match := sizePattern.FindStringSubmatch(strings.ToLower(strings.TrimSpace(string(text))))
	if match == nil {
		return fmt.Errorf("%q: want a size such as 500M, 20G or 20GB", text)
	}
	bytes, _ := strconv.ParseFloat(match[1], 64) // the pattern admits only numbers
	if match[2] != "" {
		base := 1024.0
		if match[3] == "b" {
			base = 1000
		}
		bytes *= math.Pow(base, float64(1+strings.Index("kmgt", match[2])))
	}
	if bytes < 1 || bytes > 1<<60 {
		return fmt.Errorf("%q: want a size from 1 byte to 2^60", text)
	}
	*s = Size(bytes)
	return nil
}

// Format rounds bytes for a message, in powers of 1000.
func Format(bytes int64) string {
	switch {
	case bytes < 1e6:
		return fmt.Sprintf("%.0f kB", float64(bytes)/1e3)
	case bytes < 1e9:
		return fmt.Sprintf("%.0f MB", float64(bytes)/1e6)
	}
	return fmt.Sprintf("%.1f GB", float64(bytes)/1e9)
}
