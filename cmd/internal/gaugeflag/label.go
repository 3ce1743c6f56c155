package gaugeflag

import (
	"cmp"
	"regexp"
	"strings"
	"unicode"

	"quarkpipe/formats/gaugefile"
	"quarkpipe/lib/gauge"
)

var (
	// finalNumber matches as in conf.0120, cfg_120, conf120 and openQCD's run1n120, but not as in f32 or 4x8.
	finalNumber = regexp.MustCompile(`(?i)(?:^|[._-]|conf|config|cnfg|cfg|traj|\dn)0*(\d{1,18})$`)
	coupling    = regexp.MustCompile(`(?i)(?:^|[^a-z])(?:b|beta|k|kappa|m|mu|c|csw)[_=-]?\d\.\d+$`)
)

// Number returns the configuration number in which a file's name ends, or "".
func Number(path string) string {
	stem, _, _ := gaugefile.SplitName(path)
	if match := finalNumber.FindStringSubmatch(stem); match != nil && !coupling.MatchString(stem) {
		return match[1]
	}
	return ""
}

// Label names a configuration by the number in its file's name, else by what the file states, else by
// the name, and else, for a pipe, by its fingerprint. Real headers are stale more often than names.
func Label(path, stated string, fingerprint gauge.Fingerprint) string {
	if path == "" {
		return cmp.Or(stated, fingerprint.Short())
	}
	stem, _, _ := gaugefile.SplitName(path)
	stem = strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return '_'
		}
		return r
	}, stem)
	return cmp.Or(Number(path), stated, stem, fingerprint.Short())
}
