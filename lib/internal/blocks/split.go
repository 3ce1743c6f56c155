package blocks

import (
	"slices"

	"quarkpipe/internal/ranks"
	"quarkpipe/lib/lattice"
)

// Starts shares the timeslices of a lattice among at most as many ranks, as ranks.Split lists them.
// While there are layers enough, each rank gets whole ones.
func Starts(fine lattice.Extents, size int) []int {
	cuts := Of(fine).cuts
	if size >= len(cuts) {
		return evenCuts(0, fine[lattice.T], size)
	}
	starts := evenCuts(0, len(cuts)-1, size)
	for rank, layer := range starts {
		starts[rank] = cuts[layer]
	}
	return starts
}

// evenCuts cuts the range from first to end into nearly equal pieces. It lists both ends too.
func evenCuts(first, end, pieces int) []int {
	cuts := make([]int, pieces+1)
	for i := range cuts {
		cuts[i] = first + i*(end-first)/pieces
	}
	return cuts
}

// On returns the partition as a rank sees it. Layers that would straddle two ranks make all be cut anew.
func (p *Partition) On(times ranks.Split) *Partition {
	own := &Partition{Fine: p.Fine, Coarse: p.Coarse, Times: times, Layers: ranks.Split{World: times.World}, cuts: p.cuts}
	if slices.ContainsFunc(times.Starts, func(t int) bool { return !slices.Contains(p.cuts, t) }) {
		own.cuts = p.cutsWithin(times.Starts)
		own.Coarse[lattice.T] = len(own.cuts) - 1
	}
	for _, t := range times.Starts {
		own.Layers.Starts = append(own.Layers.Starts, slices.Index(own.cuts, t))
	}
	return own
}

// cutsWithin keeps the layers about as thick as they are, and their number even.
func (p *Partition) cutsWithin(starts []int) []int {
	layers, all, thickest := make([]int, len(starts)-1), 0, 0
	times := func(rank int) int { return starts[rank+1] - starts[rank] }
	for rank := range layers {
		layers[rank] = max(1, times(rank)*p.Coarse[lattice.T]/p.Fine[lattice.T])
		all += layers[rank]
		if times(rank)*layers[thickest] > times(thickest)*layers[rank] {
			thickest = rank
		}
	}
	layers[thickest] += all % 2
	cuts := []int{0}
	for rank, count := range layers {
		cuts = append(cuts, evenCuts(starts[rank], starts[rank+1], count)[1:]...)
	}
	return cuts
}
