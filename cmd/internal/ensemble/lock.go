package ensemble

import (
	"errors"
	"os"
	"syscall"

	"quarkpipe/cmd/internal/cli"
)

// lock waits until no other process runs the task, or only parts of it if the lock is shared, and holds it until every copy of the file is closed.
// It only saves work: on a file system without locks, two runs of a task go side by side.
func (r *Run) lock(t Task, how int) (*os.File, error) {
	file, err := os.OpenFile(r.path(t.file(lockFile)), os.O_RDWR|os.O_CREATE, 0o666)
	if err != nil {
		return nil, err
	}
	if heldByAnother(file, how) {
		cli.Logf("%s: waiting for another run of this task", t.Name)
		_ = syscall.Flock(int(file.Fd()), how)
	}
	return file, nil
}

func (r *Run) isLocked(t Task) bool {
	file, err := os.Open(r.path(t.file(lockFile)))
	if err != nil {
		return false
	}
	defer file.Close()
	return heldByAnother(file, syscall.LOCK_SH) || r.Parts > 1 && heldByAnother(file, syscall.LOCK_EX)
}

// heldByAnother takes the lock if it is free.
func heldByAnother(file *os.File, how int) bool {
	return errors.Is(syscall.Flock(int(file.Fd()), how|syscall.LOCK_NB), syscall.EWOULDBLOCK)
}
