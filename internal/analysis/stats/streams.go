package stats

import "math"

// StreamGap is the step between two positions from which on they are of different Markov chains, or streams.
// No bin and no autocorrelation spans it.
const StreamGap = 1 << 40

// streamEdges has the index at which each stream begins, and then the number of positions.
func streamEdges(positions []int) []int {
	edges := []int{0}
	for i := 1; i < len(positions); i++ {
		if positions[i]-positions[i-1] >= StreamGap {
			edges = append(edges, i)
		}
	}
	return append(edges, len(positions))
}

// longestStream counts steps from the first position of a stream to its last, both included.
func longestStream(positions []int) (longest int) {
	edges := streamEdges(positions)
	for s, end := range edges[1:] {
		longest = max(longest, positions[end-1]-positions[edges[s]]+1)
	}
	return longest
}

// binsOf cuts each stream into bins of at least that size; a shorter stream is one bin.
// Bin b runs from edges[b] up to edges[b+1], and places[b] is its position among the bins.
func binsOf(positions []int, size int) (edges, places []int) {
	streams := streamEdges(positions)
	for s, end := range streams[1:] {
		n := end - streams[s]
		bins := max(1, n/size)
		for b := range bins {
			edges, places = append(edges, streams[s]+b*n/bins), append(places, 2*s*StreamGap+b)
		}
	}
	return append(edges, len(positions)), places
}

// Interleaved returns k > 1 if quantities are clearly more alike k steps apart than at any shorter distance, and else 1.
// That is the sign of k streams that take turns in the numbering, since a single chain forgets as it goes.
// Each series has a value for each position.
func Interleaved(positions []int, series ...[]float64) int {
	const mostStreams, leastLength, deviations = 16, 8, 4
	units := make([][]float64, len(series))
	for i, s := range series {
		units[i] = centred(s, 1)
	}
	units = normalised(units)
	n := float64(len(positions))
	// A normalised autocorrelation scatters by 1 / sqrt(n), and the difference of two by sqrt(2) times that.
	nearer := 0.0
	for lag := 1; lag <= min(mostStreams, longestStream(positions)/leastLength); lag++ {
		product, pairs := meanProduct(positions, units, lag)
		if lag > 1 && n*product-nearer > deviations*math.Sqrt(2/float64(pairs)) {
			return lag
		}
		nearer = max(nearer, n*product)
	}
	return 1
}
