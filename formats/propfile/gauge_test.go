package propfile

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"math/bits"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"quarkpipe/formats/gaugefile"
	"quarkpipe/formats/internal/scidac"
	"quarkpipe/formats/lime"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
)

// someField is on the lattice of etmcFile. Its third rows have rounding errors of their own, as after many updates.
func someField(seed uint64) *gauge.Field {
	rng, field := rand.New(rand.NewPCG(seed, 0)), gauge.Unit(lattice.Extents{2, 1, 2, 2})
	for i := range 4 * len(field.U) {
		u := &field.U[i/4][i%4]
		for n := range 9 {
			u[n/3][n%3] += complex(0.2*rng.NormFloat64(), 0.2*rng.NormFloat64())
		}
		u.Reunitarise()
		u[2][0] += 1e-15
	}
	return field
}

// converted is the field as it is read back from another format.
func converted(tb testing.TB, field *gauge.Field, target gaugefile.Target) *gauge.Field {
	tb.Helper()
	path := filepath.Join(tb.TempDir(), "gauge")
	must(tb, gaugefile.Write(path, field, target))
	read, _, _, err := gaugefile.Read(path, gaugefile.Options{})
	must(tb, err)
	return read
}

// namingRecords are those that tmLQCD copies from an ILDG file, with the checksum taken by its definition.
func namingRecords(tb testing.TB, field *gauge.Field, precision int, plaquette string) []byte {
	tb.Helper()
	var a, b uint32
	for site, links := range field.U {
		var stored []byte
		for i := range 4 * 9 {
			var number any = links[i/9][i/3%3][i%3]
			if precision == 32 {
				number = complex64(links[i/9][i/3%3][i%3])
			}
			stored, _ = binary.Append(stored, binary.BigEndian, number)
		}
		crc := crc32.ChecksumIEEE(stored)
		a, b = a^bits.RotateLeft32(crc, site%29), b^bits.RotateLeft32(crc, site%31)
	}
	var file bytes.Buffer
	must(tb, lime.WriteBytes(&file, gaugeInfo, lime.Begins|lime.Ends, []byte(" plaquette = "+plaquette+"\n trajectory nr = 5")))
	must(tb, lime.WriteBytes(&file, gaugeChecksumCopy, lime.Begins|lime.Ends, fmt.Appendf(nil, "<suma>%08x</suma><sumb>%08x</sumb>", a, b)))
	return file.Bytes()
}

// verdictOn is the error of an import on a field, or else its notes.
func verdictOn(tb testing.TB, data []byte, field *gauge.Field, options Options) string {
	tb.Helper()
	in := filepath.Join(tb.TempDir(), "in")
	must(tb, os.WriteFile(in, data, 0o600))
	r, err := Open(in, options)
	if err != nil {
		return "refused: " + err.Error()
	}
	defer func() { must(tb, r.Close()) }()
	ref := gauge.Ref{Extents: field.Extents, Fingerprint: field.Fingerprint()}
	how := Import{Gauge: ref, Links: field, At: &lattice.Coord{}, Theta: new(1.0)}
	how.Action.Csw = 1
	if _, err := r.Convert(in+".h5", how); err != nil {
		return "refused: " + err.Error()
	}
	return "read: " + strings.Join(slices.Concat(r.Notes, r.Header.History[1:]), "; ")
}

func TestETMCIsHeldAgainstTheFieldThatItNames(t *testing.T) {
	right, other := someField(1), someField(2)
	rounded := converted(t, right, gaugefile.Target{Format: gaugefile.ILDG, Precision: 32})
	twoRows := converted(t, right, gaugefile.Target{Format: gaugefile.NERSC, Rows: 2})
	mean, sum := fmt.Sprintf("%e", right.Plaquette()), fmt.Sprint(48*right.Plaquette())
	for name, c := range map[string]struct {
		precision int
		plaquette string
		given     *gauge.Field
		want      string
	}{
		"the same":                      {64, mean, right, "read: $"},
		"solved on its rounding":        {32, mean, right, "read: $"},
		"both rounded":                  {32, mean, rounded, "read: $"},
		"the same, with a stale figure": {64, "0.5", right, "read: $"},
		"rounded":                       {64, mean, rounded, "read: .*The plaquettes agree"},
		"of two rows":                   {64, mean, twoRows, "read: .*The plaquettes agree"},
		"rounded, with a sum":           {64, sum, rounded, "read: .*nothing shows"},
		"of two rows, with a sum":       {64, sum, twoRows, "read: .*nothing shows"},
		"another":                       {64, mean, other, "refused: .*solved on another"},
		"another, with a sum":           {64, sum, other, "refused: .*links with the checksum"},
	} {
		data := slices.Concat(namingRecords(t, right, c.precision, c.plaquette), etmcFile(t, 12, 8))
		if got := verdictOn(t, data, c.given, Options{}); !regexp.MustCompile(c.want).MatchString(got) {
			t.Errorf("%s: %s; want %s", name, got, c.want)
		}
	}

	named := slices.Concat(namingRecords(t, right, 64, mean), etmcFile(t, 12, 8))
	if got := verdictOn(t, named, other, Options{IgnoreChecksum: true}); !strings.HasPrefix(got, "read: # overridden: gauge field mismatch") {
		t.Errorf("with the check overridden: %s", got)
	}
	mixed := slices.Concat(named, namingRecords(t, other, 64, mean), etmcFile(t, 12, 8))
	if got := verdictOn(t, mixed, right, Options{}); !strings.Contains(got, "mixes solves on two gauge fields") {
		t.Errorf("joined from two fields: %s", got)
	}
}

func TestChromaIsHeldAgainstThePlaquetteThatItNames(t *testing.T) {
	right := someField(1)
	for _, form := range []string{"<NERSC><w_plaq>%.6f</w_plaq></NERSC>", "<usqcdInfo><plaq>%.6f</plaq></usqcdInfo>"} {
		info := "<Config_info>" + fmt.Sprintf(form, right.Plaquette()) + "</Config_info></Propagator>"
		r, err := described(strings.Replace(chromaSample, "</Propagator>", info, 1))
		must(t, err)
		must(t, r.checkGauge(right))
		wantError(t, r.checkGauge(someField(2)), "solved on another")
	}
}

func FuzzNamedGauge(f *testing.F) {
	f.Add("plaquette = 6.350056e-01 <suma>1c231a18</suma><sumb>003c553b</sumb><Config_info><w_plaq>0.6</w_plaq></Config_info>")
	f.Fuzz(func(t *testing.T, text string) {
		var etmc, chroma namedGauge
		_ = etmc.takeETMC(gaugeInfo, text)
		_ = etmc.takeETMC(gaugeChecksumCopy, text)
		chroma.takeChroma(scidac.XML(text))
		for _, plaquette := range []float64{etmc.plaquette, chroma.plaquette} {
			if !(plaquette >= 0 && plaquette <= 1) {
				t.Errorf("%q gives the plaquette %v", text, plaquette)
			}
		}
	})
}
