package ensemble

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"quarkpipe/formats/gaugefile"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/heatbath"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/su3"
)

// A large ensemble is only glimpsed, which must find what reading it whole does.
func TestSurveyOfALargeEnsemble(t *testing.T) {
	dir := t.TempDir()
	write := func(name string, seed uint64, times int, edit func(*gauge.Field)) {
		field := heatbath.Chain{Seed: seed}.Hot(lattice.Extents{2, 2, 2, times})
		if edit != nil {
			edit(field)
		}
		_, format, _ := gaugefile.SplitName(name)
		if err := gaugefile.Write(filepath.Join(dir, name), field, gaugefile.Target{Format: format}); err != nil {
			t.Fatal(err)
		}
	}
	open := func(f *gauge.Field) {
		for site := range f.Slice(3) {
			f.Slice(3)[site][lattice.T] = su3.Matrix{}
		}
	}
	write("c.1.openqcd", 1, 4, nil)
	write("c.2.openqcd", 2, 4, nil)
	write("c.3.ildg", 3, 4, nil)
	write("copy.4.nersc", 2, 4, nil)
	write("alike.5.h5", 1, 4, func(f *gauge.Field) { f.Slice(1)[0][0] = su3.One() })
	write("long.6.openqcd", 6, 6, nil)
	write("open.7.openqcd", 7, 4, open)
	write("open.8.openqcd", 8, 4, open)
	for files, want := range map[string]string{
		"c.1.openqcd c.2.openqcd c.3.ildg alike.5.h5": "<nil> 1 2 3 5",
		"open.7.openqcd open.8.openqcd":               "<nil> 7 8 open after 3",
		"c.1.openqcd c.2.openqcd copy.4.nersc":        "hold the same gauge field",
		"c.1.openqcd long.6.openqcd":                  "different lattices",
		"c.1.openqcd open.7.openqcd":                  "different time boundaries",
		"open.7.openqcd c.1.openqcd":                  "different time boundaries",
		"absent c.1.openqcd absent2":                  "2 of 3 gauge files cannot be used",
	} {
		for _, wholeUpTo := range []int64{0, wholeBytes} {
			var s Settings
			for name := range strings.FieldsSeq(files) {
				s.Tasks = append(s.Tasks, Task{Gauge: filepath.Join(dir, name)})
			}
			_, err := s.survey(nil, wholeUpTo)
			got := fmt.Sprint(err)
			for _, task := range s.Tasks {
				got += " " + task.Label
			}
			if s.OpenAfter != nil {
				got += fmt.Sprint(" open after ", *s.OpenAfter)
			}
			if !strings.Contains(got, want) {
				t.Errorf("%s, whole up to %d bytes: got %s; want %s", files, wholeUpTo, got, want)
			}
		}
	}
}
