package ensemble

import (
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"quarkpipe/lib/lattice"
)

func TestFormatVersion1(t *testing.T) {
	r, err := Open("testdata/run-v1")
	if err != nil {
		t.Fatal(err)
	}
	want := []Status{{Task: Task{Name: "tiny.ildg", Gauge: "/archive/tiny.ildg"}, State: Missing}}
	if got := r.Status(Queue{}); !reflect.DeepEqual(got, want) || !r.Keep || r.MaxRunning != 2 || r.Sbatch[0] != "--time=5" {
		t.Errorf("got %+v from %+v", got, r)
	}
}

func TestFormatVersion2(t *testing.T) {
	r, err := Open("testdata/run-v2")
	if err != nil {
		t.Fatal(err)
	}
	want := []Task{{Name: "conf.8", Gauge: "/archive/conf.8", Label: "8", Stream: "a"}}
	if !reflect.DeepEqual(r.Tasks, want) || r.boundary().String() != "open after timeslice 7" {
		t.Errorf("got %+v", r)
	}
	var jobs []job
	if err := readJSON(r.path(jobsFile), &jobs); err != nil || jobs[0].name("") != "job 7 on cluster far" {
		t.Errorf("got %+v, %v", jobs, err)
	}
}

func TestNamesAreSafeAndDistinct(t *testing.T) {
	dir, long := t.TempDir(), strings.Repeat("ü", 100)
	var gauges []string
	for _, name := range []string{"conf.1", "a/conf.2", "b/conf.2", "x y", "x$y", "-rf", ".h5", "two\nlines", long + "1", long + "2"} {
		path := filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil || os.WriteFile(path, nil, 0o600) != nil {
			t.Fatal("cannot write", path)
		}
		gauges = append(gauges, path)
	}
	tasks, err := NewTasks(gauges)
	if err != nil || tasks[0].Name != "conf.1" {
		t.Fatalf("%v (%v)", tasks, err)
	}
	seen := map[string]bool{}
	for _, task := range tasks {
		if seen[task.Name] || unsafeInName.MatchString(task.Name) || len(task.Name) > 100 {
			t.Errorf("%q is named %q", task.Gauge, task.Name)
		}
		seen[task.Name] = true
	}
}

func TestArrayLimit(t *testing.T) {
	for configuration, want := range map[string]int{
		"MaxArraySize            = 101\nMaxJobCount             = 10\n":                       101,
		"MaxArraySize            = 4000001\n":                                                 longestArray,
		"MaxArraySize            = 0\n":                                                       0,
		"MaxArraySize            = 901\nSchedulerParameters     = defer,max_array_tasks=50\n": 50,
	} {
		if got := arrayLimit(configuration); got != want {
			t.Errorf("%q gives %d; want %d", configuration, got, want)
		}
	}
}

func TestParseQueue(t *testing.T) {
	jobs := []job{{"7", []string{"a", "b", "c"}}, {"8", []string{"d"}}, {"9", []string{"e"}}, {"10", nil}}
	q := parseQueue("7 1 RUNNING None\n7 2 PENDING Job held\n80 0 RUNNING None\n9 N/A COMPLETING None\n10 N/A PENDING Dependency\n", jobs)
	want := Queue{jobs: []job{jobs[0], jobs[2], jobs[3]}, tasks: map[string]Status{
		"b": {State: Running, Detail: "job 7_1"}, "c": {State: Queued, Detail: "job 7_2: Job held"}, "e": {State: Running, Detail: "job 9_0"},
	}}
	if !reflect.DeepEqual(q, want) {
		t.Errorf("got %+v", q)
	}
}

func TestCPUs(t *testing.T) {
	for e, want := range map[lattice.Extents]int{{4, 4, 4, 4}: 1, {16, 16, 16, 32}: 8, {32, 32, 32, 64}: 16} {
		if got := CPUs(e, 0); got != want {
			t.Errorf("%v gets %d processors; want %d", e, got, want)
		}
	}
}
