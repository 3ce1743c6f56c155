package ensemble

import (
	"cmp"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"quarkpipe/cmd/internal/cli"
)

const (
	logsFolder = "slurm"
	// longestArray keeps the names of an array's tasks well within what sbatch takes as arguments.
	longestArray = 1000
	// mergeMemory holds the correlators of the largest ensemble.
	mergeMemory = 2 << 30
)

var arrayLimits = regexp.MustCompile(`(?m)(?:^MaxArraySize\s*=\s*|max_array_tasks=)(\d+)`)

// arrayLimit reads the length of the longest array from the site's configuration; 0 means that it allows none.
func arrayLimit(configuration string) int {
	limit := longestArray
	for _, match := range arrayLimits.FindAllStringSubmatch(configuration, -1) {
		if n, err := strconv.Atoi(match[1]); err == nil {
			limit = min(limit, n)
		}
	}
	return limit
}

// Submit sends Slurm the tasks that are neither done nor under way, and a merge that waits for all.
func (r *Run) Submit() error {
	queue, err := r.Queue()
	if err != nil {
		return err
	}
	var tasks []Task
	statuses := r.Status(queue)
	for _, s := range statuses {
		if s.State == Failed || s.State == Missing {
			tasks = append(tasks, s.Task)
		}
	}
	merging := slices.ContainsFunc(queue.jobs, func(j job) bool { return len(j.Tasks) == 0 })
	if len(tasks) == 0 && (merging || r.mergedWhole(statuses)) {
		cli.Logf("there is nothing to submit")
		return nil
	}
	s, err := r.newSubmission(queue)
	if err != nil {
		return err
	}
	if err := os.MkdirAll(r.path(logsFolder), 0o777); err != nil {
		return err
	}
	if err := s.submitTasks(r.units(tasks)); err != nil {
		return err
	}
	memory := min(mergeMemory, cmp.Or(AskOffer(r.Sbatch).Largest(1).Memory, mergeMemory))
	// With afterok, one failed task would leave the merge in the queue for ever. It checks the tasks itself.
	merge, err := s.sbatch(mergeScript, nil, request{1, 1, memory}, s.afterArrays()...)
	if err != nil {
		return fmt.Errorf("%w\nonly the merge is not submitted: run qcontract merge %s when the tasks are done",
			err, cli.Quote(r.Dir))
	}
	cli.Logf("submitted the merge as %s; follow it with qcontract status %s", merge.name(""), cli.Quote(r.Dir))
	return nil
}

// submission holds the jobs under way, which it records after each sbatch.
type submission struct {
	*Run
	jobs []job
	// clusters is the list from which Slurm may choose, and options the site's other options.
	clusters string
	options  []string
}

// newSubmission stays on the cluster of the arrays under way, since a job can only wait for those of its own.
func (r *Run) newSubmission(queue Queue) (*submission, error) {
	s := &submission{Run: r, jobs: queue.jobs}
	s.clusters, s.options = takeClusters(r.Sbatch)
	for _, j := range queue.jobs {
		if len(j.Tasks) == 0 {
			continue
		}
		if s.clusters != "" && s.clusters != "all" && !slices.Contains(strings.Split(s.clusters, ","), j.cluster()) {
			return nil, fmt.Errorf("%s is under way, and a merge on %s could not wait for it: let it end, or cancel it", j.name(""), s.clusters)
		}
		s.clusters = j.cluster()
	}
	return s, nil
}

// configuration is that of all the clusters, or else the client's own.
func (s *submission) configuration() (all string, err error) {
	for cluster := range strings.SplitSeq(s.clusters, ",") {
		text, err := slurm("scontrol", append(onCluster(cluster), "show", "config")...)
		if err != nil && cluster != "" { // sbatch will say what is wrong with it
			text, err = slurm("scontrol", "show", "config")
		}
		if err != nil {
			return "", err
		}
		all += text
	}
	return all, nil
}

func (s *submission) submitTasks(tasks []string) error {
	configuration, err := s.configuration()
	if err != nil {
		return err
	}
	limit := arrayLimit(configuration)
	for part := range slices.Chunk(tasks, max(limit, 1)) {
		var options []string
		if limit > 0 {
			options = []string{fmt.Sprintf("--array=0-%d", len(part)-1)}
		}
		if s.MaxRunning > 0 && limit > 0 {
			options[0] += fmt.Sprintf("%%%d", s.MaxRunning)
		}
		if s.MaxRunning > 0 { // Slurm counts within one array, so they take turns
			options = append(options, s.afterArrays()...)
		}
		array, err := s.sbatch(arrayScript, part, request{max(s.Nodes, 1), s.CPUs, s.Memory}, options...)
		if err != nil {
			return fmt.Errorf("%w\nif the request is at fault, run qcontract ensemble again with other --memory, --cpus, "+
				"--nodes or --sbatch\nif the refusal passes, as with a full queue, "+
				"qcontract status %s --resubmit sends what is left", err, cli.Quote(s.Dir))
		}
		cli.Logf("submitted %d of %d tasks as %s", len(part), len(s.units(s.Tasks)), array.name(""))
	}
	return nil
}

func (s *submission) afterArrays() []string {
	var ids string
	for _, j := range s.jobs {
		if len(j.Tasks) > 0 {
			ids += ":" + j.number()
		}
	}
	if ids == "" {
		return nil
	}
	return []string{"--dependency=afterany" + ids}
}

// outputOption names a job's log. Slurm expands % in the whole path, unless that has a backslash: then all jobs share one log.
func (r *Run) outputOption(pattern string) string {
	folder := r.path(logsFolder)
	if strings.Contains(folder, `\`) {
		return "--output=" + strings.ReplaceAll(folder, `\`, `\\`) + "/all.out"
	}
	return "--output=" + strings.ReplaceAll(folder, "%", "%%") + "/" + pattern + ".out"
}

var jobID = regexp.MustCompile(`(?m)^\d+(;\S+)?$`)

// request has the processors and the memory of each node.
type request struct {
	nodes, cpus int
	memory      int64
}

// sbatch puts the site's options after the requests, which they may override, and before the options that must hold.
func (s *submission) sbatch(script string, tasks []string, wanted request, options ...string) (job, error) {
	args := []string{
		"--parsable", "--job-name=quarkpipe", "--chdir=" + s.Dir, s.outputOption("%A_%a"), "--open-mode=append",
		fmt.Sprint("--nodes=", wanted.nodes), fmt.Sprint("--ntasks=", wanted.nodes), fmt.Sprint("--cpus-per-task=", wanted.cpus),
	}
	if len(tasks) == 0 {
		args = append(args, "--job-name=quarkpipe-merge", s.outputOption("%j"))
	}
	if !slices.ContainsFunc(s.options, func(option string) bool { return strings.HasPrefix(option, "--mem-per") }) {
		args = append(args, fmt.Sprintf("--mem=%dM", mebibytes(wanted.memory)))
	}
	output, err := slurm("sbatch", slices.Concat(args, s.options, onCluster(s.clusters), options, []string{s.path(script)}, tasks)...)
	if err != nil {
		return job{}, err
	}
	j := job{ID: jobID.FindString(output), Tasks: tasks}
	if j.ID == "" {
		return job{}, fmt.Errorf("sbatch printed no job's number, but %q", output)
	}
	if j.cluster() == "" && s.clusters != "" && s.clusters != "all" && !strings.Contains(s.clusters, ",") {
		j.ID += ";" + s.clusters
	}
	s.jobs, s.clusters = append(s.jobs, j), cmp.Or(j.cluster(), s.clusters)
	return j, writeJSON(s.path(jobsFile), s.jobs)
}
