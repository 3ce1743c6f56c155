package ensemble

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"

	"quarkpipe/cmd/internal/cli"
)

// workspace is where a task keeps its propagators while it runs.
type workspace struct {
	dir string
	// home is the folder under the run. It is dir, unless that is on scratch.
	home string
	keep bool
}

// spoolFolder, in the workspace, stands in for /tmp, which is small on many nodes and which nobody cleans after a kill.
const spoolFolder = "tmp"

// openWorkspace takes up whatever an earlier run of the task has left.
func (r *Run) openWorkspace(t Task) (*workspace, error) {
	home := r.path(t.file(workFolder))
	w := &workspace{dir: home, home: home, keep: r.Keep}
	if r.Scratch != "" {
		scratch, err := expand(r.Scratch)
		if err != nil {
			return nil, err
		}
		digest := sha256.Sum256([]byte(home))
		w.dir = filepath.Join(scratch, fmt.Sprintf("quarkpipe-%x", digest[:8]))
		if err := makePrivate(w.dir); err != nil {
			return nil, fmt.Errorf("cannot use the scratch folder: %w", err)
		}
		if err := copyFiles(w.dir, home); err != nil {
			return nil, cmp.Or(err, os.RemoveAll(w.dir))
		}
	}
	if err := os.MkdirAll(filepath.Join(w.dir, spoolFolder), 0o777); err != nil {
		return nil, err
	}
	return w, nil
}

// close removes what nobody will need. After a failure that spares the shared folder, from which a rerun resumes.
func (w *workspace) close(succeeded bool) error {
	var err error
	if succeeded || w.dir != w.home {
		err = removeUnfinished(w.dir)
	}
	if w.dir != w.home {
		if w.keep {
			err = cmp.Or(err, copyFiles(w.home, w.dir))
		}
		err = cmp.Or(err, os.RemoveAll(w.dir))
	}
	if succeeded && !w.keep {
		err = cmp.Or(err, os.RemoveAll(w.home))
	}
	return err
}

// removeUnfinished removes the temporary files of commands that were killed.
func removeUnfinished(dir string) error {
	return filepath.WalkDir(dir, func(path string, _ fs.DirEntry, err error) error {
		if err == nil && strings.HasSuffix(path, ".tmp") {
			err = os.Remove(path)
		}
		return unlessAbsent(err)
	})
}

// expand replaces $NAME and ${NAME} by variables of this node's environment.
func expand(path string) (expanded string, err error) {
	expanded = os.Expand(path, func(name string) string {
		value := os.Getenv(name)
		if value == "" {
			err = fmt.Errorf("the scratch folder %q needs the variable %s, which is not set here", path, name)
		}
		return value
	})
	if err == nil && !filepath.IsAbs(expanded) {
		err = fmt.Errorf("the scratch folder %q is not an absolute path", expanded)
	}
	return expanded, err
}

// makePrivate makes a folder, or accepts one of our own: other users share the scratch space.
func makePrivate(dir string) error {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	info, err := os.Lstat(dir)
	if err != nil {
		return err
	}
	if stat, ok := info.Sys().(*syscall.Stat_t); !info.IsDir() || ok && int(stat.Uid) != os.Getuid() {
		return fmt.Errorf("%s belongs to another user", dir)
	}
	return nil
}

// copyFiles copies a tree, if it exists, over another.
func copyFiles(to, from string) error {
	return filepath.WalkDir(from, func(path string, entry fs.DirEntry, err error) error {
		target := filepath.Join(to, strings.TrimPrefix(path, from))
		switch {
		case err != nil:
			return unlessAbsent(err)
		case entry.IsDir():
			return os.MkdirAll(target, 0o777)
		case !entry.Type().IsRegular() || strings.HasSuffix(path, ".tmp"):
			return nil
		}
		return copyFile(target, path)
	})
}

func copyFile(to, from string) error {
	source, err := os.Open(from)
	if err != nil {
		return err
	}
	defer source.Close()
	return cli.WriteFile(to, func(w io.Writer) error {
		_, err := io.Copy(w, source)
		return err
	})
}
