package ensemble

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"os"
	"slices"
	"syscall"

	"quarkpipe/cmd/internal/gaugeflag"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
)

// State is how far a task has come.
type State string

// The states. A task is Missing if it has never been tried on the present study and gauge field.
const (
	Done    State = "done"
	Running State = "running"
	Queued  State = "queued"
	Failed  State = "failed"
	Missing State = "missing"
)

// Status is a task's state, and what is known of the reason.
type Status struct {
	Task
	State  State
	Detail string
}

// receipt says from which inputs a task's result was made.
type receipt struct {
	Study       string            `json:"study"`
	Fingerprint gauge.Fingerprint `json:"gauge_fingerprint"`
	// GaugeFile spares reading a gauge file that nobody has touched.
	GaugeFile string `json:"gauge_file"`
	Result    string `json:"result_sha256"`
}

// attempt is written when a task starts, so that it is there however the task dies.
type attempt struct {
	Study string `json:"study"`
	// Where names the host, and the Slurm job if there is one.
	Where string `json:"where"`
	Error string `json:"error,omitempty"`
}

// fileIdentity changes whenever a file is written to or replaced.
func fileIdentity(path string) (string, error) {
	info, err := os.Stat(path)
	if err != nil {
		return "", err
	}
	var inode uint64
	if stat, ok := info.Sys().(*syscall.Stat_t); ok {
		inode = stat.Ino
	}
	return fmt.Sprint(inode, info.Size(), info.ModTime().UnixNano()), nil
}

func fileDigest(path string) (string, error) {
	data, err := os.ReadFile(path)
	return fmt.Sprintf("%x", sha256.Sum256(data)), err
}

// GaugeFlags say how to read a task's gauge file.
func (s *Settings) GaugeFlags(t Task) (flags gaugeflag.Flags, err error) {
	flags = gaugeflag.Flags{Gauge: t.Gauge, IgnoreChecksum: s.IgnoreChecksum}
	if s.Lattice != "" {
		err = flags.Lattice.UnmarshalText([]byte(s.Lattice))
	}
	return flags, err
}

func (s *Settings) identify(t Task) (gauge.Ref, error) {
	flags, err := s.GaugeFlags(t)
	if err != nil {
		return gauge.Ref{}, err
	}
	return flags.Identify(lattice.Extents{})
}

// done says whether the task's result is whole and belongs to the present inputs, and else what has changed.
func (r *Run) done(t Task) (ok bool, change string) {
	var made receipt
	if readJSON(r.path(t.file(doneFile)), &made) != nil {
		return false, ""
	}
	files := []string{r.path(t.file(resultFile)), r.path(t.file(outdatedFile))}
	found := slices.IndexFunc(files, func(path string) bool {
		digest, err := fileDigest(path)
		return err == nil && digest == made.Result
	})
	if !r.madeFromStudy(made, files[max(found, 0)]) {
		return false, "the study has changed"
	}
	if found < 0 {
		return false, "its result is lost or damaged"
	}
	if change := r.gaugeChange(t, made); change != "" {
		return false, change
	}
	// A result that was set aside serves again once the change is taken back.
	if found > 0 && unlessAbsent(os.Rename(files[1], files[0])) != nil {
		return false, "its result is set aside, and cannot be put back"
	}
	return true, ""
}

// gaugeChange is empty if the gauge file still holds the field of the receipt.
func (r *Run) gaugeChange(t Task, made receipt) string {
	// A gauge file that has gone to tape takes nothing from a result.
	identity, err := fileIdentity(t.Gauge)
	if err != nil || identity == made.GaugeFile {
		return ""
	}
	if ref, err := r.identify(t); err != nil || ref.Fingerprint != made.Fingerprint {
		return "the gauge field has changed"
	}
	made.GaugeFile = identity
	_ = writeJSON(r.path(t.file(doneFile)), made) // failing only means reading the field again next time
	return ""
}

// setAside takes its name from a task's result that is out of date, so that no pattern such as configs/*/corr.h5 finds it.
func (r *Run) setAside(t Task) error {
	return unlessAbsent(os.Rename(r.path(t.file(resultFile)), r.path(t.file(outdatedFile))))
}

// sortOutResults sets aside the results whose inputs have changed, puts back those that serve again,
// and restates those that are done.
func (r *Run) sortOutResults() error {
	for _, t := range r.Tasks {
		// A task that runs is about to have a new result and a new receipt, one after the other.
		running := r.isLocked(t)
		var err error
		switch done, change := r.done(t); {
		case running:
		case done:
			_, err = r.restate(t)
		case change != "":
			err = r.setAside(t)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// Status reports on every task.
func (r *Run) Status(queue Queue) []Status {
	statuses := make([]Status, len(r.Tasks))
	for i, t := range r.Tasks {
		statuses[i].Task = t
		statuses[i].State, statuses[i].Detail = r.state(t, queue)
	}
	return statuses
}

func (r *Run) state(t Task, queue Queue) (State, string) {
	running := r.isLocked(t) // asked first, lest a task that ends meanwhile pass for dead
	done, change := r.done(t)
	last, tried := r.lastAttempt(t)
	job, inQueue := queue.tasks[t.Name]
	switch {
	case done:
		return Done, ""
	case inQueue:
		return job.State, job.Detail
	case running:
		return Running, last.Where
	case tried:
		return Failed, cmp.Or(last.Error, "it was killed "+last.Where)
	}
	return Missing, change
}
