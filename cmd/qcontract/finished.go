package main

import (
	"path/filepath"
	"slices"

	"quarkpipe/cmd/internal/gaugeflag"
	"quarkpipe/cmd/internal/result"
	"quarkpipe/formats/qfile"
	"quarkpipe/internal/action"
	"quarkpipe/lib/corr"
	"quarkpipe/lib/study"
)

// readResult returns the sample of a file that is whole and may be the result of a plan.
// It is none if an earlier release took a periodic propagator for one of the plan's.
func readResult(field *gaugeflag.Flags, path string) (_ corr.Sample, found bool) {
	samples, err := qfile.ReadCorrelators(path)
	if err != nil || len(samples) != 1 {
		return corr.Sample{}, false
	}
	return samples[0], !action.HidesPeriodicSolve(samples[0].History, samples[0].Gauge, field.CarriesSign)
}

// earlierResults are those in a plan's folder, by the names of their files.
type earlierResults map[string]corr.Sample

func resultsIn(field *gaugeflag.Flags, dir string) earlierResults {
	results := earlierResults{}
	for _, name := range []string{resultName, outdatedName} {
		if sample, found := readResult(field, filepath.Join(dir, name)); found {
			results[name] = sample
		}
	}
	return results
}

// finishedResult names the file that holds a plan's numbers. Its fingerprint is not the plan's if a key that only
// the analysis reads has changed since. The zero value is no file.
type finishedResult struct{ name, fingerprint string }

func (results earlierResults) of(p *study.Plan) finishedResult {
	for _, name := range []string{resultName, outdatedName} {
		sample := results[name]
		then := study.Plan{Study: p.Study.AnalysedAs(sample.Study), Gauge: p.Gauge}
		if slices.Contains(sample.History, result.Mark(then.Fingerprint())) {
			return finishedResult{name, then.Fingerprint()}
		}
	}
	return finishedResult{}
}

func (results earlierResults) finish(p *study.Plan) bool { return results.of(p) != finishedResult{} }

func (results earlierResults) weighings() []study.Weighing {
	return []study.Weighing{weighingIn(results[resultName].History), weighingIn(results[outdatedName].History)}
}
