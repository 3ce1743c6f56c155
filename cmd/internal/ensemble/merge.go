package ensemble

import (
	"fmt"
	"os"
	"strings"

	"quarkpipe/cmd/internal/cli"
)

// Merge puts the results into one file. It refuses unless every task is done.
func (r *Run) Merge() error {
	args := []string{"-c", `exec qstat merge "$@"`, "sh", "-o", resultFile}
	var unfinished []string
	for _, t := range r.Tasks {
		if done, _ := r.done(t); !done {
			unfinished = append(unfinished, t.Name)
		}
		args = append(args, t.file(resultFile))
	}
	if n := len(unfinished); n > 0 {
		const shown = 5
		if n > shown {
			unfinished = append(unfinished[:shown], "...")
		}
		return fmt.Errorf("%d of %d configurations are not done (%s); see qcontract status %s",
			n, len(r.Tasks), strings.Join(unfinished, ", "), cli.Quote(r.Dir))
	}
	merge, err := command("sh", args...)
	if err != nil {
		return err
	}
	merge.Dir, merge.Stderr = r.Dir, os.Stderr
	if err := merge.Run(); err != nil {
		return fmt.Errorf("qstat merge failed: %w", err)
	}
	cli.Logf("%s holds all %d configurations", r.path(resultFile), len(r.Tasks))
	return nil
}

// Merged says whether the merged result exists.
func (r *Run) Merged() bool {
	_, err := os.Stat(r.path(resultFile))
	return err == nil
}
