package simd

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// adviseHugePages asks for huge pages, without which a stencil's eight streams miss the TLB.
// The memory must hold zeros.
func adviseHugePages(memory []byte) {
	const hugePage = 2 << 20
	if len(memory) < 2*hugePage {
		return
	}
	skip := -uintptr(unsafe.Pointer(&memory[0])) % hugePage
	whole := memory[skip:][:(len(memory)-int(skip))/hugePage*hugePage]
	// Memory that Go has used before has small pages already, until they are dropped. A refusal costs speed alone.
	if unix.Madvise(whole, unix.MADV_HUGEPAGE) == nil {
		_ = unix.Madvise(whole, unix.MADV_DONTNEED)
	}
}
