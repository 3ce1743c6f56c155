package cli

import (
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"sync"
	"syscall"
	"time"
)

// A command that is killed cannot remove its temporary files, so later ones do. A temporary file is
// locked while it is in use, and is named PREFIX RANDOM.HOST.PID.tmp. Those without HOST.PID were never locked.
var temporaryName = regexp.MustCompile(`^(\..*\.|q[a-z]+-)[A-Z2-7]{16}(?:\.([0-9a-f]{8})\.([0-9]+))?\.tmp$`)

// abandonedAfter is longer than jobs run.
const abandonedAfter = 14 * 24 * time.Hour

var hostTag = sync.OnceValue(func() string {
	host, _ := os.Hostname()
	digest := sha256.Sum256([]byte(host))
	return fmt.Sprintf("%x", digest[:4])
})

func newTemporaryName(prefix string) string {
	return fmt.Sprintf("%s%s.%s.%d.tmp", prefix, rand.Text()[:16], hostTag(), os.Getpid())
}

// leftovers has, for each folder that was looked at, the temporary files of others that were then in it.
var leftovers = map[string][]string{}

// removeLeftovers clears a folder of the temporary files of dead commands. Locks may not reach across hosts,
// so of another host's it takes only old ones, and those of the output that is about to be written, which has this prefix.
func removeLeftovers(dir, outputPrefix string) {
	names, listed := leftovers[dir]
	if !listed {
		entries, _ := os.ReadDir(dir) // whoever writes there reports a bad folder
		for _, entry := range entries {
			if entry.Type().IsRegular() && temporaryName.MatchString(entry.Name()) {
				names = append(names, entry.Name())
			}
		}
		leftovers[dir] = names
	}
	for _, name := range names {
		parts := temporaryName.FindStringSubmatch(name)
		sameOutput, pid := parts[1] == outputPrefix, 0
		if parts[2] == hostTag() {
			pid, _ = strconv.Atoi(parts[3])
		}
		if sameOutput || !listed {
			removeIfDead(filepath.Join(dir, name), pid, sameOutput)
		}
	}
}

// removeIfDead is given the process that made the file, or 0 if that was not on this host.
func removeIfDead(path string, pid int, sameOutput bool) {
	file, err := os.OpenFile(path, os.O_RDWR|syscall.O_NOFOLLOW|syscall.O_NONBLOCK, 0)
	if err != nil {
		return
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return
	}
	if stat, ok := info.Sys().(*syscall.Stat_t); !ok || int(stat.Uid) != os.Getuid() {
		return
	}
	dead := time.Since(info.ModTime()) > abandonedAfter
	switch err := markInUse(file); {
	case errors.Is(err, syscall.EAGAIN):
		return
	case err == nil:
		dead = dead || pid > 0 || sameOutput
	default: // the file system has no locks
		dead = dead || pid > 0 && errors.Is(syscall.Kill(pid, 0), syscall.ESRCH)
	}
	if dead {
		_ = os.Remove(path) // it only takes space
	}
}
