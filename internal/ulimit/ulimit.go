// Package ulimit finds how much memory the shell's limits leave for data.
package ulimit

import (
	"math"
	"syscall"
)

// Memory returns the bytes that ulimit -v and ulimit -d leave, and the one that leaves less. It is 0 without a limit.
// What the program itself reserves is taken as a constant, so that no choice that rests on this varies from run to run.
func Memory() (bytes int64, origin string) {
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
		if left := max(1, (int64(limit.Cur)-l.reserved)/8*7); bytes == 0 || left < bytes {
			bytes, origin = left, l.name
		}
	}
	return bytes, origin
}
