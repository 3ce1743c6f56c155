// Package ranks is all that the solver and the readers know of a job with several processes.
//
// Nothing here returns an error. A rank that fails returns its own error to its command, and the World then ends every rank.
package ranks

import (
	"slices"
	"unsafe"
)

// World is the ranks of one job, as one of them sees it. Its methods are safe from several goroutines.
type World interface {
	// Rank counts from 0, and Size is the number of ranks.
	Rank() int
	Size() int
	// Merge replaces bytes by their bitwise or over all ranks, which call it in the same order and with the same length.
	Merge(bytes []byte)
	// Start fills the messages that go out, and sets all under way. Finish waits for them, and uses those that came in.
	Start(messages ...Message) (finish func())
	// Progress moves what is under way. It is cheap, and is called between pieces of other work.
	Progress()
}

// Message goes to a peer, or comes from it. Those with one peer and tag arrive in the order in which they were started.
type Message struct {
	Peer, Tag, Bytes int
	// Fill writes one that goes out, and Use reads one that comes in. Just one is set, and it may not keep the bytes.
	Fill, Use func(bytes []byte)
}

// The tags below FreeTag are those of Shift, and none may exceed LastTag.
const (
	FreeTag = 2
	LastTag = 32000
)

// Alone is the World of a single process.
var Alone World = alone{}

type alone struct{}

func (alone) Rank() int               { return 0 }
func (alone) Size() int               { return 1 }
func (alone) Merge([]byte)            {}
func (alone) Start(...Message) func() { return func() {} }
func (alone) Progress()               {}

// Merge joins values without pointers, each of which is set by one rank and is zero on the others.
// So it rounds nothing, and a sum of the result is the same on any number of ranks.
func Merge[T any](w World, values []T) { w.Merge(view[byte](values)) }

// Gather returns the value of each rank.
func Gather[T any](w World, value T) []T {
	values := make([]T, w.Size())
	values[w.Rank()] = value
	Merge(w, values)
	return values
}

// All says whether something holds on every rank.
func All(w World, holds bool) bool { return !slices.Contains(Gather(w, holds), false) }

// Broadcast sets values to those of one rank.
func Broadcast[T any](w World, from int, values []T) {
	if w.Rank() != from {
		clear(values)
	}
	Merge(w, values)
}

// Send hands values to a peer, which has to Receive as many.
func Send[T any](w World, to, tag int, values []T) {
	bytes := view[byte](values)
	w.Start(Message{Peer: to, Tag: tag, Bytes: len(bytes), Fill: func(dst []byte) { copy(dst, bytes) }})()
}

// Receive hands that many values from a peer to use, which may not keep them.
func Receive[T any](w World, from, tag, count int, use func(values []T)) {
	w.Start(Message{Peer: from, Tag: tag, Bytes: count * sizeOf[T](), Use: func(src []byte) { use(view[T](src)) }})()
}

func sizeOf[T any]() int { return int(unsafe.Sizeof(*new(T))) }

func view[To, From any](values []From) []To {
	return unsafe.Slice((*To)(unsafe.Pointer(unsafe.SliceData(values))), len(values)*sizeOf[From]()/sizeOf[To]())
}
