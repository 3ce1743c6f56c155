// Package linksflag gives a command the flag --links, which keeps APE links between the steps of a study.
package linksflag

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"

	"quarkpipe/cmd/internal/cli"
	"quarkpipe/formats/qfile"
	"quarkpipe/internal/identity"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/smear"
	"quarkpipe/lib/su3"
)

// Pattern matches the names of the files in such a folder.
const Pattern = "ape-*.h5"

// Bytes is the size of the links of a site.
const Bytes = 432

// Folder is embedded in a kong grammar.
type Folder struct {
	Links string `env:"QUARKPIPE_LINKS" placeholder:"DIR" help:"Folder in which the APE links of each timeslice are kept for later commands. It serves any gauge field and smearing."`
}

// Store returns the folder as that of a gauge field, or nil without the flag.
func (f Folder) Store(ref gauge.Ref) smear.LinkStore {
	if f.Links == "" {
		return nil
	}
	return store{f.Links, ref}
}

type store struct {
	dir   string
	gauge gauge.Ref
}

func (f store) file(p smear.Params, t int) (string, qfile.Links) {
	digest := sha256.Sum256([]byte(identity.Line(string(f.gauge.Fingerprint), identity.Int(p.APESteps), identity.Float(p.APEAlpha))))
	return filepath.Join(f.dir, fmt.Sprintf("ape-%.8x-t%d.h5", digest, t)),
		qfile.Links{Gauge: f.gauge, APESteps: p.APESteps, APEAlpha: p.APEAlpha, Time: t}
}

func (f store) Load(p smear.Params, t int) [][3]su3.Matrix {
	path, want := f.file(p, t)
	if _, err := os.Stat(path); err != nil {
		return nil
	}
	found, links, err := qfile.ReadLinks(path)
	same := found.Gauge.Fingerprint == want.Gauge.Fingerprint && found.Gauge.Extents == want.Gauge.Extents &&
		found.APESteps == want.APESteps && found.APEAlpha == want.APEAlpha && found.Time == t
	if err == nil && !same {
		err = fmt.Errorf("%s holds other links than its name says", path)
	}
	if err != nil {
		cli.Warnf("%v; it is not used", err)
		return nil
	}
	return links
}

func (f store) Save(p smear.Params, t int, links [][3]su3.Matrix) error {
	path, header := f.file(p, t)
	if err := os.MkdirAll(f.dir, 0o777); err != nil {
		return fmt.Errorf("cannot keep the APE links: %w", err)
	}
	out, err := cli.CreateOutput(path)
	if err != nil {
		return err
	}
	defer out.Discard()
	header.History = []string{cli.History()}
	if err := qfile.WriteLinks(out.Path, header, links); err != nil {
		return err
	}
	return out.CommitLikeCp()
}
