package ensemble

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"time"

	"quarkpipe/cmd/internal/cli"
	"quarkpipe/formats/qfile"
)

// RunTask computes a configuration's correlators, unless they are done.
func (r *Run) RunTask(t Task) error {
	if err := os.MkdirAll(r.path(t.file("")), 0o777); err != nil {
		return err
	}
	lock, err := r.lock(t, syscall.LOCK_EX)
	if err != nil {
		return err
	}
	defer lock.Close()
	if done, _ := r.done(t); done {
		_ = removeUnfinished(r.path(t.file(workFolder))) // it may have been killed as it ended; these only take space
		return nil
	}
	began, record := time.Now(), attempt{Study: r.study.digest, Where: whereabouts()}
	if err := cmp.Or(writeJSON(r.path(t.file(attemptFile)), record), r.retireResult(), r.setAside(t)); err != nil {
		return fmt.Errorf("%s: %w", t.Name, err)
	}
	if err := r.compute(t, lock); err != nil {
		record.Error = err.Error()
		_ = writeJSON(r.path(t.file(attemptFile)), record) // on a full disk the first record has to do
		return fmt.Errorf("%s failed: %w", t.Name, err)
	}
	cli.Logf("%s: done in %s", t.Name, cli.Spoken(time.Since(began)))
	return unlessAbsent(os.Remove(r.path(t.file(attemptFile))))
}

func whereabouts() string {
	host, _ := os.Hostname()
	if job := os.Getenv("SLURM_JOB_ID"); job != "" {
		return fmt.Sprintf("on %s, in job %s", host, job)
	}
	return "on " + host
}

func (r *Run) compute(t Task, lock *os.File) error {
	// Taken before the field is read, so that a change from now on is noticed.
	identity, err := fileIdentity(t.Gauge)
	if err != nil {
		return err
	}
	w, err := r.openWorkspace(t)
	if err != nil {
		return err
	}
	if w.dir != w.home && !w.keep {
		defer cli.OnSignal(func() { _ = os.RemoveAll(w.dir) })()
	}
	err = r.runPlan(t, w, lock, "plan.sh")
	if err == nil {
		err = r.publish(t, filepath.Join(w.dir, resultFile), identity)
	}
	return cmp.Or(err, w.close(err == nil))
}

// planScript plans and runs in the folder $1, by the script $2. Descriptor 3 is a pipe that closes when the task's
// process ends, even by SIGKILL; the watcher then ends the whole pipeline.
const planScript = `
{ read -r _ <&3; kill 0; } >/dev/null 2>&1 4>&- &
dir=$1 script=$1/$2
shift 2
plan=$(qcontract plan --dir "$dir" "$@") || exit
printf '%s\n' "$plan" >"$script.$$.tmp" && mv "$script.$$.tmp" "$script" && sh "$script"`

// runPlan copies the plan's messages to standard error and to the task's log.
func (r *Run) runPlan(t Task, w *workspace, lock *os.File, script string, flags ...string) error {
	args := append([]string{"-c", planScript, "sh", w.dir, script, r.path(studyFile), "--gauge", t.Gauge, fmt.Sprint("--nodes=", max(r.Nodes, 1))}, flags...)
	if r.Launcher != "" {
		args = append(args, "--launcher="+r.Launcher)
	}
	if r.study.ignoresCost {
		args = append(args, "--ignore-cost")
	} else { // lest a task choose by what its own folder holds
		args = append(args, "--weigh-by="+r.study.Weighing().String())
	}
	if r.Lattice != "" {
		args = append(args, "--lattice", r.Lattice)
	}
	if r.IgnoreChecksum {
		args = append(args, "--ignore-checksum")
	}
	if r.HoldMemory {
		args = append(args, fmt.Sprint("--memory=", r.Memory))
	}
	shell, err := command("sh", args...)
	if err != nil {
		return err
	}
	watched, alive, err := os.Pipe()
	if err != nil {
		return err
	}
	defer watched.Close()
	defer alive.Close()
	defer cli.OnSignal(func() { _ = alive.Close() })()
	log, err := os.OpenFile(r.path(t.file(logFile)), os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666)
	if err != nil {
		return err
	}
	defer log.Close()
	_, _ = fmt.Fprintf(log, "== %s %s\n", time.Now().Format(time.DateTime), whereabouts())
	messages := &transcript{copies: []io.Writer{log, cli.Stderr}}
	shell.Env = append(shell.Env, "TMPDIR="+filepath.Join(w.dir, spoolFolder), fmt.Sprint("GOMAXPROCS=", min(r.CPUs, runtime.GOMAXPROCS(0))))
	shell.Stdout, shell.Stderr, shell.ExtraFiles = messages, messages, []*os.File{watched, lock}
	shell.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	if err := shell.Run(); err != nil {
		return errors.New(cmp.Or(messages.cause(r.Nodes > 1), err.Error()))
	}
	return nil
}

// command prepares a program that finds the toolkit's commands beside this one, before any others.
func command(name string, args ...string) (*exec.Cmd, error) {
	self, err := os.Executable()
	if err != nil {
		return nil, err
	}
	c := exec.Command(name, args...)
	c.Env = append(os.Environ(), "PATH="+filepath.Dir(self)+string(os.PathListSeparator)+os.Getenv("PATH"))
	return c, nil
}

// transcript keeps messages, and passes them on. A log that cannot be written stops nothing.
type transcript struct {
	text   bytes.Buffer
	copies []io.Writer
}

func (t *transcript) Write(p []byte) (int, error) {
	for _, w := range t.copies {
		_, _ = w.Write(p)
	}
	return t.text.Write(p)
}

var ownMessage = regexp.MustCompile(`^q[a-z]+: `)

// cause is the last message, but for those that only blame an earlier stage of a pipeline.
// A launcher always has the last word, so there it is the last of our commands.
func (t *transcript) cause(launched bool) string {
	lines := strings.Split(t.text.String(), "\n")
	if ours := slices.DeleteFunc(slices.Clone(lines), func(line string) bool { return !ownMessage.MatchString(line) }); launched && len(ours) > 0 {
		lines = ours
	}
	for _, line := range slices.Backward(lines) {
		if line != "" && !strings.Contains(line, cli.DeadStage) {
			return line
		}
	}
	return ""
}

// publish writes the result to the task's folder, and then declares it done.
func (r *Run) publish(t Task, result, identity string) error {
	samples, err := qfile.ReadCorrelators(result)
	if err != nil {
		return err
	}
	if now, err := r.readStudy(); err != nil || now.digest != r.study.digest {
		return errors.New("the study changed while the task ran")
	}
	out, err := cli.CreateOutput(r.path(t.file(resultFile)))
	if err != nil {
		return err
	}
	defer out.Discard()
	samples[0].Stream = t.Stream
	if err := qfile.WriteCorrelators(out.Path, samples...); err != nil {
		return err
	}
	made := receipt{Study: r.study.digest, Fingerprint: samples[0].Gauge.Fingerprint, GaugeFile: identity}
	made.Result, err = fileDigest(out.Path)
	if err != nil {
		return err
	}
	if err := out.Commit(); err != nil {
		return err
	}
	if err := writeJSON(r.path(t.file(doneFile)), made); err != nil {
		return err
	}
	return unlessAbsent(os.Remove(r.path(t.file(outdatedFile))))
}
