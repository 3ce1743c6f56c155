package cli

import (
	"crypto/sha256"
	"errors"
	"io"
	"os"
	"regexp"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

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

// Note goes to its peer, or has come from it. With an exit code it ends the job. Without, it is a warning, or if empty a pulse.
type Note struct {
	Peer, Code int
	Text       string
}

var team struct {
	Team
	// onHost counts the ranks on this machine, and onProcessors those of them that are bound to the same processors.
	onHost, onProcessors int
	crowded              atomic.Bool
	// said holds the warnings that were printed, since most arise on every rank.
	said sync.Map
	// pulse is held while one is under way.
	pulse sync.Mutex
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
func Agreed(text string) bool { return ranksWith(text) == World().Size() }

// ranksWith counts those that have the same text as this one.
func ranksWith(text string) int {
	own := sha256.Sum256([]byte(text))
	return len(slices.DeleteFunc(ranks.Gather(World(), own), func(other [sha256.Size]byte) bool { return other != own }))
}

// meetTeam starts to listen, and finds what the ranks share.
func meetTeam() error {
	if team.Team == nil {
		return nil
	}
	if !Leads() {
		screen.printTo(io.Discard)
	}
	runtime.LockOSThread() // or else each call of MPI may move the work to another thread, and away from its caches
	watchTeam()
	team.onHost, team.onProcessors = ranksWith(hostTag()), ranksWith(hostTag()+processorsAllowed())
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
