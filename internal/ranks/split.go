package ranks

import (
	"slices"

	"quarkpipe/lib/lattice"
)

// Split gives each rank a run of timeslices.
//
// A field on a rank has its own timeslices, and after them a halo: the timeslice ahead of them, and then that behind.
// Each has its place, and taken as periodic the places put the right neighbours beside the own. A single rank has no halo.
type Split struct {
	World
	// Starts has the first timeslice of each rank, and then the number of all.
	Starts []int
}

// Whole leaves that many timeslices to a single process.
func Whole(times int) Split { return Split{Alone, []int{0, times}} }

// Ranks is their number, also in a plan that has no World yet.
func (s Split) Ranks() int { return len(s.Starts) - 1 }

// IsWhole says that there is a single rank.
func (s Split) IsWhole() bool { return s.Ranks() == 1 }

// Largest is the part of a lattice on the rank with most timeslices.
func (s Split) Largest(e lattice.Extents) lattice.Extents {
	e[lattice.T] = s.Most()
	return e
}

// First is the first own timeslice.
func (s Split) First() int { return s.Starts[s.Rank()] }

// Count is the number of own timeslices.
func (s Split) Count() int { return s.Starts[s.Rank()+1] - s.First() }

// Total is the number of all timeslices.
func (s Split) Total() int { return s.Starts[len(s.Starts)-1] }

// Most is the largest Count of any rank.
func (s Split) Most() (count int) {
	for rank, end := range s.Starts[1:] {
		count = max(count, end-s.Starts[rank])
	}
	return count
}

// Halo is the number of timeslices that a field has beside its own.
func (s Split) Halo() int {
	if s.IsWhole() {
		return 0
	}
	return 2
}

// Places is the number of timeslices in a field.
func (s Split) Places() int { return s.Count() + s.Halo() }

// Time is the timeslice at a place.
func (s Split) Time(place int) int {
	if place > s.Count() {
		place = s.Total() - 1
	}
	return (s.First() + place) % s.Total()
}

// Holds says whether a timeslice is among the own.
func (s Split) Holds(t int) bool { return t >= s.First() && t < s.First()+s.Count() }

// Owner is the rank that holds a timeslice.
func (s Split) Owner(t int) int {
	next, _ := slices.BinarySearch(s.Starts, t+1)
	return next - 1
}

// AtEdge says whether the own timeslice at a place has a neighbour in the halo.
func (s Split) AtEdge(place int) bool { return !s.IsWhole() && (place == 0 || place == s.Count()-1) }

// Direction is that in time in which a message travels.
type Direction int

// The directions.
const (
	Backward Direction = iota
	Forward
)

// Ends gives the place of the own timeslice that travels in a direction, and the place in the halo of the one that arrives.
func (s Split) Ends(d Direction) (from, to int) {
	if d == Forward {
		return s.Count() - 1, s.Count() + 1
	}
	return 0, s.Count()
}

// Shift returns the messages with which every rank hands values to the next in a direction. There must be several ranks.
func Shift[T any](s Split, d Direction, sent, received int, fill, use func(values []T)) []Message {
	rank, size, step := s.Rank(), s.Size(), 2*int(d)-1
	return []Message{
		{Peer: (rank - step + size) % size, Tag: int(d), Bytes: received * sizeOf[T](), Use: func(src []byte) { use(view[T](src)) }},
		{Peer: (rank + step + size) % size, Tag: int(d), Bytes: sent * sizeOf[T](), Fill: func(dst []byte) { fill(view[T](dst)) }},
	}
}

// ShiftCopy is Shift from src to the next rank's dst.
func ShiftCopy[T any](s Split, d Direction, dst, src []T) []Message {
	return Shift(s, d, len(src), len(dst), func(out []T) { copy(out, src) }, func(in []T) { copy(dst, in) })
}

// FillHalo starts to copy the neighbours' timeslices to the halo of a field.
func FillHalo[T any](s Split, field []T) (finish func()) {
	var messages []Message
	for d := range Direction(s.Halo()) {
		from, to := s.Ends(d)
		slice := len(field) / s.Places()
		messages = append(messages, ShiftCopy(s, d, field[to*slice:][:slice], field[from*slice:][:slice])...)
	}
	return s.Start(messages...)
}
