package ensemble

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"time"

	"quarkpipe/cmd/internal/cli"
)

// MaxParts bounds the shares of one configuration.
const MaxParts = 1000

// partMark joins a task's name and the number of a part. No name holds it.
const partMark = "@"

// units names what the jobs run: each part of the tasks, or else the tasks whole.
func (r *Run) units(tasks []Task) (units []string) {
	if r.Parts < 2 {
		return names(tasks)
	}
	for _, t := range tasks {
		for part := 1; part <= r.Parts; part++ {
			units = append(units, fmt.Sprint(t.Name, partMark, part))
		}
	}
	return units
}

func taskOfUnit(unit string) string {
	name, _, _ := strings.Cut(unit, partMark)
	return name
}

// Runner returns what runs a task, or a part of one as in "conf.100@2".
func (r *Run) Runner(unit string) (func() error, error) {
	name, number, isPart := strings.Cut(unit, partMark)
	tasks, err := r.Select([]string{name})
	if err != nil {
		return nil, err
	}
	if !isPart {
		return func() error { return r.RunTask(tasks[0]) }, nil
	}
	part, _ := strconv.Atoi(number)
	if part < 1 || part > r.Parts {
		return nil, fmt.Errorf("there is no task %q; %s lists the names", unit, r.path(taskList))
	}
	return func() error { return r.runPart(tasks[0], part) }, nil
}

func attemptOfPart(part int) string { return fmt.Sprintf("attempt.%d.json", part) }

// runPart solves a share. The part that finds all others finished goes on to the whole task, which only has to contract.
func (r *Run) runPart(t Task, part int) error {
	if err := os.MkdirAll(r.path(t.file("")), 0o777); err != nil {
		return err
	}
	last, err := r.solveShare(t, part)
	if err != nil || !last {
		return err
	}
	return r.RunTask(t)
}

// solveShare works in the shared folder, beside the other parts.
func (r *Run) solveShare(t Task, part int) (last bool, err error) {
	lock, err := r.lock(t, syscall.LOCK_SH)
	if err != nil {
		return false, err
	}
	defer lock.Close()
	if done, _ := r.done(t); done {
		return false, nil
	}
	identity, err := fileIdentity(t.Gauge)
	began, name, record := time.Now(), fmt.Sprint(t.Name, partMark, part), attempt{Study: r.study.digest, Where: whereabouts()}
	attempted, home := r.path(t.file(attemptOfPart(part))), r.path(t.file(workFolder))
	// A mark only says when to contract. What is solved is judged by the files themselves.
	mark, inputs := func(part int) string { return filepath.Join(home, fmt.Sprint("part.", part)) }, fmt.Sprintln(r.study.digest, identity, r.Parts)
	err = cmp.Or(err, writeJSON(attempted, record), r.retireResult(), r.setAside(t), os.MkdirAll(filepath.Join(home, spoolFolder), 0o777))
	if err == nil {
		err = r.runPlan(t, &workspace{dir: home, home: home}, lock, fmt.Sprintf("plan.%d.sh", part), fmt.Sprintf("--part=%d/%d", part, r.Parts))
	}
	if err == nil {
		err = writeText(mark(part), inputs)
	}
	if err != nil {
		record.Error = err.Error()
		_ = writeJSON(attempted, record) // on a full disk the first record has to do
		return false, fmt.Errorf("%s failed: %w", name, err)
	}
	cli.Logf("%s: solved in %s", name, cli.Spoken(time.Since(began)))
	last = true
	for other := 1; other <= r.Parts; other++ {
		text, _ := os.ReadFile(mark(other)) // one that is not there is not finished
		last = last && string(text) == inputs
	}
	return last, unlessAbsent(os.Remove(attempted))
}

// lastAttempt is the unfinished one of the task, or else of a part.
func (r *Run) lastAttempt(t Task) (last attempt, tried bool) {
	for part, name := 0, attemptFile; part <= r.Parts; part, name = part+1, attemptOfPart(part+1) {
		var a attempt
		if readJSON(r.path(t.file(name)), &a) == nil && a.Study == r.study.digest {
			return a, true
		}
	}
	return attempt{}, false
}
