//go:build mpi

package mpi

import (
	"fmt"
	"slices"
	"sync"

	"quarkpipe/cmd/internal/cli"
)

// buffers lends the memory of messages. An iteration finds the same buffers each time, which a network card has to know.
type buffers struct {
	mutex sync.Mutex
	// spare has those that no message uses, smallest first.
	spare [][]byte
}

func (b *buffers) borrow(bytes int) []byte {
	buffer := b.takeSpare(bytes)
	if buffer == nil {
		buffer = allocate(bytes)
	}
	if buffer == nil {
		cli.Fail(fmt.Errorf("there is no memory for a message of %d bytes", bytes))
	}
	return buffer[:bytes]
}

// takeSpare returns one of about that size. If there is none, the work has changed, and the larger ones go.
func (b *buffers) takeSpare(bytes int) []byte {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	i := b.firstWith(bytes)
	if i < len(b.spare) && cap(b.spare[i]) <= 2*bytes+page {
		buffer := b.spare[i]
		b.spare = slices.Delete(b.spare, i, i+1)
		return buffer
	}
	for _, buffer := range b.spare[i:] {
		release(buffer)
	}
	b.spare = b.spare[:i]
	return nil
}

func (b *buffers) firstWith(bytes int) int {
	i, _ := slices.BinarySearchFunc(b.spare, bytes, func(buffer []byte, bytes int) int { return cap(buffer) - bytes })
	return i
}

func (b *buffers) giveBack(buffer []byte) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	b.spare = slices.Insert(b.spare, b.firstWith(cap(buffer)), buffer)
}
