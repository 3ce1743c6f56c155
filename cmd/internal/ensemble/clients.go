package ensemble

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
)

// steering matches the variables that must not reach Slurm's clients. Those that choose a site's
// account, partition, time limit and the like do, and so does SLURM_CONF.
var steering = regexp.MustCompile(`^(` +
	// They filter or reshape what is reported.
	`SQUEUE_|SINFO_|SCONTROL_|` +
	// They would undo the layout of the array or its requests, or wait for it. The clusters are given as options.
	`SBATCH_(ARRAY_INX|MEM_PER_|CPUS_PER_|NTASKS|INPUT|OUTPUT|ERROR|WAIT=|CLUSTERS)|SLURM_CLUSTERS=|` +
	// They describe the job that submits, and the new one would inherit those that Slurm does not set again.
	`SLURM_(JOB|ARRAY_|MEM_|CPU|NTASKS|NPROCS|NNODES|NODE|TASK|STEP|PROCID|LOCALID|GTIDS|TRES_|GPU|THREADS_|HINT|DISTRIBUTION|HET_|RESTART_)` +
	`)`)

// slurm runs one of Slurm's clients.
func slurm(name string, args ...string) (string, error) {
	client := exec.Command(name, args...)
	client.Env = slices.DeleteFunc(os.Environ(), steering.MatchString)
	output, err := client.Output()
	if errors.Is(err, exec.ErrNotFound) {
		return "", fmt.Errorf("there is no %s on the PATH: use a login node, or load Slurm's module", name)
	} else if failure, ok := errors.AsType[*exec.ExitError](err); ok {
		return "", fmt.Errorf("%s failed: %s", name, strings.TrimSpace(string(failure.Stderr)))
	}
	return string(output), err
}

// onCluster is the option that turns a client to other clusters than its own, which is "".
func onCluster(clusters string) []string {
	if clusters == "" {
		return nil
	}
	return []string{"--clusters=" + clusters}
}

var clustersOption = regexp.MustCompile(`^(?:-M|--clusters?=)(.*)$`)

// takeClusters parts the site's options into the list of clusters that they or the environment ask for, and the rest.
func takeClusters(options []string) (clusters string, rest []string) {
	clusters = cmp.Or(os.Getenv("SBATCH_CLUSTERS"), os.Getenv("SLURM_CLUSTERS"))
	for _, option := range options {
		if match := clustersOption.FindStringSubmatch(option); match != nil {
			clusters = strings.TrimSpace(match[1])
		} else {
			rest = append(rest, option)
		}
	}
	return clusters, rest
}

var (
	reservedOption = regexp.MustCompile(`^(-[aD].*|--(array|wrap|test-only|chdir))$`)
	clustersAlone  = regexp.MustCompile(`^(-M|--clusters?=?)$`)
)

// CheckSbatch refuses site options that would break the array.
func CheckSbatch(options []string) error {
	for _, option := range options {
		name, _, _ := strings.Cut(option, "=")
		switch {
		case !strings.HasPrefix(option, "-"):
			return fmt.Errorf("--sbatch %q: want one option in each, such as --sbatch=--partition=cpu", option)
		case strings.HasPrefix(option, "-c") || name == "--cpus-per-task":
			return fmt.Errorf("--sbatch %q: use --cpus, which sets the threads too", option)
		case clustersAlone.MatchString(option):
			return fmt.Errorf("--sbatch %q names no cluster: want --sbatch=--clusters=NAME", option)
		case reservedOption.MatchString(name):
			return fmt.Errorf("--sbatch %q would undo the layout of the array (--max-running limits its pace)", option)
		}
	}
	return nil
}
