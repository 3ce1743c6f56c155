package ensemble

import (
	"cmp"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
)

// Node is what a job can have of one of a cluster's. A number that is 0 is unknown.
type Node struct {
	CPUs   int
	Memory int64
}

// Offer is what Slurm can give to the jobs of a run. Its zero value is unknown, and allows everything.
type Offer struct {
	// Named says that the user chose the partitions, and did not leave the choice to the site.
	Named bool
	// partitions have their nodes by descending memory.
	partitions [][]Node
}

var (
	partitionOption = regexp.MustCompile(`^(?:-p|--partition=)(.+)$`)
	coreSpecOption  = regexp.MustCompile(`^(?:-S|--core-spec=)(.+)$`)
)

// lastValue is that of the last option of sbatch that has this form, or else that of the variable.
func lastValue(options []string, form *regexp.Regexp, variable string) string {
	for _, option := range slices.Backward(options) {
		if match := form.FindStringSubmatch(option); match != nil {
			return strings.TrimSpace(match[1])
		}
	}
	return os.Getenv(variable)
}

// AskOffer asks Slurm about the partitions which these options of sbatch choose.
func AskOffer(options []string) Offer {
	clusters, options := takeClusters(options)
	chosen := lastValue(options, partitionOption, "SBATCH_PARTITION")
	coreSpec := lastValue(options, coreSpecOption, "SBATCH_CORE_SPEC")
	offer := Offer{Named: chosen != ""}
	for cluster := range strings.SplitSeq(clusters, ",") {
		show := func(what string) string {
			args := append(onCluster(cluster), "--all", "--oneliner", "show", what)
			text, _ := slurm("scontrol", args...) // sbatch will say what is wrong
			return text
		}
		s := site{configuration: show("config"), partitions: show("partition"), nodes: show("node")}
		offer.partitions = append(offer.partitions, s.offer(chosen, coreSpec)...)
	}
	return offer
}

// Largest is what a job on so many nodes can have on each, where it gets the most memory.
func (o Offer) Largest(nodes int) (largest Node) {
	for _, partition := range o.partitions {
		if len(partition) < nodes {
			continue
		}
		each := partition[nodes-1]
		for _, n := range partition[:nodes] {
			each.CPUs = min(each.CPUs, n.CPUs)
		}
		if compareNodes(each, largest) > 0 {
			largest = each
		}
	}
	return largest
}

func compareNodes(a, b Node) int {
	return cmp.Or(cmp.Compare(a.Memory, b.Memory), cmp.Compare(a.CPUs, b.CPUs))
}

// Check says what to ask for instead, if no partition has so many nodes that can each give what is wanted.
func (o Offer) Check(nodes int, wanted Node) error {
	largest := o.Largest(nodes)
	if largest == (Node{}) {
		return nil
	}
	tooLittleMemory := func(n Node) bool { return n.Memory > 0 && n.Memory < wanted.Memory }
	if tooLittleMemory(largest) {
		return fmt.Errorf("a task would ask for %dM of memory on a node, but Slurm gives a job at most %dM: "+
			"give --memory %[2]dM, or another partition", mebibytes(wanted.Memory), mebibytes(largest.Memory))
	}
	mostCPUs := 0
	for _, partition := range o.partitions {
		fitting := slices.DeleteFunc(slices.Clone(partition), tooLittleMemory)
		slices.SortFunc(fitting, func(a, b Node) int { return b.CPUs - a.CPUs })
		if len(fitting) >= nodes {
			mostCPUs = max(mostCPUs, fitting[nodes-1].CPUs)
		}
	}
	if wanted.CPUs > mostCPUs {
		return fmt.Errorf("a task would ask for %d processors on a node, but Slurm gives such a job at most %d: "+
			"give --cpus %[2]d, or another partition", wanted.CPUs, mostCPUs)
	}
	return nil
}

// mebibytes are Slurm's unit of memory, rounded up.
func mebibytes(bytes int64) int64 { return (bytes + 1<<20 - 1) >> 20 }
