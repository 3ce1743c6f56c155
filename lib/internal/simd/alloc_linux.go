package simd

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// adviseHugePages asks for huge pages, without which a stencil's eight streams miss the TLB.
func adviseHugePages(memory []byte) {
	const hugePage = 2 << 20
	if len(memory) < 2*hugePage {
		return
	}
	skip := -uintptr(unsafe.Pointer(&memory[0])) % hugePage
	_ = unix.Madvise(memory[skip:], unix.MADV_HUGEPAGE) // only advice: a refusal costs speed alone
}
