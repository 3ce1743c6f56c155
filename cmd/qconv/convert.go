package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"quarkpipe/cmd/internal/cli"
	"quarkpipe/cmd/internal/gaugeflag"
	"quarkpipe/formats/gaugefile"
	"quarkpipe/formats/qfile"
	"quarkpipe/internal/packing"
	"quarkpipe/lib/gauge"
)

type convertCommand struct {
	Input string `arg:"" optional:"" help:"File to convert (default: standard input)."`

	Output    string `short:"o" help:"File to write (default: standard output)." placeholder:"FILE"`
	To        string `help:"Format to write: hdf5, ildg, scidac, nersc, openqcd or milc; for a propagator hdf5, usqcd or chroma (default: by the output's extension, else hdf5)." enum:",hdf5,ildg,scidac,nersc,openqcd,milc,usqcd,chroma" default:"" placeholder:"FORMAT"`
	Precision int    `help:"Bits of a real number: 32 or 64 (default: the input's, if the format allows)." placeholder:"BITS"`
	Compress  string `help:"gzip, zstd or none (default: by the output's extension). In HDF5, zstd is a filter on each chunk." enum:",gzip,zstd,none" default:"" placeholder:"METHOD"`
	Config    string `help:"Label of the configuration (default: the number in the gauge file's name or header)." placeholder:"LABEL"`
	readFlags
	IgnoreChecksum bool `help:"Convert a file whose checksum or header plaquette is wrong, or whose plaquette refutes --lattice. The output records that."`

	Rows   int    `group:"Gauge fields" help:"Rows of a link to store in ILDG or NERSC: 2 or 3 (default: 3, or the input's for NERSC)." placeholder:"N"`
	Endian string `group:"Gauge fields" help:"Byte order of NERSC (default: big) or MILC (default: little)." enum:",big,little" default:"" placeholder:"ORDER"`
	LFN    string `group:"Gauge fields" name:"lfn" help:"Logical file name (default: the input's)." placeholder:"NAME"`

	propagatorFlags `group:"Propagators"`
}

func (*convertCommand) Help() string {
	return `Example:

  qconv conf.ildg -o conf.h5
  qconv bare.lime --lattice 16x16x16x32 --to openqcd -o conf.openqcd
  qconv chroma.lime --gauge conf.ildg -o light.h5`
}

func (c *convertCommand) Run() error {
	if c.Precision != 0 && c.Precision != 32 && c.Precision != 64 {
		return fmt.Errorf("--precision %d: want 32 or 64", c.Precision)
	}
	if err := packing.CheckWritable(c.compression()); err != nil {
		return err
	}
	out, err := cli.CreateOutput(c.Output)
	if err != nil {
		return err
	}
	in, err := c.open(c.Input, c.IgnoreChecksum)
	if err != nil {
		return gaugeflag.WithHint(err)
	}
	defer in.close()
	convert := c.convertGauge
	switch {
	case in.gauge != nil && c.propagatorFlags != (propagatorFlags{}):
		return fmt.Errorf("%s is a gauge field, and takes none of the flags for propagators", in.Name)
	case in.gauge != nil:
	case in.kind != qfile.KindPropagator && in.kind != qfile.KindSource:
		return fmt.Errorf("%s is a %s file; qconv converts gauge fields, sources and propagators", in.Name, in.kind)
	case c.Rows != 0 || c.Endian != "" || c.LFN != "":
		return fmt.Errorf("%s is a %s; --rows, --endian and --lfn are for gauge fields", in.Name, in.kind)
	case in.foreign != nil:
		convert = c.importPropagator
	default:
		convert = c.convertQuark
	}
	if err := c.packed(out.Path, func(path, compression string) error { return convert(in, path, compression) }); err != nil {
		return gaugeflag.WithHint(err)
	}
	if in.Origin == "" || sameFile(in.Origin, c.Output) {
		return out.Commit()
	}
	return out.CommitLikeCp() // the input survives a crash, and waiting for the disk would triple the time
}

func sameFile(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(infoA, infoB)
}

