package main

import (
	"fmt"
	"os"
	"regexp"
	"strings"

	"quarkpipe/cmd/internal/cli"
)

// pattern names the files of an ensemble.
type pattern struct {
	format   string
	numbered bool
}

var placeholder = regexp.MustCompile(`%%|%(0[1-9][0-9]?)?d|%`)

// parsePattern admits one %d or %0Nd, and %% for a percent sign.
func parsePattern(text string, count int) (pattern, error) {
	p := pattern{format: text}
	for _, found := range placeholder.FindAllString(text, -1) {
		switch {
		case found == "%%":
		case found == "%":
			return p, fmt.Errorf("-o %q: write %%d or %%04d for the number, and %%%% for a percent sign", text)
		case p.numbered:
			return p, fmt.Errorf("-o %q holds the number twice", text)
		default:
			p.numbered = true
		}
	}
	if strings.HasSuffix(text, "/") {
		return p, fmt.Errorf("-o %q names a folder: add a file name, such as conf.%%04d.h5", text)
	}
	if count > 1 && !p.numbered {
		return p, fmt.Errorf("%d configurations need a name each: give -o a number's place, as in 'ens/conf.%%04d.h5'", count)
	}
	return p, nil
}

func (p pattern) name(number int) string {
	if p.numbered {
		return fmt.Sprintf(p.format, number)
	}
	return strings.ReplaceAll(p.format, "%%", "%")
}

// checkExisting refuses to replace the starting file, and warns of replacing part of an ensemble.
func (p pattern) checkExisting(first, count int, startPath string) error {
	start, _ := os.Stat(startPath) // nil, and the same as no file, if there is none
	replaced := 0
	for n := first; n < first+count; n++ {
		if old, err := os.Stat(p.name(n)); err == nil {
			if os.SameFile(old, start) {
				return fmt.Errorf("the output %s is the starting field: choose another name or --first", p.name(n))
			}
			replaced++
		}
	}
	if replaced > 0 && p.numbered {
		cli.Warnf("replacing %d existing files of %s", replaced, p.format)
	}
	return nil
}
