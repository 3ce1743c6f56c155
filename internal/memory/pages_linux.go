package memory

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// installed is the machine's memory and swap, or 0.
func installed() int64 {
	var info unix.Sysinfo_t
	if unix.Sysinfo(&info) != nil {
		return 0
	}
	return int64(info.Totalram+info.Totalswap) * int64(info.Unit)
}

// UseHugePages drops the pages of a large new array, which then read as zeros, and asks for huge ones.
// They spare most page faults, and without them a stencil's eight streams miss the TLB.
func UseHugePages(array []byte) {
	const hugePage = 2 << 20
	if len(array) < 2*hugePage {
		return
	}
	skip := -uintptr(unsafe.Pointer(&array[0])) % hugePage
	whole := array[skip:][:(len(array)-int(skip))/hugePage*hugePage]
	// A refusal costs speed alone.
	_ = unix.Madvise(whole, unix.MADV_HUGEPAGE)
	_ = unix.Madvise(whole, unix.MADV_DONTNEED)
}
