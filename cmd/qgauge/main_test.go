package main

import (
	"fmt"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"quarkpipe/formats/gaugefile"
	"quarkpipe/internal/testenv"
)

func TestScripts(t *testing.T) {
	testenv.Scripts(t, map[string]testenv.Command{
		// describe FILE prints what the file records.
		"describe": func(ts *testscript.TestScript, _ bool, args []string) {
			field, h, _, err := gaugefile.Read(ts.MkAbs(args[0]), gaugefile.Options{})
			ts.Check(err)
			_, err = fmt.Fprintf(ts.Stdout(), "%s %v %d bits, config %q, plaquette %.12f, history %q\n",
				h.Format, h.Extents, h.Precision, h.Config, field.Plaquette(), h.History)
			ts.Check(err)
		},
		// same A B holds if two files have the same links, bit for bit.
		"same": func(ts *testscript.TestScript, negated bool, args []string) {
			_, _, a, err := gaugefile.Read(ts.MkAbs(args[0]), gaugefile.Options{})
			ts.Check(err)
			_, _, b, err := gaugefile.Read(ts.MkAbs(args[1]), gaugefile.Options{})
			ts.Check(err)
			if (a.Fingerprint == b.Fingerprint) == negated {
				ts.Fatalf("the fingerprints are %s and %s", a.Fingerprint, b.Fingerprint)
			}
		},
		// boundary FILE applies the antiperiodic boundary to the file's links.
		"boundary": func(ts *testscript.TestScript, _ bool, args []string) {
			field, _, _, err := gaugefile.Read(ts.MkAbs(args[0]), gaugefile.Options{})
			ts.Check(err)
			for site := range field.Slice(0) {
				field.U[site][3].Scale(-1)
			}
			ts.Check(gaugefile.Write(ts.MkAbs(args[0]), field, gaugefile.Target{}))
		},
	})
}
