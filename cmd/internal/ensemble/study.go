package ensemble

import (
	"os"
	"slices"
	"syscall"

	"quarkpipe/cmd/internal/cli"
	"quarkpipe/cmd/internal/result"
	"quarkpipe/formats/qfile"
	"quarkpipe/lib/corr"
	"quarkpipe/lib/study"
)

// runStudy is a study with the methods that all tasks of a run take, since their results could not be analysed otherwise.
type runStudy struct {
	*study.Study
	// digest leaves out the keys that only the analysis reads.
	digest string
	// ignoresCost keeps the methods with which the first release has begun the run.
	ignoresCost bool
}

func digestOf(s *study.Study) string { return s.AnalysedAs("").Fingerprint() }

// readStudy returns what the folder's study file says now.
func (r *Run) readStudy() (runStudy, error) {
	data, err := os.ReadFile(r.path(studyFile))
	if err != nil {
		return runStudy{}, err
	}
	s, err := study.Parse(r.path(studyFile), data)
	if err != nil {
		return runStudy{}, err
	}
	return r.withMethods(s), nil
}

// withMethods ignores the cost of the methods if a finished task has.
func (r *Run) withMethods(s *study.Study) runStudy {
	s = s.WeighedBy(r.WeighBy)
	if byRules := s.IgnoringCost(); byRules != s {
		earlier := digestOf(byRules)
		folders, _ := os.ReadDir(r.path(Task{}.file(""))) // a new run has none
		for _, folder := range folders {
			var made receipt
			if readJSON(r.path(Task{Name: folder.Name()}.file(doneFile)), &made) == nil && made.Study == earlier {
				return runStudy{byRules, earlier, true}
			}
		}
	}
	return runStudy{s, digestOf(s), false}
}

// weighingAfter keeps that of the run as it was, where its results or its propagators still serve a study.
func weighingAfter(before *Run, s *study.Study) study.Weighing {
	if before.study.Study == nil {
		return study.Weighing{}
	}
	old, own := before.study.Weighing(), s.Weighing()
	kept := s.WeighedBy(old)
	samePhysics := s.AnalysedAs("").Physics() == before.study.AnalysedAs("").Physics()
	hasWork := slices.ContainsFunc(before.Tasks, func(t Task) bool { return cli.Exists(before.Work(t)) })
	lowered := old.Separations >= own.Separations && old.Stochastic >= own.Stochastic && old.OneEnd >= own.OneEnd
	if kept != s && (digestOf(kept) == before.study.digest || samePhysics && lowered && hasWork) {
		return old
	}
	return study.Weighing{}
}

// madeFromStudy says whether a receipt has the study's digest. Those of version 0.2.0 also covered the anisotropy,
// which the result tells.
func (r *Run) madeFromStudy(made receipt, path string) bool {
	if made.Study == r.study.digest {
		return true
	}
	samples, err := qfile.ReadCorrelators(path)
	return err == nil && len(samples) > 0 && made.Study == r.study.AnalysedAs(samples[0].Study).Fingerprint()
}

// restate gives the result of a task that is done the study's present keys for the analysis, and returns it.
func (r *Run) restate(t Task) ([]corr.Sample, error) {
	samples, err := qfile.ReadCorrelators(r.Result(t))
	if err != nil || !result.Restate(samples, r.study.Study) {
		return samples, err
	}
	return samples, r.replaceResult(t, samples)
}

// replaceResult first writes the new result as one that is set aside, so that a receipt fits one of the two files
// whenever this is interrupted.
func (r *Run) replaceResult(t Task, samples []corr.Sample) error {
	lock, err := r.lock(t, syscall.LOCK_EX)
	if err != nil {
		return err
	}
	defer lock.Close()
	var made receipt
	if err := readJSON(r.path(t.file(doneFile)), &made); err != nil {
		return err
	}
	aside := r.path(t.file(outdatedFile))
	if err := result.Write(aside, samples); err != nil {
		return err
	}
	made.Study = r.study.digest
	made.Result, err = fileDigest(aside)
	if err != nil {
		return err
	}
	if err := writeJSON(r.path(t.file(doneFile)), made); err != nil {
		return err
	}
	return unlessAbsent(os.Rename(aside, r.Result(t)))
}

// restateMerged does the same for the merged result, if there is one that can be read.
func (r *Run) restateMerged() error {
	samples, _ := qfile.ReadCorrelators(r.path(resultFile))
	if !result.Restate(samples, r.study.Study) {
		return nil
	}
	return result.Write(r.path(resultFile), samples)
}
