package cli

import (
	"fmt"
	"strconv"
	"strings"

	"quarkpipe/internal/typed"
	"quarkpipe/lib/lattice"
)

// maxTimes bounds the length of a list and the size of its numbers.
const maxTimes = 1 << 16

// Times is a list of timeslices as typed: "3", "0,4,8", "6..9" (both ends included) or a mix.
// As a flag it may be repeated.
type Times []int

// ParseTimes reads a list.
func ParseTimes(text string) (Times, error) {
	var times Times
	for item := range strings.SplitSeq(text, ",") {
		from, to, isRange := strings.Cut(item, "..")
		if !isRange {
			to = from
		}
		first, firstErr := strconv.Atoi(typed.Number(from))
		last, lastErr := strconv.Atoi(typed.Number(to))
		switch {
		case firstErr != nil || lastErr != nil:
			return nil, fmt.Errorf("timeslices %q: want whole numbers and ranges, such as 3 or 0,4,8 or 6..9", text)
		case last < first:
			return nil, fmt.Errorf("timeslices %q: the range %s runs backwards; to cross the boundary, count on past T", text, item)
		case first < -maxTimes || last > maxTimes || len(times)+last-first >= maxTimes:
			return nil, fmt.Errorf("timeslices %q: the limit is %d", text, maxTimes)
		}
		for t := first; t <= last; t++ {
			times = append(times, t)
		}
	}
	return times, nil
}

// UnmarshalText appends a list.
func (times *Times) UnmarshalText(text []byte) error {
	more, err := ParseTimes(string(text))
	*times = append(*times, more...)
	return err
}

// On returns the timeslices modulo the lattice's T, in the order typed, each only the first time it occurs.
func (times Times) On(e lattice.Extents) []int {
	var wrapped []int
	seen := make([]bool, e[lattice.T])
	for _, t := range times {
		t = e.Wrap(lattice.T, t)
		if !seen[t] {
			seen[t] = true
			wrapped = append(wrapped, t)
		}
	}
	return wrapped
}
