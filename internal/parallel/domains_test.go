package parallel

import (
	"slices"
	"testing"
)

func TestThreadsTakeTheStretchesOfTheirDomain(t *testing.T) {
	var node int
	s := topology{nodes: []int{0, 3, 5}, processors: []int{4, 8, 4}, here: func() int { return node }}.share(8)
	var got []int
	for _, node = range []int{5, 3, 0, 5, 5, 3, 9, 0} {
		got = append(got, s.claim())
	}
	// A third thread on node 5, one on an unknown node and a late one on node 0 take what is left.
	if want := []int{6, 2, 0, 7, 1, 3, 4, 5}; !slices.Equal(got, want) {
		t.Errorf("the stretches went out as %v; want %v", got, want)
	}
	if got, want := slices.Collect(s.others(4)), []int{5, 2, 3, 6, 7, 0, 1}; !slices.Equal(got, want) {
		t.Errorf("stretch 4 helps %v; want %v", got, want)
	}
}

func TestEveryStretchIsClaimedOnceOnAnyMachine(t *testing.T) {
	for _, processors := range [][]int{nil, {2}, {1, 63}, {16, 16, 16, 16}} {
		for workers := 1; workers < 70; workers++ {
			s := topology{nodes: []int{0, 1, 2, 3}[:len(processors)], processors: processors, here: func() int { return 1 }}.share(workers)
			claimed := map[int]bool{}
			for range workers {
				own := s.claim()
				all := slices.Sorted(slices.Values(append(slices.Collect(s.others(own)), own)))
				if claimed[own] || len(slices.Compact(all)) != workers || all[workers-1] != workers-1 {
					t.Fatalf("%d workers on %v: stretch %d, with the others %v", workers, processors, own, all)
				}
				claimed[own] = true
			}
		}
	}
}
