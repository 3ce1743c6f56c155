package ensemble

import (
	"crypto/sha256"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"quarkpipe/cmd/internal/cli"
)

// maxTasks bounds an ensemble.
const maxTasks = 10_000

// Task is the work on one configuration.
type Task struct {
	// Name needs no quoting in a shell, in make or in xargs.
	Name string `json:"name"`
	// Gauge is an absolute path.
	Gauge string `json:"gauge"`
	// Label is the gauge file's own. Stream is set only where the user has stated one.
	Label  string `json:"label,omitempty"`
	Stream string `json:"stream,omitempty"`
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
		if !cli.IsFile(path) {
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
			tasks[i].Name = t.longName()
		}
	}
	return tasks, nil
}

// longName tells apart files of one name in different folders.
func (t Task) longName() string {
	digest := sha256.Sum256([]byte(t.Gauge))
	return safeName(fmt.Sprintf("%x-%s", digest[:6], safeName(filepath.Base(t.Gauge))))
}

// keepNames leaves a gauge file its task, and so its finished work, when other files join the list or it is renamed.
func (r *Run) keepNames(earlier []Task) {
	byPath, byIdentity := map[string]string{}, map[string]string{}
	for _, t := range earlier {
		var made receipt
		byPath[t.Gauge] = t.Name
		if readJSON(r.path(t.file(doneFile)), &made) == nil {
			byIdentity[made.GaugeFile] = t.Name
		}
	}
	owner := map[string]int{}
	claim := func(nameOf func(Task) string) {
		for i, t := range r.Tasks {
			name := nameOf(t)
			_, taken := owner[name]
			if at, settled := owner[t.Name]; name != "" && !taken && (!settled || at != i) {
				owner[name], r.Tasks[i].Name = i, name
			}
		}
	}
	claim(func(t Task) string {
		identity, _ := fileIdentity(t.Gauge) // a file that is gone matches no receipt
		return byIdentity[identity]
	})
	claim(func(t Task) string { return byPath[t.Gauge] })
	claim(func(t Task) string { return t.Name })
	for suffix := ""; len(owner) < len(r.Tasks); suffix += "_" {
		claim(func(t Task) string { return safeName(t.longName() + suffix) })
	}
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

// Select finds tasks by their names.
func (r *Run) Select(names []string) ([]Task, error) {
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
	// outdatedFile is a result that is not that of the present inputs.
	outdatedFile = "corr.outdated.h5"
	logFile      = "log"
	lockFile     = "lock"
	workFolder   = "work"
)

// file is a path in the task's folder, relative to that of the run.
func (t Task) file(name string) string { return filepath.Join("configs", t.Name, name) }
