package parallel

import (
	"fmt"
	"io/fs"
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

func readTopology() topology {
	var allowed unix.CPUSet
	if unix.SchedGetaffinity(0, &allowed) != nil {
		return topology{}
	}
	return topologyOf(os.DirFS("/sys/devices/system/node"), allowed.IsSet)
}

// topologyOf reads the kernel's folder of nodes. What it cannot read counts as one domain.
func topologyOf(system fs.FS, allowed func(processor int) bool) topology {
	t := topology{here: currentNode}
	for _, node := range numbered(system, ".", "node%d") {
		var count int
		for _, processor := range numbered(system, fmt.Sprint("node", node), "cpu%d") {
			if allowed(processor) {
				count++
			}
		}
		if count > 0 {
			t.nodes, t.processors = append(t.nodes, node), append(t.processors, count)
		}
	}
	return t
}

// numbered returns the numbers in those names of a folder that have a format.
func numbered(system fs.FS, folder, format string) (numbers []int) {
	entries, _ := fs.ReadDir(system, folder)
	for _, entry := range entries {
		var n int
		if _, err := fmt.Sscanf(entry.Name(), format, &n); err == nil && n >= 0 {
			numbers = append(numbers, n)
		}
	}
	return numbers
}

func currentNode() int {
	var node uint32
	_, _, _ = unix.RawSyscall(unix.SYS_GETCPU, 0, uintptr(unsafe.Pointer(&node)), 0)
	return int(node)
}
