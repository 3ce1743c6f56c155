package gaugefile

import (
	"path/filepath"
	"testing"

	"quarkpipe/lib/lattice"
)

var benchExtents = lattice.Extents{16, 16, 16, 32}

func benchFile(b *testing.B, format Format) string {
	b.Helper()
	path := filepath.Join(b.TempDir(), "conf")
	must(b, Write(path, randomField(benchExtents, 1), Target{Format: format}))
	b.SetBytes(int64(len(contents(b, path))))
	return path
}

// BenchmarkRead is what every command spends on --gauge: reading, checks and the fingerprint.
func BenchmarkRead(b *testing.B) {
	for _, format := range writable {
		b.Run(string(format), func(b *testing.B) {
			path := benchFile(b, format)
			for b.Loop() {
				_, _, _, err := Read(path, Options{})
				must(b, err)
			}
		})
	}
}

func BenchmarkILDGToHDF5(b *testing.B) {
	r, err := Open(benchFile(b, ILDG), Options{})
	must(b, err)
	out := filepath.Join(b.TempDir(), "conf.h5")
	for b.Loop() {
		_, _, err := Convert(out, r, Target{})
		must(b, err)
	}
	must(b, r.Close())
}
