package tests

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"quarkpipe/internal/testenv"
)

// place is a folder in which shell scripts run, with the commands on their PATH.
// $TINY is a gauge field, $STUDY a study of the whole matrix and $PION one of a single solve.
type place struct {
	*testing.T
	dir string
	env []string
}

func newPlace(t *testing.T) *place {
	t.Helper()
	root := testenv.Root(t)
	return &place{T: t, dir: t.TempDir(), env: append(os.Environ(),
		"PATH="+testenv.Bin(t)+":"+os.Getenv("PATH"), "TMPDIR="+t.TempDir(), "MAKEFLAGS=", "ROOT="+root, "TINY="+testenv.Exact(t, "tiny.ildg"),
		"STUDY="+filepath.Join(root, "tests/testdata/study.toml"), "PION="+filepath.Join(root, "tests/testdata/pion.toml"))}
}

func (p *place) command(script string) *exec.Cmd {
	command := exec.Command("sh", "-ec", script)
	command.Dir, command.Env = p.dir, p.env
	return command
}

func (p *place) try(script string) (stdout, stderr string, err error) {
	command := p.command(script)
	var messages bytes.Buffer
	command.Stderr = &messages
	output, err := command.Output()
	return strings.TrimSpace(string(output)), messages.String(), err
}

// sh returns the output of a script that must succeed.
func (p *place) sh(script string) string {
	p.Helper()
	stdout, stderr, err := p.try(script)
	if err != nil {
		p.Fatalf("%s\n%v\n%s\n%s", script, err, stdout, stderr)
	}
	return stdout
}

func (p *place) want(script, output string) {
	p.Helper()
	if got := p.sh(script); got != output {
		p.Fatalf("%s\nprints\n%s\nwant\n%s", script, got, output)
	}
}

func (p *place) wantFailure(script, message string) {
	p.Helper()
	if _, stderr, err := p.try(script); err == nil || !strings.Contains(stderr, message) || strings.Contains(stderr, "goroutine ") {
		p.Fatalf("%s\ngives %v and\n%s\nwant a failure with %q", script, err, stderr, message)
	}
}

// numbers prints a correlator file without its costs. The digits identify every bit.
func (p *place) numbers(file string) string {
	p.Helper()
	table := p.sh("qstat dump " + file + " | cut -f 1-8")
	if strings.Count(table, "\n") < 2 {
		p.Fatalf("%s holds only\n%s", file, table)
	}
	return table
}

func (p *place) wantNumbers(file, want string) {
	p.Helper()
	if p.numbers(file) != want {
		p.Fatalf("%s differs from the result of an undisturbed run", file)
	}
}

func (p *place) exists(name string) bool {
	_, err := os.Stat(filepath.Join(p.dir, name))
	return err == nil
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}
