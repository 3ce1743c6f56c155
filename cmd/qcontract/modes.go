package main

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"

	"quarkpipe/cmd/internal/cli"
	"quarkpipe/formats/qfile"
	"quarkpipe/internal/identity"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/smear"
	"quarkpipe/lib/study"
)

// modesFile is the Laplacian modes of a plan. Its zero value is none.
type modesFile struct {
	name string
	// wanted is the fingerprint of what they are to be, and made that of their numbers if they are there.
	wanted, made string
	tolerance    float64
}

// modesTolerance leaves S well within the accuracy of the solves, even across a small gap.
func modesTolerance(s *study.Study) float64 {
	if s.Tolerance >= 1e-7 {
		return 1e-8
	}
	return 1e-12
}

func modesFingerprint(ref gauge.Ref, basis smear.Params, tolerance float64) string {
	digest := sha256.Sum256([]byte(identity.Line("modes", string(ref.Fingerprint), identity.Smearing(basis), identity.Float(tolerance))))
	return fmt.Sprintf("%x", digest[:10])
}

// modesOf reads a file's description.
func modesOf(path string) (*qfile.ModesReader, error) {
	if !cli.IsFile(path) {
		return nil, os.ErrNotExist
	}
	r, err := qfile.OpenModes(path, 0)
	if err != nil {
		return nil, err
	}
	return r, r.Close()
}

// damagedModes verifies every checksum, and warns of a failure.
func damagedModes(path string) bool {
	r, err := qfile.OpenModes(path, 0)
	if err == nil {
		err = cmp.Or(r.Verify(), r.Close())
	}
	return warnOfDamage(err)
}

// modesIn takes up modes that are accurate enough, under any name. It prefers those that the inputs were made with.
func modesIn(dir string, names []string, inputs []study.Input, p *study.Plan) modesFile {
	basis := p.Study.Smearing.Basis()
	if basis.Modes == 0 {
		return modesFile{}
	}
	m := modesFile{tolerance: modesTolerance(p.Study)}
	m.wanted = modesFingerprint(p.Gauge, basis, m.tolerance)
	m.name = fmt.Sprintf("modes-%.10s.h5", m.wanted)
	uses, wanted := map[string]int{"": -1}, m.tolerance
	for _, in := range inputs {
		if in.Header.Modes.Fingerprint != "" {
			uses[in.Header.Modes.Fingerprint]++
		}
	}
	for _, name := range names {
		path := filepath.Join(dir, name)
		r, err := modesOf(path)
		if err == nil && r.Basis == basis && r.Serve(p.Gauge, basis) == nil && r.Tolerance <= wanted && uses[r.Fingerprint] > uses[m.made] && !damagedModes(path) {
			m = modesFile{name, modesFingerprint(p.Gauge, basis, r.Tolerance), r.Fingerprint, r.Tolerance}
		}
	}
	return m
}

// admits says that a file's modes are these, or may turn out to be: the eigensolver repeats its results.
func (m modesFile) admits(in study.Input) bool {
	return m.made == "" || in.Header.Smearing.Modes == 0 || in.Header.Modes.Fingerprint == m.made
}
