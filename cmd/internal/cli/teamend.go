package cli

import (
	"fmt"
	"os"
	"os/exec"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"quarkpipe/internal/ranks"
)

const (
	// patience bounds each wait for other ranks while the job is ending, since they may be dead.
	patience = 2 * time.Second
	// Each rank feels the pulse of the next, since srun by default lets the others wait for ever for one that was killed.
	pulseInterval, longestSilence = time.Second, 20 * time.Second
)

// watchTeam makes every way in which a rank can end be the end of all.
func watchTeam() {
	go func() {
		for note := range team.Notes() {
			hear(note)
		}
	}()
	go func() {
		next := (team.Rank() + 1) % team.Size()
		for range time.Tick(pulseInterval) {
			team.pulse.Lock()
			if !tellWithin(longestSilence, Note{Peer: next}) {
				Fail(fmt.Errorf("rank %d has not answered for %v: it was killed, or its node is down", next, longestSilence))
			}
			team.pulse.Unlock()
		}
	}()
	OnSignal(func() {
		if Leads() {
			dismiss(exitFailure)
		} else {
			tellWithin(patience, Note{0, exitFailure, onRank("stopped by a signal")})
		}
	})
	startJanitor()
}

// startJanitor leaves the temporary files to a process of its own too, since a launcher ends the ranks with SIGKILL.
// Where that fails, a later command removes them.
func startJanitor() {
	janitor := exec.Command("xargs", "-0", "rm", "-f", "--")
	janitor.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
	if paths, err := janitor.StdinPipe(); err == nil && janitor.Start() == nil {
		temporaries.janitor = paths
	}
}

func hear(note Note) {
	switch {
	case note.Code == 0 && note.Text == "":
	case note.Code == 0:
		warnOnce(note.Text)
	case Leads():
		go end(note.Code, note.Text)
	default:
		go end(note.Code, "")
	}
}

func onRank(text string) string {
	host, _ := os.Hostname()
	return fmt.Sprintf("rank %d on %s: %s", team.Rank(), host, nameTemporaries(text))
}

// reportFailure hands the cause to the leader, who then ends this rank too. If it returns, this rank has taken the leader's place.
func reportFailure(code int, cause string) {
	if tellWithin(patience, Note{0, code, onRank(cause)}) {
		time.Sleep(patience)
		end(code, "")
	}
	screen.printTo(Stderr)
	dismiss(code)
}

// dismiss ends the other ranks.
func dismiss(code int) {
	var notes []Note
	for rank := 1; rank < team.Size(); rank++ {
		if rank != team.Rank() {
			notes = append(notes, Note{Peer: rank, Code: code})
		}
	}
	tellWithin(patience, notes...)
}

// tellWithin says whether all notes were taken in time. It counts that in steps, so that a job may be suspended.
func tellWithin(limit time.Duration, notes ...Note) bool {
	const step = 100 * time.Millisecond
	told, left := make(chan struct{}, len(notes)), len(notes)
	for _, note := range notes {
		go func() {
			team.Tell(note)
			told <- struct{}{}
		}()
	}
	for left > 0 && limit > 0 {
		select {
		case <-told:
			left--
		case <-time.After(step):
			limit -= step
		}
	}
	return left == 0
}

// awaitTeam returns when all ranks have done their work, and no note is under way.
func awaitTeam() {
	if team.Team != nil {
		ranks.All(team.Team, true)
		team.pulse.Lock()
		ranks.All(team.Team, true)
	}
}

// leaveTeam is the last step of a process. All ranks take it together, so each has cleaned up before the launcher sees the first go.
func leaveTeam(code int) {
	switch {
	case team.Team == nil:
		return
	case code == 0:
		team.Leave()
		return
	case Leads():
		dismiss(code)
	}
	// The library would complain of the messages that are still under way, and may wait for ever for a dead rank.
	if null, err := os.OpenFile(os.DevNull, os.O_WRONLY, 0); err == nil {
		_, _ = unix.Dup2(int(null.Fd()), 1), unix.Dup2(int(null.Fd()), 2)
	}
	time.AfterFunc(patience, func() { os.Exit(code) })
	team.Leave()
}
