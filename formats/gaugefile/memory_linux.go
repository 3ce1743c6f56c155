package gaugefile

import (
	"math"
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

func machineMemory() uint64 {
	var info unix.Sysinfo_t
	if unix.Sysinfo(&info) != nil {
		return math.MaxUint64
	}
	return (info.Totalram + info.Totalswap) * uint64(info.Unit)
}

// preferHugePages spares most of the page faults, which cost more than reading a cached file.
func preferHugePages(memory []byte) {
	const hugePage = 2 << 20
	if len(memory) >= 2*hugePage {
		skipped := -uintptr(unsafe.Pointer(&memory[0])) % uintptr(os.Getpagesize())
		_ = unix.Madvise(memory[skipped:], unix.MADV_HUGEPAGE) // only a hint
	}
}
