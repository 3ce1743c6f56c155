package ensemble

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"
)

// maxTasks bounds an ensemble. The names of that many results still fit on the command line of the merge.
const maxTasks = 10_000

// Task is the work on one configuration.
type Task struct {
	// Name needs no quoting in a shell, in make or in xargs.
	Name string `json:"name"`
	// Gauge is an absolute path.
	Gauge string `json:"gauge"`
}

// NewTasks names a task after each gauge file, so that a name outlasts changes to the list.
func NewTasks(gauges []string) ([]Task, error) {
	if len(gauges) < 1 || len(gauges) > maxTasks {
		return nil, fmt.Errorf("%d gauge files are given; want 1 to %d", len(gauges), maxTasks)
	}
	tasks := make([]Task, len(gauges))
	uses, seen := map[string]int{}, map[string]string{}
	for i, gauge := range gauges {
		path, err := filepath.Abs(gauge)
		if err != nil {
			return nil, err
		}
		if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
			return nil, fmt.Errorf("there is no gauge file %q", gauge)
		}
		if !utf8.ValidString(path) {
			return nil, fmt.Errorf("the path %q is not UTF-8: rename the file, or link to it", path)
		}
		target, err := filepath.EvalSymlinks(path)
		if err != nil {
			return nil, err
		}
		if other, twice := seen[target]; twice {
			return nil, fmt.Errorf("one gauge file is given twice: as %q and as %q", other, gauge)
		}
		seen[target], tasks[i] = gauge, Task{Name: safeName(filepath.Base(path)), Gauge: path}
		uses[tasks[i].Name]++
	}
	for i, t := range tasks {
		if uses[t.Name] > 1 {
			digest := sha256.Sum256([]byte(t.Gauge))
			tasks[i].Name = safeName(fmt.Sprintf("%x-%s", digest[:6], t.Name))
		}
	}
	return tasks, nil
}

var unsafeInName = regexp.MustCompile(`^[.-]|^$|[^A-Za-z0-9._-]`)

// safeName keeps the end of a long name, where the configuration's number is.
func safeName(name string) string {
	const longest = 100
	if len(name) > longest {
		name = name[:longest/4] + name[len(name)-longest*3/4:]
	}
	return unsafeInName.ReplaceAllString(strings.ToValidUTF8(name, "_"), "_")
}

// Select finds tasks by their names. No names mean all.
func (r *Run) Select(names []string) ([]Task, error) {
	if len(names) == 0 {
		return r.Tasks, nil
	}
	var tasks []Task
	for _, name := range names {
		i := slices.IndexFunc(r.Tasks, func(t Task) bool { return t.Name == name })
		if i < 0 {
			return nil, fmt.Errorf("there is no task %q; %s lists the names", name, r.path(taskList))
		}
		tasks = append(tasks, r.Tasks[i])
	}
	return tasks, nil
}

func names(tasks []Task) []string {
	list := make([]string, len(tasks))
	for i, t := range tasks {
		list[i] = t.Name
	}
	return list
}

// The files in a task's folder.
const (
	doneFile    = "done.json"
	attemptFile = "attempt.json"
	logFile     = "log"
	lockFile    = "lock"
	workFolder  = "work"
)

// file is a path in the task's folder, relative to that of the run.
func (t Task) file(name string) string { return filepath.Join("configs", t.Name, name) }
