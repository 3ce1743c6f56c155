package ensemble

import (
	"fmt"
	"os"
	"strings"

	"quarkpipe/cmd/internal/cli"
)

const (
	makefile    = "Makefile"
	taskList    = "tasks.txt"
	taskScript  = "task.sh"
	arrayScript = "array.sh"
	mergeScript = "merge.sh"
)

// Every target is phony, since only a task can judge whether it is done.
const makefileText = `# make -k -j JOBS runs the tasks that are not done, and then the merge.
TASKS := $(addprefix task/,$(shell cat tasks.txt))
.PHONY: merge $(TASKS)
merge: $(TASKS)
	@sh merge.sh
$(TASKS):
	@sh task.sh $(@F)
`

// writeScripts writes the entry points for Slurm and make, which both start them in the run's folder.
func (r *Run) writeScripts() error {
	self, err := os.Executable()
	if err != nil {
		return err
	}
	script := func(comment, before, arguments string) string {
		return fmt.Sprintf("#!/bin/sh\n# %s\n%sexec %s %s\n", comment, before, cli.Quote(self), arguments)
	}
	for name, text := range map[string]string{
		makefile:    makefileText,
		taskList:    strings.Join(r.units(r.Tasks), "\n") + "\n",
		taskScript:  script("Runs the tasks that its arguments name.", "", `task . "$@"`),
		mergeScript: script("Merges the results, if all tasks are done.", "", "merge ."),
		arrayScript: script("Element n of a Slurm array runs the task that argument n names, counting from 0.",
			"shift \"${SLURM_ARRAY_TASK_ID:-0}\"\n", `task . "$1"`),
	} {
		if err := writeText(r.path(name), text); err != nil {
			return err
		}
	}
	return nil
}
