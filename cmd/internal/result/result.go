// Package result tells by its history which plan a sample of correlators is from, and keeps it up with its study.
package result

import (
	"slices"

	"quarkpipe/cmd/internal/cli"
	"quarkpipe/formats/qfile"
	"quarkpipe/lib/corr"
	"quarkpipe/lib/study"
)

// Mark is the line of a sample's history that holds the fingerprint of its plan.
func Mark(fingerprint string) string { return "# plan " + fingerprint }

// Restate gives samples of a study the present values of the keys that only the analysis reads, and says whether any
// had others. Their marks follow.
func Restate(samples []corr.Sample, s *study.Study) (changed bool) {
	physics := s.Physics()
	for i := range samples {
		sample := &samples[i]
		if sample.Study == physics {
			continue
		}
		before := study.Plan{Study: s.AnalysedAs(sample.Study), Gauge: sample.Gauge}
		if before.Study.Physics() != sample.Study {
			continue // more than the analysis differs
		}
		if line := slices.Index(sample.History, Mark(before.Fingerprint())); line >= 0 {
			now := study.Plan{Study: s, Gauge: sample.Gauge}
			sample.History = slices.Clone(sample.History)
			sample.History[line] = Mark(now.Fingerprint())
		}
		sample.Study, changed = physics, true
	}
	return changed
}

// Write replaces a file of correlators whole.
func Write(path string, samples []corr.Sample) error {
	out, err := cli.CreateOutput(path)
	if err != nil {
		return err
	}
	defer out.Discard()
	if err := qfile.WriteCorrelators(out.Path, samples...); err != nil {
		return err
	}
	return out.Commit()
}
