package gaugeflag

import (
	"quarkpipe/cmd/internal/cli"
	"quarkpipe/formats/gaugefile"
	"quarkpipe/formats/qfile"
	"quarkpipe/internal/action"
	"quarkpipe/lib/gauge"
)

// CarriesSign says whether the field from which a file derives has the antiperiodic boundary in its links.
// It is the one last loaded, that of --gauge, or that at the recorded path. One that is at none of these counts as ordinary.
func (f *Flags) CarriesSign(want gauge.Ref) bool {
	if f.report.Fingerprint == want.Fingerprint {
		return f.Class().Kind == gauge.SignApplied
	}
	for _, path := range []string{f.Gauge, want.Path} {
		if !cli.IsFile(path) {
			continue
		}
		other := Flags{Gauge: path}
		var file *gaugefile.Reader
		_, err := other.readFor(want, checking(&file))
		if file != nil {
			_ = file.Close() // it was only read
		}
		if err == nil {
			return other.Class().Kind == gauge.SignApplied
		}
	}
	return false
}

// OpenQuark is qfile.OpenQuark that asks the gauge field, where an earlier release's time boundary depends on its links.
func (f *Flags) OpenQuark(path string, kinds ...qfile.Kind) (*qfile.QuarkReader, error) {
	r, err := qfile.OpenQuark(path, kinds...)
	if err == nil {
		action.RecallBoundaries(&r.Header, f.CarriesSign)
	}
	return r, err
}
