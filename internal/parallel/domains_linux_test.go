package parallel

import (
	"slices"
	"testing"
	"testing/fstest"
)

func TestTopologyCountsOnlyTheJobsProcessors(t *testing.T) {
	system := fstest.MapFS{}
	for _, name := range []string{"online", "node0/cpu0", "node0/cpu1", "node0/cpulist", "node1/meminfo", "node2/cpu2", "node4/cpu3", "node4/cpu10"} {
		system[name] = &fstest.MapFile{}
	}
	got := topologyOf(system, func(processor int) bool { return processor != 2 && processor != 0 })
	if !slices.Equal(got.nodes, []int{0, 4}) || !slices.Equal(got.processors, []int{1, 2}) {
		t.Errorf("nodes %v have %v processors", got.nodes, got.processors)
	}
	if own := readTopology(); len(own.nodes) > 0 && !slices.Contains(own.nodes, own.here()) {
		t.Errorf("this thread runs on node %d, and the job on %v", own.here(), own.nodes)
	}
}
