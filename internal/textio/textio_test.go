package textio

import (
	"encoding/binary"
	"strings"
	"testing"
	"unicode/utf16"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

func TestEveryEncodingAndLineEndGivesTheSameText(t *testing.T) {
	const want = "# Müller's run\nkappa = 0.13\n\nt\tre\n"
	encodings := map[string]encoding.Encoding{
		"UTF-8":              unicode.UTF8,
		"UTF-8 with mark":    unicode.UTF8BOM,
		"UTF-16LE":           unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		"UTF-16BE":           unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		"UTF-16LE with mark": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE with mark": unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		"Windows-1252":       charmap.Windows1252,
	}
	for name, enc := range encodings {
		for _, end := range []string{"\n", "\r\n", "\r"} {
			data, err := enc.NewEncoder().Bytes([]byte(strings.ReplaceAll(want, "\n", end)))
			if err != nil {
				t.Fatal(err)
			}
			if got, err := Decode(data); err != nil || got != want {
				t.Errorf("%s, %q: got %q, %v", name, end, got, err)
			}
		}
	}
}

func TestRefusals(t *testing.T) {
	for data, want := range map[string]string{
		"a\nb\x00cdefgh":          "line 2: not text",
		"\x89HDF\r\n\x1a\n\x00ab": "not text",
		"\xff\xfea\x00b":          "cut short",
		"\xff\xfe\x00\x00a":       "UTF-32",
	} {
		if _, err := Decode([]byte(data)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", data, err, want)
		}
	}
}

func TestAHeadMayEndAnywhere(t *testing.T) {
	const text = "π −1\n𝜋 −2\nthe rest\n"
	wide := []byte{0xff, 0xfe}
	for _, unit := range utf16.Encode([]rune(text)) {
		wide = binary.LittleEndian.AppendUint16(wide, unit)
	}
	for _, data := range [][]byte{[]byte(text), wide} {
		for end := 2; end <= len(data); end++ {
			got, err := DecodeHead(data[:end])
			if err != nil || !strings.HasPrefix(text, got) || got != "" && !strings.HasSuffix(got, "\n") || end == len(data) && got != text {
				t.Errorf("%q gives %q, %v", data[:end], got, err)
			}
		}
	}
}
