// Package mpi is the one binding to MPI. Only a build with the tag mpi has it.
package mpi

import (
	"cmp"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
)

// statedSize is the number of processes that a launcher says it has started, or 0.
func statedSize() int {
	size, _ := strconv.Atoi(cmp.Or(os.Getenv("OMPI_COMM_WORLD_SIZE"), os.Getenv("PMI_SIZE"), os.Getenv("SLURM_STEP_NUM_TASKS")))
	return size
}

// Launched says that a launcher offers to join this process with others. Without one MPI is left alone, since starting it may fail or take long.
func Launched() bool {
	set := func(name string) bool { return os.Getenv(name) != "" }
	return statedSize() != 1 && slices.ContainsFunc([]string{"PMI_RANK", "PMI_ID", "PMI_CONTROL_PORT", "PMIX_RANK"}, set)
}

// Copies is the number of processes that a launcher has itself started as this command, as the first of them sees it, and else 0.
// Commands that a script starts under a launcher have different work.
func Copies() int {
	parent, _ := os.ReadFile(fmt.Sprintf("/proc/%d/comm", os.Getppid()))
	launchers := []string{"slurmstepd", "hydra", "orte", "prte", "mpirun", "mpiexec"}
	direct := slices.ContainsFunc(launchers, func(name string) bool { return strings.HasPrefix(string(parent), name) })
	if !direct || cmp.Or(os.Getenv("OMPI_COMM_WORLD_RANK"), os.Getenv("PMI_RANK"), os.Getenv("SLURM_PROCID")) != "0" {
		return 0
	}
	return statedSize()
}
