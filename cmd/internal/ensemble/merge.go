package ensemble

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"quarkpipe/cmd/internal/cli"
	"quarkpipe/cmd/internal/result"
	"quarkpipe/formats/qfile"
	"quarkpipe/lib/corr"
	"quarkpipe/lib/gauge"
)

// Merge puts the results into one file. It refuses unless every task is done, or is one of those to leave out.
func (r *Run) Merge(leaveOut []Task) error {
	tasks := slices.DeleteFunc(slices.Clone(r.Tasks), func(t Task) bool { return slices.Contains(leaveOut, t) })
	if err := r.checkDone(leaveOut); err != nil {
		return err
	}
	out, err := cli.CreateOutput(r.path(resultFile))
	if err != nil {
		return err
	}
	merged, err := r.collect(tasks)
	if err != nil {
		return err
	}
	cli.LogEach(merged.Notes)
	if err := qfile.WriteCorrelators(out.Path, merged.Samples...); err != nil {
		return err
	}
	if err := out.Commit(); err != nil {
		return err
	}
	if len(tasks) < len(r.Tasks) {
		cli.Warnf("%s holds %d of %d configurations, without %s", r.path(resultFile), len(tasks), len(r.Tasks), Listed(leaveOut))
		return nil
	}
	cli.Logf("%s holds all %d configurations", r.path(resultFile), len(r.Tasks))
	return nil
}

// checkDone also takes its name from a merged result that holds what is no longer done.
func (r *Run) checkDone(leaveOut []Task) error {
	var unfinished []Task
	statuses := r.Status(Queue{})
	for _, s := range statuses {
		if s.State != Done && !slices.Contains(leaveOut, s.Task) {
			unfinished = append(unfinished, s.Task)
		}
	}
	if len(unfinished) == 0 {
		return nil
	}
	if current, _ := r.Merged(statuses); !current {
		if err := r.retireResult(); err != nil {
			return err
		}
	}
	return fmt.Errorf("%d of %d configurations are not done (%s); see qcontract status %s, or merge without them by --leave-out",
		len(unfinished), len(r.Tasks), Listed(unfinished), cli.Quote(r.Dir))
}

// collect reads the results, under the names and streams of the present list.
func (r *Run) collect(tasks []Task) (*corr.Ensemble, error) {
	boundary, command := r.boundary(), cli.History()
	samples, origins := make([]corr.Sample, len(tasks)), make([]string, len(tasks))
	for i, t := range tasks {
		origins[i] = r.Result(t)
		read, err := r.restate(t)
		if err != nil {
			return nil, err
		}
		s := read[0]
		s.Gauge.Path, s.Gauge.Config, s.Gauge.Boundary = t.Gauge, cmp.Or(t.Label, s.Gauge.Config), cmp.Or(s.Gauge.Boundary, boundary)
		s.Stream, s.History = t.Stream, append(s.History, command)
		samples[i] = s
	}
	return corr.Collect(samples, origins)
}

// boundary is for results of version 1, which state none. Nor does a folder of that version, so a gauge file is asked.
func (r *Run) boundary() gauge.Boundary {
	if r.OpenAfter != nil {
		return gauge.Boundary{Open: true, Last: *r.OpenAfter}
	}
	if r.FormatVersion > 1 {
		return gauge.Boundary{}
	}
	for _, t := range r.Tasks {
		if ref, err := r.identify(t); err == nil {
			return ref.Boundary
		}
	}
	return gauge.Boundary{} // gauge files that have gone to tape take nothing from a result
}

// Merged says whether there is a merged result, all of it from tasks that are done and with the study's present keys
// for the analysis, and which tasks it lacks.
func (r *Run) Merged(statuses []Status) (current bool, lacking []Task) {
	samples, err := qfile.ReadCorrelators(r.path(resultFile))
	if err != nil || result.Restate(samples, r.study.Study) {
		return false, nil
	}
	unclaimed := map[gauge.Fingerprint]bool{}
	for _, s := range samples {
		unclaimed[s.Gauge.Fingerprint] = true
	}
	for _, s := range statuses {
		var made receipt
		if s.State != Done || readJSON(r.path(s.file(doneFile)), &made) != nil || !unclaimed[made.Fingerprint] {
			lacking = append(lacking, s.Task)
			continue
		}
		delete(unclaimed, made.Fingerprint)
	}
	return len(unclaimed) == 0, lacking
}

func (r *Run) mergedWhole(statuses []Status) bool {
	current, lacking := r.Merged(statuses)
	return current && len(lacking) == 0
}

// Listed names the first few tasks, for a message.
func Listed(tasks []Task) string {
	const shown = 5
	if len(tasks) > shown {
		return strings.Join(names(tasks[:shown]), ", ") + ", ..."
	}
	return strings.Join(names(tasks), ", ")
}
