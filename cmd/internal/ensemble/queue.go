package ensemble

import (
	"fmt"
	"maps"
	"os"
	"slices"
	"strconv"
	"strings"
)

const jobsFile = "jobs.json"

// job is a submitted array, or the merge if it has no tasks.
type job struct {
	// ID is as sbatch prints it: a number, followed by ";" and a cluster unless that is the client's own.
	ID    string   `json:"id"`
	Tasks []string `json:"tasks,omitempty"`
}

func (j job) number() string {
	number, _, _ := strings.Cut(j.ID, ";")
	return number
}

func (j job) cluster() string {
	_, cluster, _ := strings.Cut(j.ID, ";")
	return cluster
}

// name is for a message. The element follows the number, as in "_3".
func (j job) name(element string) string {
	if j.cluster() == "" {
		return "job " + j.number() + element
	}
	return fmt.Sprintf("job %s%s on cluster %s", j.number(), element, j.cluster())
}

// Queue is what Slurm has yet to finish of a run's jobs.
type Queue struct {
	jobs  []job
	tasks map[string]Status
}

// Queue asks each cluster about the run's jobs, if it has ever had any.
func (r *Run) Queue() (Queue, error) {
	var jobs []job
	if err := unlessAbsent(readJSON(r.path(jobsFile), &jobs)); err != nil {
		return Queue{}, err
	}
	all := Queue{tasks: map[string]Status{}}
	for len(jobs) > 0 {
		cluster := jobs[0].cluster()
		here := func(j job) bool { return j.cluster() == cluster }
		listing, err := slurm("squeue", append(onCluster(cluster),
			"--noheader", "--array", "--all", fmt.Sprint("--user=", os.Getuid()), "--format=%F %K %T %r")...)
		if err != nil {
			return all, err
		}
		q := parseQueue(listing, slices.DeleteFunc(slices.Clone(jobs), func(j job) bool { return !here(j) }))
		maps.Copy(all.tasks, q.tasks)
		all.jobs, jobs = append(all.jobs, q.jobs...), slices.DeleteFunc(jobs, here)
	}
	return all, nil
}

func parseQueue(listing string, submitted []job) Queue {
	q := Queue{tasks: map[string]Status{}}
	for _, j := range submitted {
		active := false
		for line := range strings.Lines(listing) {
			rest, ours := strings.CutPrefix(line, j.number()+" ")
			fields := strings.Fields(rest)
			if !ours || len(fields) < 3 {
				continue
			}
			active = true
			if index, _ := strconv.Atoi(fields[0]); index >= 0 && index < len(j.Tasks) { // "N/A" outside an array
				status := Status{State: Running, Detail: j.name(fmt.Sprint("_", index))}
				if fields[1] == "PENDING" {
					status.State, status.Detail = Queued, status.Detail+": "+strings.Join(fields[2:], " ")
				}
				if name := taskOfUnit(j.Tasks[index]); q.tasks[name].State != Running {
					q.tasks[name] = status
				}
			}
		}
		if active {
			q.jobs = append(q.jobs, j)
		}
	}
	return q
}
