package cli

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"

	"quarkpipe/internal/testenv"
	"quarkpipe/lib/lattice"
)

// toy copies its inputs to its output.
type toy struct {
	Inputs []string `arg:"" optional:""`
	Output string   `short:"o"`
	Count  int
	Seed   uint64
	Mass   *float64
	Time   Times
	At     Point
	Show   bool
	Fail   bool
	Hang   bool
}

func (c *toy) Run() error {
	if c.Mass != nil {
		fmt.Println(*c.Mass)
		return nil
	}
	if c.Show {
		fmt.Println(c.Count, c.Seed, c.Time, c.At, runtime.GOMAXPROCS(0))
		return nil
	}
	return WriteFile(c.Output, func(w io.Writer) error {
		inputs, err := OpenInputs(func([]byte) (int64, error) { return 1 << 40, nil }, c.Inputs...)
		if err != nil {
			return err
		}
		for _, in := range inputs {
			data, _ := os.ReadFile(in.Path)
			_, _ = w.Write(data)
			Logf("%s has %d bytes", in.Path, len(data))
		}
		if c.Hang {
			OnSignal(func() { Logf("finishing") })
			_ = os.WriteFile("ready", nil, 0o600)
			time.Sleep(time.Minute)
		}
		if c.Fail {
			return errors.New("no luck")
		}
		return nil
	})
}

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"toy": func() { Main("toy", "Copy.", &toy{}) }})
}

func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{Dir: "testdata", Setup: func(env *testscript.Env) error {
		env.Setenv("H5", testenv.Root(t)+"/formats/qfile/testdata/source-v1.h5")
		return nil
	}})
}

func TestQuoteSurvivesTheShell(t *testing.T) {
	words := []string{"", "a b", "it's", `"`, "$(touch x)", "`x`", `\`, "two\nlines", "*", "~", "#", "ü", "\xff", "-n", "a=b"}
	script := `printf '%s\0'`
	for _, word := range words {
		script += " " + Quote(word)
	}
	shell := exec.Command("sh", "-c", script)
	shell.Dir = t.TempDir()
	output, err := shell.Output()
	if got := strings.Split(string(output), "\x00"); err != nil || !slices.Equal(got, append(words, "")) {
		t.Errorf("the shell read %q (%v)", got, err)
	}
}

func TestHistoryIsOneLineOfText(t *testing.T) {
	got := commandLine("toy", []string{"-o", "a b", "x\n\xff'"})
	if want := `toy -o 'a b' $'x\012\377\047'`; got != want {
		t.Errorf("got %s; want %s", got, want)
	}
}

func TestTimes(t *testing.T) {
	times, err := ParseTimes("6..9, 0,-1,3")
	if got := times.On(lattice.Extents{2, 2, 2, 8}); err != nil || !slices.Equal(got, []int{6, 7, 0, 1, 3}) {
		t.Errorf("got %v (%v)", got, err)
	}
	for _, text := range []string{"", "1,", "1.5", "3..1", "1-3", "0..99999999", "-9223372036854775808..9223372036854775807"} {
		if _, err := ParseTimes(text); err == nil {
			t.Errorf("%q was accepted", text)
		}
	}
}
