// Package textio turns text files, as editors and spreadsheets save them, into
// clean UTF-8 with LF line ends.
package textio

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

const byteOrderMark = "\ufeff"

// lineEnds also drops byte-order marks anywhere, since `cat a b` leaves one mid-file.
var lineEnds = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n", byteOrderMark, "")

// Decode accepts UTF-8 and UTF-16 of either byte order, with or without a
// byte-order mark, and takes any other 8-bit text as Windows-1252. CRLF and CR
// become LF, so line numbers are kept. Binary data is an error.
func Decode(data []byte) (string, error) {
	text, err := toUTF8(data)
	if err != nil {
		return "", err
	}
	if strings.Contains(text, "\r") || strings.Contains(text, byteOrderMark) {
		text = lineEnds.Replace(text)
	}
	text = strings.TrimSuffix(text, "\x1a") // the end-of-file mark of DOS
	if at := strings.IndexFunc(text, isBinary); at >= 0 {
		line := 1 + strings.Count(text[:at], "\n")
		return "", fmt.Errorf("line %d: not text (control byte 0x%02x)", line, text[at])
	}
	return text, nil
}

// DecodeHead is Decode for the first bytes of a longer text. It returns their whole lines.
func DecodeHead(head []byte) (string, error) {
	end := len(head) &^ 1
	if utf16Order(head) == nil { // half a character would make UTF-8 pass for Windows-1252
		for end = len(head); end > 0 && len(head)-end < utf8.UTFMax && head[end-1] >= utf8.RuneSelf; {
			end--
			if utf8.RuneStart(head[end]) {
				break
			}
		}
	}
	text, err := Decode(head[:end])
	return text[:strings.LastIndexByte(text, '\n')+1], err
}

func isBinary(r rune) bool {
	return r < ' ' && r != '\n' && r != '\t' && r != '\f' && r != '\v'
}

func toUTF8(data []byte) (string, error) {
	if bytes.HasPrefix(data, []byte("\xff\xfe\x00\x00")) || bytes.HasPrefix(data, []byte("\x00\x00\xfe\xff")) {
		return "", errors.New("the text is UTF-32; save it as UTF-8")
	}
	if order := utf16Order(data); order != nil {
		return fromUTF16(data, order)
	}
	if utf8.Valid(data) {
		return string(data), nil
	}
	data = bytes.TrimPrefix(data, []byte(byteOrderMark))
	decoded, err := charmap.Windows1252.NewDecoder().Bytes(data)
	return string(decoded), err
}

// utf16Order recognises UTF-16 by its mark, or else by the zero halves of
// mostly ASCII text. It returns nil for anything else.
func utf16Order(data []byte) binary.ByteOrder {
	switch {
	case bytes.HasPrefix(data, []byte{0xff, 0xfe}):
		return binary.LittleEndian
	case bytes.HasPrefix(data, []byte{0xfe, 0xff}):
		return binary.BigEndian
	}
	const probe = 512
	head := data[:min(len(data), probe)]
	var zeros [2]int
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	half := len(head) / 4
	switch {
	case zeros[1] > half && zeros[0] <= half/4:
		return binary.LittleEndian
	case zeros[0] > half && zeros[1] <= half/4:
		return binary.BigEndian
	}
	return nil
}

func fromUTF16(data []byte, order binary.ByteOrder) (string, error) {
	if len(data)%2 != 0 {
		return "", errors.New("UTF-16 text ends in half a character; the file is cut short")
	}
	units := make([]uint16, len(data)/2)
	for i := range units {
		units[i] = order.Uint16(data[2*i:])
	}
	return string(utf16.Decode(units)), nil
}
