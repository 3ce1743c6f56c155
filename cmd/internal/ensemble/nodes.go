package ensemble

import (
	"cmp"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Node is what one of a cluster's offers. Its zero value is unknown.
type Node struct {
	CPUs   int
	Memory int64
}

var partitionOption = regexp.MustCompile(`^(?:-p|--partition=)(.+)$`)

// LargestNode asks Slurm for that with most memory in the partitions which these options of sbatch choose.
func LargestNode(options []string) Node {
	clusters, options := takeClusters(options)
	partitions := os.Getenv("SBATCH_PARTITION")
	for _, option := range options {
		if match := partitionOption.FindStringSubmatch(option); match != nil {
			partitions = strings.TrimSpace(match[1])
		}
	}
	table, _ := slurm("sinfo", append(onCluster(clusters), "--noheader", "--exact", "--format=%P %c %m")...) // sbatch will say what is wrong
	return largestNode(table, partitions)
}

// largestNode reads lines of a partition, processors and MiB. The default partition has a star.
func largestNode(table, partitions string) (largest Node) {
	for line := range strings.Lines(table) {
		cells := strings.Fields(line)
		if len(cells) != 3 {
			continue
		}
		name, isDefault := strings.CutSuffix(cells[0], "*")
		cpus, badCPUs := strconv.ParseUint(cells[1], 10, 16)
		mebibytes, badMemory := strconv.ParseUint(cells[2], 10, 32)
		chosen := partitions == "" && isDefault || slices.Contains(strings.Split(partitions, ","), name)
		// A site that does not count memory gives its nodes 1 MiB.
		if memory := int64(mebibytes) << 20; chosen && cmp.Or(badCPUs, badMemory) == nil && mebibytes > 1 && memory > largest.Memory {
			largest = Node{int(cpus), memory}
		}
	}
	return largest
}
