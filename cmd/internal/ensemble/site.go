package ensemble

import (
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// site is what scontrol shows of one cluster, with a line for each partition and for each node.
type site struct{ configuration, partitions, nodes string }

// offer lists the nodes of each chosen partition, or of the default one, by descending memory.
// coreSpec is the number of cores that the job itself reserves, if it says so.
func (s site) offer(chosen, coreSpec string) [][]Node {
	cluster := recordOf(paddedEquals.ReplaceAllString(s.configuration, "="))
	partitions := map[string]record{}
	for line := range strings.Lines(s.partitions) {
		p := recordOf(line)
		isNamed := slices.Contains(strings.Split(chosen, ","), p["PartitionName"])
		if chosen == "" && p["Default"] == "YES" || chosen != "" && isNamed {
			partitions[p["PartitionName"]] = p
		}
	}
	members := map[string][]Node{}
	for line := range strings.Lines(s.nodes) {
		node := recordOf(line)
		free := unreserved(node, coreSpec)
		for name := range strings.SplitSeq(node["Partitions"], ",") {
			if partition, isChosen := partitions[name]; isChosen && free.CPUs > 0 {
				members[name] = append(members[name], free.within(partition, cluster, node.number("Sockets")))
			}
		}
	}
	for _, nodes := range members {
		slices.SortFunc(nodes, func(a, b Node) int { return compareNodes(b, a) })
	}
	return slices.Collect(maps.Values(members))
}

var paddedEquals = regexp.MustCompile(` += `)

// record has the words KEY=VALUE of a node, a partition or a cluster.
type record map[string]string

// recordOf takes the first value of a key, since an administrator's free text comes last.
func recordOf(text string) record {
	r := record{}
	for _, word := range slices.Backward(strings.Fields(text)) {
		key, value, _ := strings.Cut(word, "=")
		r[key] = value
	}
	return r
}

// number is 0 for a value that is missing or UNLIMITED.
func (r record) number(key string) int { return smallNumber(r[key]) }

// smallNumber is 0 unless the text is a number. It admits 64 TiB in MiB, and no more, so that no product overflows.
func smallNumber(text string) int {
	n, err := strconv.ParseUint(text, 10, 26)
	if err != nil {
		return 0
	}
	return int(n)
}

// unreserved is a node without the processors and the memory that are kept for its system.
func unreserved(node record, coreSpec string) (free Node) {
	const mostCPUs = 1 << 16 // Slurm counts them in 16 bits.
	total := min(node.number("CPUTot"), mostCPUs)
	perCore := total / max(1, node.number("Sockets")*node.number("CoresPerSocket"))
	switch {
	case coreSpec != "":
		free.CPUs = total - smallNumber(coreSpec)*perCore
	case node["CPUEfctv"] != "":
		free.CPUs = min(node.number("CPUEfctv"), total)
	default: // Slurm before 22.05 does not subtract them itself.
		free.CPUs = total - max(node.number("CoreSpecCount")*perCore, countListed(node["CPUSpecList"]))
	}
	// A site that does not count memory gives its nodes 1 MiB.
	if memory := node.number("RealMemory") - node.number("MemSpecLimit"); memory > 1 {
		free.Memory = int64(memory) << 20
	}
	return free
}

// countListed counts the numbers in a list like 0-1,4.
func countListed(list string) (count int) {
	for _, item := range strings.FieldsFunc(list, func(r rune) bool { return r == ',' }) {
		first, last, _ := strings.Cut(item, "-")
		count += 1 + max(0, smallNumber(last)-smallNumber(first))
	}
	return count
}

// within applies the limits of a partition. One that sets none on memory has those of its cluster.
// Under MaxMemPerCPU, Slurm itself adds the processors that a job's memory takes, as far as the node has them.
func (n Node) within(partition, cluster record, sockets int) Node {
	n.CPUs = leastStated(n.CPUs, partition.number("MaxCPUsPerNode"), partition.number("MaxCPUsPerSocket")*sockets)
	limits := partition
	if partition.number("MaxMemPerNode") == 0 && partition["MaxMemPerCPU"] == "" {
		limits = cluster
	}
	memory := leastStated(int(n.Memory>>20), limits.number("MaxMemPerNode"), limits.number("MaxMemPerCPU")*n.CPUs)
	n.Memory = int64(memory) << 20
	return n
}

// leastStated passes over zeros, which state no limit.
func leastStated(limits ...int) (least int) {
	for _, limit := range limits {
		if limit > 0 && (least == 0 || limit < least) {
			least = limit
		}
	}
	return least
}
