// Package ensemble runs a study on many gauge configurations: a task for each, then a merge.
//
// All state is in one folder, which docs/clusters.md describes, and every file of it is replaced
// whole. So tasks may run anywhere, in any order, more than once, and die at any moment.
package ensemble

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"quarkpipe/cmd/internal/cli"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/study"
)

const (
	// formatVersion 2 adds the labels, the streams, the boundary, the parts, the nodes and the clusters of jobs.
	formatVersion = 2

	settingsFile = "ensemble.json"
	studyFile    = "study.toml"
	resultFile   = "corr.h5"
	retiredFile  = "corr.old.h5"
)

// Settings say how to run the tasks.
type Settings struct {
	FormatVersion int    `json:"format_version"`
	Tasks         []Task `json:"tasks"`
	// Lattice and IgnoreChecksum are needed to read some gauge files.
	Lattice        string `json:"lattice,omitempty"`
	IgnoreChecksum bool   `json:"ignore_checksum"`
	// OpenAfter is the timeslice after which time is open, or nil.
	OpenAfter *int `json:"open_after,omitempty"`
	// Scratch may hold $VARIABLES, which each task expands.
	Scratch string `json:"scratch,omitempty"`
	Keep    bool   `json:"keep"`
	// CPUs and Memory, in bytes, are what a task asks for on each node. HoldMemory bounds it outside Slurm too.
	CPUs       int      `json:"cpus"`
	Memory     int64    `json:"memory"`
	HoldMemory bool     `json:"hold_memory"`
	Sbatch     []string `json:"sbatch,omitempty"`
	MaxRunning int      `json:"max_running,omitempty"`
	// Parts, if 2 or more, is the number of jobs that share the solves of a task.
	Parts int `json:"parts,omitempty"`
	// Nodes, if 2 or more, is the number over which Launcher, or by default srun or mpirun, spreads each solve.
	Nodes    int    `json:"nodes,omitempty"`
	Launcher string `json:"launcher,omitempty"`
	// WeighBy, unless it is zero, keeps the methods of the larger study with which the run began.
	WeighBy study.Weighing `json:"weigh_by,omitzero"`
}

// Run is the folder of one study on one ensemble.
type Run struct {
	// Dir is absolute.
	Dir string
	Settings

	// study is what the folder's study file said when it was opened.
	study runStudy
}

// CPUs is the number of processors that a lattice keeps busy, up to the most, or if that is 0 to those that share a node's memory channels well.
func CPUs(e lattice.Extents, most int) int {
	const sitesPerCPU, sharingWell = 1 << 14, 16
	return min(max(e.Volume()/sitesPerCPU, 1), cmp.Or(most, sharingWell))
}

// Create writes or updates the folder. Finished tasks stay finished if their inputs are the same.
func Create(dir string, s *study.Study, settings Settings) (*Run, error) {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	settings.FormatVersion = formatVersion
	r := &Run{Dir: dir, Settings: settings}
	if err := r.claimFolder(s); err != nil {
		return nil, err
	}
	// The settings come first, since they mark the folder as ours.
	if err := writeJSON(r.path(settingsFile), r.Settings); err != nil {
		return nil, err
	}
	if err := writeText(r.path(studyFile), s.Text); err != nil {
		return nil, err
	}
	if err := r.sortOutResults(); err != nil {
		return nil, err
	}
	if err := r.restateMerged(); err != nil {
		return nil, err
	}
	return r, r.writeScripts()
}

// claimFolder takes up the study. It makes sure that no file of the user's is overwritten,
// and that no outdated result keeps its name.
func (r *Run) claimFolder(s *study.Study) error {
	if _, err := os.Stat(r.path(settingsFile)); err == nil {
		old := &Run{Dir: r.Dir}
		if err := readSettings(r.Dir, &old.Settings); err != nil {
			return err
		}
		old.study, _ = old.readStudy() // one that cannot be read is not the new one
		r.keepNames(old.Tasks)
		r.WeighBy = weighingAfter(old, s)
		r.study = r.withMethods(s)
		if old.study.digest != r.study.digest || !r.mergesAs(&old.Settings) {
			return r.retireResult()
		}
		return nil
	}
	for _, name := range []string{studyFile, resultFile, makefile, taskScript, arrayScript, mergeScript, taskList} {
		if _, err := os.Lstat(r.path(name)); err == nil {
			return fmt.Errorf("%s is in the way: give the ensemble a folder of its own", r.path(name))
		}
	}
	r.study = r.withMethods(s)
	return os.MkdirAll(r.Dir, 0o777)
}

// mergesAs says whether other settings would merge the same configurations in the same way.
func (s *Settings) mergesAs(other *Settings) bool {
	return (s.OpenAfter == nil) == (other.OpenAfter == nil) &&
		slices.EqualFunc(s.Tasks, other.Tasks, func(a, b Task) bool { return a.Gauge == b.Gauge && a.Stream == b.Stream })
}

// Open reads a folder that Create wrote.
func Open(dir string) (*Run, error) {
	r := &Run{}
	err := readSettings(dir, &r.Settings)
	if err != nil {
		return nil, err
	}
	r.Dir, err = filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	r.study, err = r.readStudy()
	return r, err
}

func readSettings(dir string, s *Settings) error {
	path := filepath.Join(dir, settingsFile)
	switch err := readJSON(path, s); {
	case errors.Is(err, fs.ErrNotExist):
		return fmt.Errorf("%s has no %s: it is not a folder that qcontract ensemble wrote", dir, settingsFile)
	case err != nil:
		return err
	case s.FormatVersion < 1 || s.FormatVersion > formatVersion:
		return fmt.Errorf("%s has the format version %d, and this release reads up to %d", path, s.FormatVersion, formatVersion)
	case s.CPUs < 1 || s.Nodes < 0 || s.Parts < 0 || s.Parts > MaxParts || len(s.Tasks) == 0 || slices.ContainsFunc(s.Tasks, func(t Task) bool { return t.Name != safeName(t.Name) }):
		return fmt.Errorf("%s is damaged: remove it, and run qcontract ensemble again", path)
	}
	return nil
}

func (r *Run) path(elements ...string) string {
	return filepath.Join(r.Dir, filepath.Join(elements...))
}

// StudyFile is the path of the run's copy of the study.
func (r *Run) StudyFile() string { return r.path(studyFile) }

// Result is the path of a task's correlators.
func (r *Run) Result(t Task) string { return r.path(t.file(resultFile)) }

// Work is the folder of a task's kept propagators.
func (r *Run) Work(t Task) string { return r.path(t.file(workFolder)) }

// retireResult renames a merged result that is about to be out of date.
func (r *Run) retireResult() error {
	err := os.Rename(r.path(resultFile), r.path(retiredFile))
	if err == nil {
		cli.Logf("%s is out of date, and is now %s", r.path(resultFile), retiredFile)
	}
	return unlessAbsent(err)
}

func unlessAbsent(err error) error {
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}

func readJSON(path string, value any) error {
	data, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	if err := json.Unmarshal(data, value); err != nil {
		return fmt.Errorf("%s is damaged: %w", path, err)
	}
	return nil
}

func writeJSON(path string, value any) error {
	data, err := json.MarshalIndent(value, "", "  ")
	if err != nil {
		return err
	}
	return writeText(path, string(data)+"\n")
}

func writeText(path, text string) error {
	return cli.WriteText(path, func(w io.Writer) error {
		_, err := io.WriteString(w, text)
		return err
	})
}
