package memory

import (
	"testing"
	"testing/fstest"
)

func TestSize(t *testing.T) {
	for text, want := range map[string]Size{
		"123": 123, "500M": 500 << 20, "20g": 20 << 30, "20GB": 20e9, "1.5GiB": 3 << 29, "2 kB": 2000, "7B": 7,
		"": 0, "0": 0, "-1G": 0, "G": 0, "1X": 0, "1e3": 0, "99999999T": 0,
	} {
		var got Size
		if err := got.UnmarshalText([]byte(text)); got != want || (err != nil) != (want == 0) {
			t.Errorf("%q gives %d, %v; want %d", text, got, err, want)
		}
	}
}

func TestLimit(t *testing.T) {
	const machine = "MemTotal:       10485760 kB\nMemFree: 5 kB\n"
	for _, c := range []struct {
		files, env map[string]string
		bytes      int64
		origin     string
	}{
		{},
		{files: map[string]string{"proc/meminfo": machine}, bytes: 8 << 30, origin: "the machine's memory"},
		{files: map[string]string{
			"proc/meminfo": machine, "proc/self/cgroup": "0::/job/step\n",
			"sys/fs/cgroup/job/step/memory.max": "max\n", "sys/fs/cgroup/job/memory.max": "4096\n",
		}, bytes: 4096, origin: "the cgroup's limit"},
		{files: map[string]string{
			"proc/self/cgroup": "3:cpu:/other\n2:memory:/job\n", "sys/fs/cgroup/memory/job/memory.limit_in_bytes": "8192\n",
		}, bytes: 8192, origin: "the cgroup's limit"},
		{
			files: map[string]string{"proc/meminfo": machine}, env: map[string]string{"SLURM_MEM_PER_NODE": "2048"},
			bytes: 2 << 30, origin: "Slurm's limit",
		},
		{env: map[string]string{"SLURM_MEM_PER_CPU": "1024", "SLURM_CPUS_ON_NODE": "3"}, bytes: 3 << 30, origin: "Slurm's limit"},
		{env: map[string]string{"SLURM_MEM_PER_CPU": "100", "SLURM_CPUS_ON_NODE": "1", "SLURM_MEM_PER_NODE": "2048"}, bytes: 2 << 30, origin: "Slurm's limit"},
		{env: map[string]string{"SLURM_MEM_PER_CPU": "1024", "SLURM_CPUS_ON_NODE": "3", "SLURM_MEM_PER_NODE": "100"}, bytes: 3 << 30, origin: "Slurm's limit"},
	} {
		root := fstest.MapFS{}
		for name, text := range c.files {
			root[name] = &fstest.MapFile{Data: []byte(text)}
		}
		if l := limit(root, func(name string) string { return c.env[name] }); l != (Limit{c.bytes, c.origin}) {
			t.Errorf("%v with %v gives %d from %q; want %d from %q", c.files, c.env, l.Bytes, l.Origin, c.bytes, c.origin)
		}
	}
}
