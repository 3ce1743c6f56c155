package gaugefile

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"quarkpipe/formats/internal/payload"
	"quarkpipe/formats/internal/scidac"
	"quarkpipe/formats/qfile"
	"quarkpipe/lib/gauge"
)

const (
	maxNERSCHeader = 1 << 20
	// nerscRecord keeps the lines of a header that say nothing of how the links are stored.
	nerscRecord = "nersc-header"
	overrideKey = "QUARKPIPE_OVERRIDE"
)

var (
	nerscStart = regexp.MustCompile(`^\x{feff}?\s*BEGIN_HEADER\s`)
	nerscEnd   = regexp.MustCompile(`(?m)^[ \t]*END_HEADER[ \t\r]*\n`)
	// nerscOwnKeys are read into a Header, and written from it.
	nerscOwnKeys = []string{
		"HDR_VERSION", "DATATYPE", "STORAGE_FORMAT", "DIMENSION_1", "DIMENSION_2", "DIMENSION_3", "DIMENSION_4", "CHECKSUM",
		"LINK_TRACE", "PLAQUETTE", "FLOATING_POINT", "SEQUENCE_NUMBER", "CREATION_DATE", "ILDG_LFN", "SCIDAC_CHECKSUMA", "SCIDAC_CHECKSUMB",
	}
	nerscRows = map[string]int{"4D_SU3_GAUGE": 2, "4D_SU3_GAUGE_2X3": 2, "4D_SU3_GAUGE_3X2": 2, "4D_SU3_GAUGE_3X3": 3}
)

func isNERSC(head []byte) bool { return nerscStart.Match(head) }

// nerscHeader is the text of a header, taken apart.
type nerscHeader struct {
	values    map[string]string
	overrides []string
	others    []byte
	size      int64
}

func parseNERSC(text []byte) (nerscHeader, error) {
	start, end := nerscStart.FindIndex(text), nerscEnd.FindIndex(text)
	if start == nil || end == nil {
		return nerscHeader{}, fmt.Errorf("the file is truncated or damaged: its first %d bytes have no line END_HEADER", len(text))
	}
	header := nerscHeader{values: map[string]string{}, size: int64(end[1])}
	for _, line := range unfoldLines(string(text[start[1]:end[0]])) {
		key, value, _ := strings.Cut(line, "=")
		key, value = strings.ToUpper(oneLine(key)), oneLine(value)
		switch earlier := header.values[key]; {
		case key == overrideKey:
			header.overrides = append(header.overrides, value)
		case !slices.Contains(nerscOwnKeys, key):
			line = oneLine(line)
			if line != "" {
				header.others = append(header.others, line+"\n"...)
			}
		case earlier == "":
			header.values[key] = value
		case value != "" && value != earlier && slices.Index(nerscOwnKeys, key) <= slices.Index(nerscOwnKeys, "FLOATING_POINT"):
			return header, fmt.Errorf("the header gives %s twice: as %.40q and as %.40q", key, earlier, value)
		}
	}
	return header, nil
}

func openNERSC(file io.ReaderAt, size int64) (*Reader, error) {
	text, err := io.ReadAll(io.NewSectionReader(file, 0, min(size, maxNERSCHeader)))
	if err != nil {
		return nil, err
	}
	header, err := parseNERSC(text)
	if err != nil {
		return nil, err
	}
	h, orderStated, err := header.describe()
	if err != nil {
		return nil, err
	}
	stated, err := header.statements()
	if err != nil {
		return nil, err
	}
	size -= strayBytes(file, header.size+h.dataSize(), size)
	if start := size - h.dataSize(); start > header.size && start <= int64(len(text)) && len(bytes.Trim(text[header.size:start], " \t\r\n")) == 0 {
		header.size = start // an editor left blank lines
	}
	if err := checkSize(h, h.dataSize(), size-header.size); err != nil {
		return nil, err
	}
	if !orderStated {
		h.BigEndian = !onlyLittleEndianFits(file, header.size, h)
	}
	return naturalReader(file, header.size, h, stated), nil
}

