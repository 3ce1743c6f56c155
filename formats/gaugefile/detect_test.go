package gaugefile

import (
	"archive/tar"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"testing"

	"quarkpipe/formats/internal/payload"
	"quarkpipe/formats/internal/scidac"
	"quarkpipe/lib/lattice"
)

// unreadFiles holds one field in each format that is only named.
func unreadFiles(tb testing.TB, e lattice.Extents) map[string][][]byte {
	tb.Helper()
	field := randomField(e, 1)
	links := rawLinks(field, 64, true)
	files := map[string][][]byte{
		"Git LFS": {[]byte("version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 1\n")},
		"NumPy":   {slices.Concat([]byte("\x93NUMPY"), make([]byte, 122), links)},
	}
	for _, order := range []binary.AppendByteOrder{binary.BigEndian, binary.LittleEndian} {
		words := func(values ...int) (data []byte) {
			for _, value := range values {
				data = order.AppendUint32(data, uint32(value))
			}
			return data
		}
		files["CP-PACS"] = append(files["CP-PACS"], slices.Concat(words(19920410), make([]byte, 1020), links))
		if order == binary.BigEndian {
			files["HiRep"] = [][]byte{slices.Concat(order.AppendUint64(words(3, e[3], e[0], e[1], e[2]), 0x3fe2000000000000), links)}
		}
		files["Fortran"] = append(files["Fortran"], slices.Concat(words(len(links)), links, words(len(links))))
	}
	for _, format := range []string{"%.18e\n", "  %v\r\n"} {
		var lines []byte
		for _, x := range payload.View[float64](field.U) {
			lines = fmt.Appendf(lines, format, x)
		}
		files["Bridge++"] = append(files["Bridge++"], lines)
	}
	for _, format := range []tar.Format{tar.FormatUSTAR, tar.FormatGNU} {
		var archive bytes.Buffer
		w := tar.NewWriter(&archive)
		must(tb, w.WriteHeader(&tar.Header{Name: "conf", Size: int64(len(links)), Format: format}))
		_, err := w.Write(links)
		must(tb, errors.Join(err, w.Close()))
		files["tar archive"] = append(files["tar archive"], archive.Bytes())
	}
	return files
}

func TestFormatsThatAreNotReadAreNamed(t *testing.T) {
	for name, files := range unreadFiles(t, small) {
		for _, data := range files {
			wantRefusal(t, data, Options{}, name)
			wantRefusal(t, data, Options{Lattice: small}, name)
			if err := CheckHead(data[:min(len(data), HeadSize)]); !errors.Is(err, ErrUnknownFormat) {
				t.Errorf("%s: %v", name, err)
			}
		}
	}
	etmc := limeOf(t, text(scidac.ETMCPropagatorType, "DiracFermion_Sink"), text(scidac.BinaryData, string(rawLinks(randomField(small, 1), 64, true))))
	wantRefusal(t, etmc, Options{Lattice: small}, "ETMC propagator")
}

func TestCheckHeadPassesAllThatIsRead(t *testing.T) {
	field := randomField(small, 2)
	files := [][]byte{rawLinks(field, 32, false), plainDDalphaAMG(field), encode(t, field, Target{Format: ILDG, Compression: "gzip"})}
	for _, form := range everyForm() {
		files = append(files, encode(t, field, form))
	}
	for _, data := range files {
		must(t, CheckHead(data[:HeadSize]))
	}
	for _, pattern := range []string{"y\n", "\x00", "\xff"} {
		wantError(t, CheckHead(bytes.Repeat([]byte(pattern), HeadSize/len(pattern))), ErrUnknownFormat.Error())
	}
}

func TestSplitName(t *testing.T) {
	if stem, format, compression := SplitName("a/conf.0120.ildg.XZ"); stem != "conf.0120" || format != ILDG || compression != "xz" {
		t.Errorf("got %q, %q, %q", stem, format, compression)
	}
}