func (c *convertCommand) format() string {
	stem, named, _ := gaugefile.SplitName(c.Output)
	if extension := strings.ToLower(filepath.Ext(stem)); named == "" && (extension == ".usqcd" || extension == ".chroma") {
		return cmp.Or(c.To, extension[1:])
	}
	return cmp.Or(c.To, string(named), string(gaugefile.HDF5))
}

func (c *convertCommand) compression() string {
	_, _, named := gaugefile.SplitName(c.Output)
	return strings.TrimSuffix(cmp.Or(c.Compress, named), "none")
}

// packed has write make the file at path. HDF5 is packed as a whole if its name promises so, or with gzip.
func (c *convertCommand) packed(path string, write func(path, compression string) error) error {
	_, _, named := gaugefile.SplitName(c.Output)
	compression := c.compression()
	if c.format() != string(gaugefile.HDF5) || compression == "" || compression == packing.Zstd && named == "" {
		return write(path, compression)
	}
	return c.withScratch(func(plain string) error {
		if err := write(plain, ""); err != nil {
			return err
		}
		file, err := os.Open(plain)
		if err != nil {
			return err
		}
		defer file.Close()
		return packing.WriteFile(path, compression, func(w io.Writer) error {
			_, err := io.Copy(w, file)
			return err
		})
	})
}

// withScratch lends use a file in the temporary folder.
func (c *convertCommand) withScratch(use func(path string) error) error {
	scratch, err := cli.Spool(strings.NewReader(""), cmp.Or(c.Output, "standard output"))
	if err != nil {
		return err
	}
	defer scratch.Close()
	return use(scratch.Path)
}

func (c *convertCommand) convertGauge(in *input, path, compression string) error {
	bar := progress{label: "converting"}
	defer bar.end()
	target := gaugefile.Target{
		Format: gaugefile.Format(c.format()), Precision: c.Precision, Rows: c.Rows, Compression: compression,
		BigEndian: c.Endian == "big", LittleEndian: c.Endian == "little", Provenance: in.gauge.Header.Provenance, Progress: bar.set,
	}
	target.Config = cmp.Or(c.Config, gaugeflag.Number(in.Origin), target.Config)
	target.LFN, target.History = cmp.Or(c.LFN, target.LFN), append(slices.Clone(target.History), cli.History())
	written, report, err := gaugefile.Convert(path, in.gauge, target)
	if err != nil {
		return err
	}
	cli.WarnEach(in.Name, report.Warnings)
	warnOfOverrides(in, report.Overridden)
	for _, caveat := range written.Caveats() {
		cli.Warnf("%s", caveat)
	}
	if report.Class.Kind != gauge.InSU3 {
		cli.Warnf("%s: %v", in.Name, report.Class)
	}
	if from := in.gauge.Header.Format; report.Checksum == gaugefile.ChecksumAbsent && from != gaugefile.OpenQCD && from != gaugefile.DDalphaAMG {
		cli.Logf("%s: the checksum is absent", in.Name)
	}
	if dropped := written.Dropped(); len(dropped) > 0 {
		cli.Logf("%s has no place for %q", written.Format, dropped)
	}
	if written.Format == gaugefile.OpenQCD && len(written.Overrides) > 0 {
		return c.writeBeside(written.Overrides)
	}
	return nil
}

func warnOfOverrides(in *input, overridden []string) {
	for _, mismatch := range overridden {
		cli.Warnf("%s: ignoring a %s", in.Name, mismatch)
	}
}

// writeBeside records overrides for a format that has no room for any text.
func (c *convertCommand) writeBeside(overrides []string) error {
	if info, err := os.Stat(c.Output); c.Output == "" || c.Output == "-" || err == nil && !info.Mode().IsRegular() {
		return errors.New("openqcd has no place to record an overridden check, so that goes into a second file: use -o FILE")
	}
	cli.Logf("%s.overrides records the overridden checks", c.Output)
	return cli.WriteText(c.Output+".overrides", func(w io.Writer) error {
		_, err := fmt.Fprintln(w, strings.Join(overrides, "\n"))
		return err
	})
}
