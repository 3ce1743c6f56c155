package parallel

import (
	"iter"
	"slices"
	"sync"
	"sync/atomic"
)

// topology lists the memory domains (NUMA nodes) in which the job has processors.
// No thread is pinned: it asks where it runs, and takes the work whose memory is there.
type topology struct {
	nodes, processors []int
	// here gives the node of the calling thread. It is not asked if there is only one.
	here func() int
}

var machine = sync.OnceValue(readTopology)

// Domains is the number of memory domains among which Runs shares its work.
func Domains() int { return max(1, len(machine().nodes)) }

// stretches is one piece of work for each worker.
type stretches struct {
	topology
	// Those of domain d are first[d] to first[d+1], of which claimed[d] have been asked for.
	first   []int
	claimed []atomic.Int64
}

// share gives each domain stretches in proportion to its processors.
func (t topology) share(workers int) *stretches {
	s := &stretches{topology: t, first: make([]int, max(1, len(t.nodes))+1)}
	var all int
	for d, n := range t.processors {
		s.first[d], all = all, all+n
	}
	for d := range t.processors {
		s.first[d] = (s.first[d]*workers + all/2) / all
	}
	s.first[len(s.first)-1], s.claimed = workers, make([]atomic.Int64, len(s.first)-1)
	return s
}

// claim returns a free stretch: one of the caller's domain if there is any. It is called once for each.
func (s *stretches) claim() int {
	var d int
	if len(s.nodes) > 1 {
		d = max(0, slices.Index(s.nodes, s.here()))
	}
	for ; ; d = (d + 1) % len(s.claimed) {
		if own := s.first[d] + int(s.claimed[d].Add(1)) - 1; own < s.first[d+1] {
			return own
		}
	}
}

// others lists the other stretches, those of the same domain first.
func (s *stretches) others(own int) iter.Seq[int] {
	next, _ := slices.BinarySearch(s.first, own+1)
	first, end, all := s.first[next-1], s.first[next], s.first[len(s.first)-1]
	return func(yield func(int) bool) {
		for i := 1; i < all; i++ {
			other := (first + i) % all
			if i < end-first {
				other = first + (own-first+i)%(end-first)
			}
			if !yield(other) {
				return
			}
		}
	}
}
