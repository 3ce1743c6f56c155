package main

import (
	"fmt"
	"path/filepath"
	"syscall"
	"testing"

	"quarkpipe/formats/qfile"
	"quarkpipe/internal/analysis/synthetic"
	"quarkpipe/internal/testenv"
)

func childSeconds(b *testing.B) float64 {
	b.Helper()
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_CHILDREN, &usage); err != nil {
		b.Fatal(err)
	}
	return float64(usage.Utime.Nano()+usage.Stime.Nano()) / 1e9
}

// BenchmarkRealLevels times whole commands on the public two-pion matrix.
func BenchmarkRealLevels(b *testing.B) {
	dir := testenv.Data(b, "correlators")
	for _, c := range [][2]string{
		{"levels", "levels pipi.tsv.gz"},
		{"scatter", "scatter pipi.tsv.gz --mesons pi.tsv.gz --extent 24"},
		{"fit", "fit pipi.tsv.gz"},
	} {
		b.Run(c[0], func(b *testing.B) { timeCommand(b, dir, c[1]) })
	}
}

func timeCommand(b *testing.B, dir, command string) {
	b.Helper()
	before := childSeconds(b)
	for b.Loop() {
		testenv.Shell(b, dir, "qstat "+command)
	}
	b.ReportMetric((childSeconds(b)-before)/float64(b.N), "cpu-s/op")
}

// BenchmarkAnalysis times whole commands on 500 files, each with the 36 diagrams of the 6x6 matrix at 15 separations.
func BenchmarkAnalysis(b *testing.B) {
	dir := b.TempDir()
	for prefix, states := range map[string]int{"four": 4, "six": 6} {
		for c, sample := range synthetic.Large(states).Samples(1) {
			for _, s := range sample.Series {
				s.Diagram = "2x"
				if s.Sink != "1" {
					sample.Series = append(sample.Series, s)
					for t := range s.Values {
						s.Values[t] /= 2 // of both diagrams, which share their values
					}
				}
			}
			if err := qfile.WriteCorrelators(filepath.Join(dir, fmt.Sprintf("%s.%d.h5", prefix, c)), sample); err != nil {
				b.Fatal(err)
			}
		}
	}
	testenv.Shell(b, dir, "qstat dump six.*.h5 -o six.tsv")
	for _, c := range [][2]string{
		{"gevp", "gevp --t0 1 six.*.h5"},
		{"gevp-tsv", "gevp --t0 1 six.tsv"},
		{"levels", "levels six.*.h5"},
		{"fit", "fit --states 4 --range 1:14 four.*.h5"},
		{"amias", "amias --states 4 --range 2:10 four.*.h5"},
	} {
		b.Run(c[0], func(b *testing.B) { timeCommand(b, dir, c[1]) })
	}
}
