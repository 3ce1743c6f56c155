// Qgauge makes quenched gauge configurations.
package main

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/alecthomas/kong"

	"quarkpipe/cmd/internal/cli"
	"quarkpipe/cmd/internal/kernels"
	"quarkpipe/formats/gaugefile"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/heatbath"
	"quarkpipe/lib/lattice"
)

const (
	defaultThermalisation = 200
	maxCount              = 1_000_000
	maxUpdates            = 1_000_000_000
	maxFirst              = 1_000_000_000
)

type command struct {
	Lattice lattice.Extents `help:"Extents, all even (default: those of the starting file)." placeholder:"XxYxZxT"`
	Action  string          `help:"Gauge action: wilson or iwasaki." default:"wilson" enum:"wilson,iwasaki"`
	Beta    float64         `help:"Inverse coupling, 6/g^2." required:"" placeholder:"BETA"`
	Seed    uint64          `help:"Seed of the random numbers. Give each independent chain its own." default:"1"`
	Count   int             `help:"Number of configurations to write." default:"1"`

	Start          string `help:"Start from hot (the default), cold, or a gauge file, which is repeated periodically if it is smaller than --lattice." placeholder:"FIELD" xor:"start"`
	Continue       string `help:"Carry on after this configuration of an ensemble, with the next number and no thermalisation." placeholder:"FILE" xor:"start,thermalise"`
	Thermalise     *int   `help:"Updates before the first configuration (default: ${thermalise})." placeholder:"N" xor:"thermalise"`
	Separation     int    `help:"Updates between configurations." default:"20"`
	Overrelaxation int    `help:"Overrelaxation sweeps that follow the heatbath sweep of each update." default:"4"`

	Output    string `short:"o" help:"Output file, with %d or %04d for the configuration's number; missing folders are made (default: standard output)." placeholder:"PATTERN"`
	First     *int   `help:"Number of the first configuration (default: 1)." placeholder:"N"`
	To        string `help:"Format: hdf5, ildg, scidac, nersc, openqcd or milc (default: by the extension, else hdf5)." placeholder:"FORMAT"`
	Precision int    `help:"Bits of a stored number: 32 or 64 (default: 64, if the format allows)." placeholder:"BITS"`
}

func (*command) Help() string {
	return `Example:

  qgauge --lattice 8x8x8x16 --action wilson --beta 6.0 --seed 1 --count 20 -o 'ens/conf.%04d.h5'
  qgauge --continue ens/conf.0020.h5 --beta 6.0 --seed 1 --count 30 -o 'ens/conf.%04d.h5'
  qgauge --start ens/conf.0050.h5 --lattice 16x16x16x32 --beta 6.0 --thermalise 100 -o large.ildg`
}

func main() {
	cli.Main("qgauge", "Make quenched SU(3) gauge configurations by heatbath and overrelaxation.", &command{},
		kong.Vars{"thermalise": strconv.Itoa(defaultThermalisation)})
}

// checkRanges refuses counts that are out of range, and returns the updates before the first configuration.
func (c *command) checkRanges() (firstUpdates int, err error) {
	firstUpdates = defaultThermalisation
	if c.Thermalise != nil {
		firstUpdates = *c.Thermalise
	}
	for _, r := range []struct {
		flag               string
		value, least, most int
	}{
		{"count", c.Count, 1, maxCount},
		{"thermalise", firstUpdates, 0, maxUpdates},
		{"separation", c.Separation, 1, maxUpdates},
		{"first", *cmp.Or(c.First, new(int)), 0, maxFirst},
	} {
		if r.value < r.least || r.value > r.most {
			return 0, fmt.Errorf("--%s %d: want %d to %d", r.flag, r.value, r.least, r.most)
		}
	}
	if c.Continue != "" {
		return c.Separation, nil
	}
	return firstUpdates, nil
}

func (c *command) Run() error {
	updates, err := c.checkRanges()
	if err != nil {
		return err
	}
	names, err := parsePattern(c.Output, c.Count)
	if err != nil {
		return err
	}
	from, err := c.readStart()
	if err != nil {
		return err
	}
	first, numbered, err := c.firstNumber(from, names)
	if err != nil {
		return err
	}
	chain := heatbath.Chain{Action: heatbath.Action(c.Action), Beta: c.Beta, Overrelaxations: c.Overrelaxation, Seed: c.Seed}
	_, format, compression := gaugefile.SplitName(c.Output)
	target := gaugefile.Target{Format: cmp.Or(gaugefile.Format(c.To), format), Precision: c.Precision, Compression: compression}
	target.History, target.Overrides = slices.Concat(from.history, []string{cli.History()}), from.overrides
	if err := cmp.Or(chain.Check(from.extents), target.Check(from.extents)); err != nil {
		return err
	}
	field, err := from.fill(chain)
	if err != nil {
		return err
	}
	if err := names.checkExisting(first, c.Count, from.path); err != nil {
		return err
	}
	kernels.NoteIfPlain("")
	progress := cli.StartProgress("updating the field", updates+(c.Count-1)*c.Separation)
	defer progress.Done()
	for n := first; n < first+c.Count; n++ {
		if numbered {
			target.Config = strconv.Itoa(n)
		}
		err := produce(names.name(n), field, target, func() error {
			return chain.Advance(field, updates, func() { progress.Add(1) })
		})
		if err != nil {
			return err
		}
		if n == first && c.Continue != "" {
			from.warnOfJump(field, chain)
		}
		updates = c.Separation
	}
	return nil
}

// firstNumber returns the number of the first configuration. A lone file that nobody numbered
// records none, and goes by its name.
func (c *command) firstNumber(from start, names pattern) (first int, numbered bool, err error) {
	if c.First != nil {
		return *c.First, true, nil
	}
	if c.Continue == "" {
		return 1, names.numbered, nil
	}
	if last, err := strconv.Atoi(from.config); err == nil && last >= 0 && last <= maxFirst+maxCount {
		return last + 1, true, nil
	}
	if names.numbered {
		return 0, false, fmt.Errorf("%s has no configuration number to count on from: give --first", c.Continue)
	}
	return 0, false, nil
}

// produce advances the field and writes it, having first made sure that it can be written.
func produce(name string, field *gauge.Field, target gaugefile.Target, advance func() error) error {
	if err := os.MkdirAll(filepath.Dir(name), 0o777); err != nil {
		return fmt.Errorf("cannot write %s: %w", name, err)
	}
	out, err := cli.CreateOutput(name)
	if err != nil {
		return err
	}
	defer out.Discard()
	if err := advance(); err != nil {
		return err
	}
	if err := gaugefile.Write(out.Path, field, target); err != nil {
		return err
	}
	if err := out.Commit(); err != nil {
		return err
	}
	cli.Logf("wrote %s, plaquette %.6f", out.Name, field.Plaquette())
	return nil
}
