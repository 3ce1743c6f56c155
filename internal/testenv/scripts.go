package testenv

import (
	"fmt"
	"os"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

// Command is a custom command of a test script.
type Command = func(ts *testscript.TestScript, negated bool, args []string)

// Scripts runs the testscript files testdata/*.txtar with the real commands on PATH, as in
// "exec qsource ..." or "exec sh -c 'qsource ... | qinvert ...'", and with any custom commands.
//
// $ROOT is the checkout, $EXACT is testdata/exact and $DATA the public data. A script that
// needs the last opens with "[!data] skip". A script fails if it leaves files in $TMPDIR.
func Scripts(t *testing.T, commands map[string]Command) {
	t.Helper()
	bin, root, exact := Bin(t), Root(t), Exact(t, "")
	data, haveData := dataFolder(t)
	testscript.Run(t, testscript.Params{
		Dir:  "testdata",
		Cmds: commands,
		Setup: func(env *testscript.Env) error {
			env.Setenv("PATH", bin+string(os.PathListSeparator)+env.Getenv("PATH"))
			env.Setenv("LD_LIBRARY_PATH", os.Getenv("LD_LIBRARY_PATH"))
			env.Setenv("ROOT", root)
			env.Setenv("EXACT", exact)
			env.Setenv("DATA", data)
			spool := env.Getenv("TMPDIR")
			env.Defer(func() {
				if left, _ := os.ReadDir(spool); len(left) > 0 {
					t.Errorf("temporary files are left in %s: %v", spool, left)
				}
			})
			return nil
		},
		Condition: func(name string) (bool, error) {
			if name != "data" {
				return false, fmt.Errorf("unknown condition %q", name)
			}
			return haveData, nil
		},
	})
}
