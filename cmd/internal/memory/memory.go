// Package memory reads sizes of memory, and finds how much the job may use.
package memory

import (
	"fmt"
	"io/fs"
	"math"
	"os"
	"path"
	"regexp"
	"runtime"
	"strconv"
	"strings"

	"quarkpipe/internal/ulimit"
)

// Size is a flag in bytes. As in Slurm, a bare K, M, G or T counts in powers of 1024; kB, MB, GB and TB count in thousands.
type Size int64

var sizePattern = regexp.MustCompile(`^([0-9]*\.?[0-9]+) ?(?:([kmgt])(ib|b)?|b)?$`)

// UnmarshalText reads sizes such as 500M, 20GB and 1.5GiB.
func (s *Size) UnmarshalText(text []byte) error {
	match := sizePattern.FindStringSubmatch(strings.ToLower(strings.TrimSpace(string(text))))
	if match == nil {
		return fmt.Errorf("%q: want a size such as 500M, 20G or 20GB", text)
	}
	bytes, _ := strconv.ParseFloat(match[1], 64) // the pattern admits only numbers
	if match[2] != "" {
		base := 1024.0
		if match[3] == "b" {
			base = 1000
		}
		bytes *= math.Pow(base, float64(1+strings.Index("kmgt", match[2])))
	}
	if bytes < 1 || bytes > 1<<60 {
		return fmt.Errorf("%q: want a size from 1 byte to 2^60", text)
	}
	*s = Size(bytes)
	return nil
}

// Limit is the least of what the machine, the cgroup, Slurm and ulimit allow, and which of them that is. It is 0 if none is known.
func Limit() (bytes int64, origin string) { return Size(0).Allowed() }

// Allowed is the size if a flag gave one, and else the Limit. No flag overrides ulimit, past which a program just dies.
func (s Size) Allowed() (bytes int64, origin string) { return s.AllowedEach(1) }

// AllowedEach is Allowed for one of several ranks on a machine. They share its limits, but a flag and ulimit hold for each.
func (s Size) AllowedEach(ranks int) (bytes int64, origin string) {
	if s > 0 {
		return withinUlimit(int64(s), "--memory")
	}
	bytes, origin = limit(os.DirFS("/"), os.Getenv)
	if ranks > 1 {
		origin += fmt.Sprintf(", which %d ranks share", ranks)
	}
	return withinUlimit(bytes/int64(ranks), origin)
}

func withinUlimit(bytes int64, origin string) (int64, string) {
	if left, name := ulimit.Memory(); left > 0 && (bytes == 0 || left < bytes) {
		return left, name
	}
	return bytes, origin
}

func limit(root fs.FS, getenv func(string) string) (bytes int64, origin string) {
	consider := func(n int64, name string) {
		if n > 0 && (bytes == 0 || n < bytes) {
			bytes, origin = n, name
		}
	}
	for line := range strings.Lines(read(root, "proc/meminfo")) {
		if total, found := strings.CutPrefix(line, "MemTotal:"); found {
			// A fifth is left to the system, and to the other stages of a pipeline.
			consider(number(strings.TrimSuffix(strings.TrimSpace(total), "kB"))<<10/5*4, "the machine's memory")
		}
	}
	for _, file := range cgroupFiles(read(root, "proc/self/cgroup")) {
		consider(number(read(root, file)), "the cgroup's limit")
	}
	processors := number(getenv("SLURM_CPUS_ON_NODE"))
	if processors == 0 {
		processors = int64(runtime.NumCPU())
	}
	// A job has one of the two. The other is inherited from a job that submitted it, and nothing tells which.
	consider(max(number(getenv("SLURM_MEM_PER_NODE")), number(getenv("SLURM_MEM_PER_CPU"))*processors)<<20, "Slurm's limit")
	return bytes, origin
}

// cgroupFiles lists the files that hold the limits of the process's cgroup and of those above it, in both versions.
func cgroupFiles(membership string) (files []string) {
	for line := range strings.Lines(membership) {
		fields := strings.SplitN(strings.TrimSpace(line), ":", 3)
		if len(fields) != 3 || !path.IsAbs(fields[2]) {
			continue
		}
		top, name := "sys/fs/cgroup", "memory.max"
		if fields[1] != "" {
			if !strings.Contains(fields[1], "memory") {
				continue
			}
			top, name = "sys/fs/cgroup/memory", "memory.limit_in_bytes"
		}
		for group := path.Clean(fields[2]); ; group = path.Dir(group) {
			files = append(files, path.Join(top, group, name))
			if group == "/" {
				break
			}
		}
	}
	return files
}

// read gives nothing for a file that this system lacks.
func read(root fs.FS, name string) string {
	text, _ := fs.ReadFile(root, name)
	return string(text)
}

// number gives 0 for anything but a number, such as "max".
func number(text string) int64 {
	n, err := strconv.ParseInt(strings.TrimSpace(text), 10, 64)
	if err != nil {
		return 0
	}
	return n
}
