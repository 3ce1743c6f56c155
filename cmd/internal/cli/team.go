package cli

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/alecthomas/kong"

	"quarkpipe/internal/ranks"
)

// Team is the ranks of a job that runs one command. Rank 0 leads: it alone prints, and it tells the others when to give up.
// So a rank that fails just returns its error, whatever the others are waiting for.
type Team interface {
	ranks.World
	// Tell returns when the note has been taken. Notes has those that come in.
	Tell(Note)
	Notes() <-chan Note
	// Leave parts from the others. Any later call waits for ever.
	Leave()
}

// Note goes to its peer, or has come from it. It is a warning if the exit code is 0, and else ends the job.
type Note struct {
	Peer, Code int
	Text       string
}

// patience bounds each wait for other ranks while the job is ending, since they may be dead.
const patience = 3 * time.Second

var team struct {
	Team
	// onHost counts the ranks on this machine, and onProcessors those of them that are bound to the same processors.
	onHost, onProcessors int
	crowded              atomic.Bool
	// said holds the warnings that were printed, since most arise on every rank.
	said sync.Map
}

// MainOfTeam is Main for one rank of a team. A nil team is a process that is alone.
func MainOfTeam(t Team, name, description string, grammar any, options ...kong.Option) {
	team.Team = t
	Main(name, description, grammar, options...)
}

// World is that of the team, or ranks.Alone.
func World() ranks.World {
	if team.Team == nil {
		return ranks.Alone
	}
	return team.Team
}

// Leads says that this process is alone, or is rank 0.
func Leads() bool { return World().Rank() == 0 }

// RanksOnHost is the number of those that share this machine's memory.
func RanksOnHost() int { return max(1, team.onHost) }

// Crowded says that there are more ranks than processors for them.
func Crowded() bool { return team.crowded.Load() }

// Agreed says whether every rank has the same text.
func Agreed(text string) bool {
	return len(slices.Compact(ranks.Gather(World(), sha256.Sum256([]byte(text))))) == 1
}

// meetTeam starts to listen, and finds what the ranks share.
func meetTeam() error {
	if team.Team == nil {
		return nil
	}
	if !Leads() {
		screen.printTo(io.Discard)
	}
	go func() {
		for note := range team.Notes() {
			hear(note)
		}
	}()
	OnSignal(func() {
		if Leads() {
			dismiss(exitFailure)
		} else {
			tellAll(Note{0, exitFailure, onRank("stopped by a signal")})
		}
	})
	alike := func(text string) int {
		own := sha256.Sum256([]byte(text))
		return len(slices.DeleteFunc(ranks.Gather(team.Team, own), func(other [sha256.Size]byte) bool { return other != own }))
	}
	team.onHost, team.onProcessors = alike(hostTag()), alike(hostTag()+processorsAllowed())
	team.crowded.Store(team.onProcessors > runtime.NumCPU())
	if !Agreed(Version + History()) {
		return errors.New("the ranks of one MPI job must all have the same command line; for separate runs, launch them without MPI, as with srun --mpi=none")
	}
	return nil
}

func processorsAllowed() string {
	status, _ := os.ReadFile("/proc/self/status")
	return string(allowedPattern.Find(status))
}

var allowedPattern = regexp.MustCompile(`Cpus_allowed:.*`)

func hear(note Note) {
	switch {
	case note.Code == 0:
		warnOnce(note.Text)
	case Leads():
		go failf(note.Code, "%s", note.Text)
	default:
		go end(note.Code, "")
	}
}

func warnOnce(text string) {
	if _, said := team.said.LoadOrStore(text, true); said {
		return
	}
	if Leads() {
		Logf("%s", text)
	} else {
		team.Tell(Note{Text: nameTemporaries(text)})
	}
}

func onRank(text string) string {
	host, _ := os.Hostname()
	return fmt.Sprintf("rank %d on %s: %s", team.Rank(), host, nameTemporaries(text))
}

// reportFailure hands the cause to the leader, who then ends this rank too. It returns only if the leader does not answer.
func reportFailure(code int, cause string) {
	tellAll(Note{0, code, onRank(cause)})
	time.Sleep(2 * patience)
	screen.printTo(Stderr)
}

// dismiss ends the other ranks.
func dismiss(code int) {
	var notes []Note
	for rank := 1; rank < team.Size(); rank++ {
		notes = append(notes, Note{Peer: rank, Code: code})
	}
	tellAll(notes...)
}

func tellAll(notes ...Note) {
	withPatience(func() {
		var group sync.WaitGroup
		for _, note := range notes {
			group.Go(func() { team.Tell(note) })
		}
		group.Wait()
	})
}

func withPatience(wait func()) {
	done := make(chan struct{})
	go func() {
		wait()
		close(done)
	}()
	select {
	case <-done:
	case <-time.After(patience):
	}
}

// leaveTeam is the last step of a process.
func leaveTeam(code int) {
	switch {
	case team.Team == nil:
	case code == 0:
		team.Leave()
	default:
		if Leads() {
			dismiss(code)
		}
		if os.Getenv("QP_FIN") != "" {
			withPatience(team.Leave)
		}
	}
}
