package memory

import (
	"math"
	"syscall"
)

// Ulimit is what ulimit -v and ulimit -d leave for data.
// What the program itself reserves is taken as a constant, so that no choice that rests on this varies from run to run.
func Ulimit() (left Limit) {
	for _, l := range []struct {
		resource int
		name     string
		reserved int64
	}{
		{syscall.RLIMIT_AS, "ulimit -v", 1400 << 20},
		{syscall.RLIMIT_DATA, "ulimit -d", 100 << 20},
	} {
		var limit syscall.Rlimit
		if syscall.Getrlimit(l.resource, &limit) != nil || limit.Cur >= math.MaxInt64 {
			continue
		}
		// The runtime keeps the addresses of memory that it has given back.
		left = left.least(Limit{max(1, (int64(limit.Cur)-l.reserved)/8*7), l.name})
	}
	return left
}
