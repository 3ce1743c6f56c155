package ensemble

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"quarkpipe/cmd/internal/cli"
)

const (
	jobsFile   = "jobs.json"
	logsFolder = "slurm"
	// longestArray keeps the names of an array's tasks well within what sbatch takes as arguments.
	longestArray = 1000
	// mergeMemory holds the correlators of the largest ensemble.
	mergeMemory = 2 << 30
)

// job is a submitted array, or the merge if it has no tasks.
type job struct {
	ID    string   `json:"id"`
	Tasks []string `json:"tasks,omitempty"`
}

// Queue is what Slurm has yet to finish of a run's jobs.
type Queue struct {
	jobs  []job
	tasks map[string]Status
}

func slurm(name string, args ...string) (string, error) {
	output, err := exec.Command(name, args...).Output()
	if errors.Is(err, exec.ErrNotFound) {
		return "", fmt.Errorf("there is no %s on the PATH: use a login node, or load Slurm's module", name)
	} else if failure, ok := errors.AsType[*exec.ExitError](err); ok {
		return "", fmt.Errorf("%s failed: %s", name, strings.TrimSpace(string(failure.Stderr)))
	}
	return string(output), err
}

// Queue asks Slurm about the run's jobs, if it has ever had any.
func (r *Run) Queue() (Queue, error) {
	var jobs []job
	if err := unlessAbsent(readJSON(r.path(jobsFile), &jobs)); err != nil || len(jobs) == 0 {
		return Queue{}, err
	}
	listing, err := slurm("squeue", "--noheader", "--array", "--all", fmt.Sprint("--user=", os.Getuid()), "--format=%F %K %T %r")
	return parseQueue(listing, jobs), err
}

func parseQueue(listing string, submitted []job) Queue {
	q := Queue{tasks: map[string]Status{}}
	for _, j := range submitted {
		active := false
		for line := range strings.Lines(listing) {
			rest, ours := strings.CutPrefix(line, j.ID+" ")
			fields := strings.Fields(rest)
			if !ours || len(fields) < 3 {
				continue
			}
			active = true
			if index, _ := strconv.Atoi(fields[0]); index >= 0 && index < len(j.Tasks) { // "N/A" outside an array
				status := Status{State: Running, Detail: fmt.Sprintf("job %s_%d", j.ID, index)}
				if fields[1] == "PENDING" {
					status.State, status.Detail = Queued, status.Detail+": "+strings.Join(fields[2:], " ")
				}
				q.tasks[j.Tasks[index]] = status
			}
		}
		if active {
			q.jobs = append(q.jobs, j)
		}
	}
	return q
}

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

var reservedOption = regexp.MustCompile(`^(-[aDM].*|--(array|wrap|clusters?|test-only|chdir))$`)

// CheckSbatch refuses site options that would break the array.
func CheckSbatch(options []string) error {
	for _, option := range options {
		name, _, _ := strings.Cut(option, "=")
		switch {
		case !strings.HasPrefix(option, "-"):
			return fmt.Errorf("--sbatch %q: want one option in each, such as --sbatch=--partition=cpu", option)
		case strings.HasPrefix(option, "-c") || name == "--cpus-per-task":
			return fmt.Errorf("--sbatch %q: use --cpus, which sets the threads too", option)
		case reservedOption.MatchString(name):
			return fmt.Errorf("--sbatch %q would undo the layout of the array (--max-running limits its pace)", option)
		}
	}
	return nil
}

// Submit sends Slurm the tasks that are neither done nor under way, and a merge that waits for all.
func (r *Run) Submit() error {
	queue, err := r.Queue()
	if err != nil {
		return err
	}
	var tasks []Task
	for _, s := range r.Status(queue) {
		if s.State == Failed || s.State == Missing {
			tasks = append(tasks, s.Task)
		}
	}
	merging := slices.ContainsFunc(queue.jobs, func(j job) bool { return len(j.Tasks) == 0 })
	if len(tasks) == 0 && (merging || r.Merged()) {
		cli.Logf("there is nothing to submit")
		return nil
	}
	s := submission{Run: r, jobs: queue.jobs}
	if err := os.MkdirAll(r.path(logsFolder), 0o777); err != nil {
		return err
	}
	if err := s.submitTasks(names(tasks)); err != nil {
		return err
	}
	// With afterok, one failed task would leave the merge in the queue for ever. It checks the tasks itself.
	id, err := s.sbatch(mergeScript, nil, 1, mergeMemory, s.afterArrays()...)
	if err == nil {
		cli.Logf("submitted the merge as job %s; follow it with qcontract status %s", id, cli.Quote(r.Dir))
	}
	return err
}

// submission holds the jobs under way, which it records after each sbatch.
type submission struct {
	*Run
	jobs []job
}

func (s *submission) submitTasks(tasks []string) error {
	configuration, err := slurm("scontrol", "show", "config")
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
		id, err := s.sbatch(arrayScript, part, s.CPUs, s.Memory, options...)
		if err != nil {
			return fmt.Errorf("%w\nqcontract status %s --resubmit sends what is left", err, cli.Quote(s.Dir))
		}
		cli.Logf("submitted %d of %d tasks as job %s", len(part), len(s.Tasks), id)
	}
	return nil
}

func (s *submission) afterArrays() []string {
	var ids string
	for _, j := range s.jobs {
		if len(j.Tasks) > 0 {
			ids += ":" + j.ID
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

var jobID = regexp.MustCompile(`(?m)^(\d+)(;.*)?$`)

// sbatch puts the site's options after the requests, which they may override, and before the options that must hold.
func (s *submission) sbatch(script string, tasks []string, cpus int, memory int64, options ...string) (id string, err error) {
	args := []string{
		"--parsable", "--job-name=quarkpipe", "--chdir=" + s.Dir, s.outputOption("%A_%a"), "--open-mode=append",
		"--nodes=1", "--ntasks=1", fmt.Sprint("--cpus-per-task=", cpus),
	}
	if len(tasks) == 0 {
		args = append(args, "--job-name=quarkpipe-merge", s.outputOption("%j"))
	}
	if !slices.ContainsFunc(s.Sbatch, func(option string) bool { return strings.HasPrefix(option, "--mem-per") }) {
		args = append(args, fmt.Sprintf("--mem=%dM", (memory+1<<20-1)>>20))
	}
	output, err := slurm("sbatch", slices.Concat(args, s.Sbatch, options, []string{s.path(script)}, tasks)...)
	if err != nil {
		return "", err
	}
	match := jobID.FindStringSubmatch(output)
	if match == nil {
		return "", fmt.Errorf("sbatch printed no job's number, but %q", output)
	}
	s.jobs = append(s.jobs, job{ID: match[1], Tasks: tasks})
	return match[1], writeJSON(s.path(jobsFile), s.jobs)
}
