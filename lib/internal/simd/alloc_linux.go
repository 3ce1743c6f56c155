package simd

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// renewPages drops the pages of a large array, with what they hold, and asks for huge ones.
// Without those a stencil's eight streams miss the TLB.
func renewPages(memory []byte) {
	const hugePage = 2 << 20
	if len(memory) < 2*hugePage {
		return
	}
	skip := -uintptr(unsafe.Pointer(&memory[0])) % hugePage
	whole := memory[skip:][:(len(memory)-int(skip))/hugePage*hugePage]
	// A refusal costs speed alone.
	_ = unix.Madvise(whole, unix.MADV_HUGEPAGE)
	_ = unix.Madvise(whole, unix.MADV_DONTNEED)
}