// strayBytes counts the line ends that some writers put after the data.
func strayBytes(file io.ReaderAt, end, size int64) int64 {
	if size <= end || size > end+2 {
		return 0
	}
	tail := make([]byte, size-end)
	if n, _ := file.ReadAt(tail, end); n < len(tail) || len(bytes.Trim(tail, "\r\n")) > 0 {
		return 0
	}
	return size - end
}

// onlyLittleEndianFits decides the byte order of a bare IEEE32 or IEEE64, on which programs disagree.
func onlyLittleEndianFits(file io.ReaderAt, offset int64, h Header) bool {
	distance := func(bigEndian bool) float64 {
		h.BigEndian = bigEndian
		sites := payload.Sites{Layout: h.layout(payload.NoChecksum), File: file, Offset: offset}
		site := make([]gauge.Links, 1)
		_, _ = sites.Read(0, 1, func(_ int, block []byte) { decodeSites(sites.Layout, site, block) }) // fails again later
		return gauge.Unitarity(site)
	}
	const plausible = 0.9 // swapped bytes give numbers that are huge or next to zero
	return distance(false) < plausible && !(distance(true) < plausible)
}

func (n nerscHeader) describe() (h Header, orderStated bool, err error) {
	h = Header{Format: NERSC, Rows: nerscRows[strings.ToUpper(cmp.Or(n.values["DATATYPE"], "4D_SU3_GAUGE"))]}
	if h.Rows == 0 {
		return h, false, fmt.Errorf("DATATYPE is %.40q; only 4D_SU3_GAUGE and 4D_SU3_GAUGE_3x3 are read", n.values["DATATYPE"])
	}
	for mu := range h.Extents {
		key := fmt.Sprintf("DIMENSION_%d", mu+1)
		h.Extents[mu], err = strconv.Atoi(n.values[key])
		if err != nil {
			return h, false, fmt.Errorf("the header's %s is %.40q; want a number of sites", key, n.values[key])
		}
	}
	number := strings.ToUpper(cmp.Or(n.values["FLOATING_POINT"], "IEEE32"))
	bare, little := strings.CutSuffix(number, "LITTLE")
	if !little {
		bare = strings.TrimSuffix(number, "BIG")
	}
	h.Precision = map[string]int{"IEEE32": 32, "IEEE64": 64}[bare]
	if h.Precision == 0 {
		return h, false, fmt.Errorf("FLOATING_POINT is %.40q; want IEEE32 or IEEE64, with BIG or LITTLE", n.values["FLOATING_POINT"])
	}
	h.BigEndian = !little
	h.Provenance = qfile.Provenance{Date: statedDate(n.values["CREATION_DATE"]), LFN: n.values["ILDG_LFN"], Overrides: n.overrides}
	if sequence, err := strconv.Atoi(n.values["SEQUENCE_NUMBER"]); err == nil && sequence > 0 { // 0 stands for none
		h.Config = strconv.Itoa(sequence)
	}
	if n.others != nil && string(n.others) != nerscDefaults(nil) {
		h.Records = []qfile.Record{{Type: nerscRecord, Data: n.others}}
	}
	return h, bare != number, h.Extents.Check()
}

func (n nerscHeader) statements() (statements, error) {
	s := statements{checksum: payload.NERSC, tolerance: headerTolerance}
	if text := n.values["CHECKSUM"]; text != "" {
		word, err := scidac.ParseHex(text)
		if err != nil {
			return s, fmt.Errorf("the header's CHECKSUM: %w", err)
		}
		s.sum = &payload.Sum{word}
	}
	var plaquetteErr, traceErr error
	s.plaquette, plaquetteErr = n.number("PLAQUETTE")
	s.linkTrace, traceErr = n.number("LINK_TRACE")
	return s, cmp.Or(plaquetteErr, traceErr)
}

var fortranExponent = strings.NewReplacer("D", "e", "d", "e")

func (n nerscHeader) number(key string) (*float64, error) {
	if n.values[key] == "" {
		return nil, nil
	}
	value, err := strconv.ParseFloat(fortranExponent.Replace(n.values[key]), 64)
	if err != nil || math.IsInf(value, 0) {
		return nil, fmt.Errorf("the header's %s is %.40q; want a number", key, n.values[key])
	}
	return &value, nil
}
