package memory

import (
	"fmt"
	"io/fs"
	"os"
	"path"
	"runtime"
	"strconv"
	"strings"
)

// Limit is a bound on the memory, and what sets it. No Bytes mean that none is known.
type Limit struct {
	Bytes  int64
	Origin string
}

// Check refuses work that needs more than the limit.
func (l Limit) Check(work string, needed int64) error {
	if l.Bytes == 0 || needed <= l.Bytes {
		return nil
	}
	return fmt.Errorf("%s needs %s of memory, and is given %s by %s", work, Format(needed), Format(l.Bytes), l.Origin)
}

// least prefers l where both are equal.
func (l Limit) least(other Limit) Limit {
	if other.Bytes > 0 && (l.Bytes == 0 || other.Bytes < l.Bytes) {
		return other
	}
	return l
}

// Allowed is the least of what the machine, the cgroup, Slurm and ulimit allow.
func Allowed() Limit { return Size(0).Allowed() }

// Allowed is the size if a flag gave one, and else the job's limit. No flag overrides ulimit, past which a program just dies.
func (s Size) Allowed() Limit { return s.AllowedEach(1) }

// AllowedEach is Allowed for one of several ranks on a machine. They share its limits, but a flag and ulimit hold for each.
func (s Size) AllowedEach(ranks int) Limit {
	if s > 0 {
		return Limit{int64(s), "--memory"}.least(Ulimit())
	}
	l := limit(os.DirFS("/"), os.Getenv)
	if ranks > 1 {
		l = Limit{l.Bytes / int64(ranks), fmt.Sprintf("%s, which %d ranks share", l.Origin, ranks)}
	}
	return l.least(Ulimit())
}

// Ceiling is the size of one allocation at which the runtime would crash, whatever the job was given.
func Ceiling() Limit { return Limit{installed(), "this machine"}.least(Ulimit()) }

func limit(root fs.FS, getenv func(string) string) Limit {
	var l Limit
	consider := func(bytes int64, origin string) { l = l.least(Limit{bytes, origin}) }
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
	return l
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
