package gaugefile

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"quarkpipe/formats/internal/payload"
	"quarkpipe/formats/qfile"
)

// nerscDefaults returns the customary lines that are not among the kept ones.
func nerscDefaults(kept []byte) (lines string) {
	for _, line := range []string{
		"BOUNDARY_1 = PERIODIC", "BOUNDARY_2 = PERIODIC", "BOUNDARY_3 = PERIODIC", "BOUNDARY_4 = PERIODIC",
		"ENSEMBLE_ID = unknown", "ENSEMBLE_LABEL = unknown", "CREATOR = quarkpipe",
	} {
		if key, _, _ := strings.Cut(line, " "); !regexp.MustCompile(`(?m)^` + key + `\s*=`).Match(kept) {
			lines += line + "\n"
		}
	}
	return lines
}

// keptNERSCHeader parses the record anew, since its lines must not end the header or restate its keys.
func keptNERSCHeader(records []qfile.Record) (header nerscHeader) {
	if i := slices.IndexFunc(records, func(r qfile.Record) bool { return r.Type == nerscRecord }); i >= 0 {
		lines := bytes.ReplaceAll(records[i].Data, []byte("END_HEADER"), []byte("END HEADER"))
		header, _ = parseNERSC(slices.Concat([]byte("BEGIN_HEADER\n"), lines, []byte("\nEND_HEADER\n")))
	}
	return header
}

// provenanceLines are the lines of a header that say nothing of the links. They may have any length.
func provenanceLines(p qfile.Provenance) (lines []string) {
	put := func(key, value string) {
		if value != "" {
			lines = append(lines, nerscLine(key, value))
		}
	}
	kept := keptNERSCHeader(p.Records) // a release that does not join the parts of a line keeps them there
	put("CREATION_DATE", cmp.Or(p.Date, kept.values["CREATION_DATE"]))
	put("ILDG_LFN", cmp.Or(p.LFN, kept.values["ILDG_LFN"]))
	for _, override := range p.Overrides {
		put(overrideKey, override)
	}
	return append(lines, strings.Split(strings.TrimSuffix(nerscDefaults(kept.others)+string(kept.others), "\n"), "\n")...)
}

func (c *conversion) writeNERSC(w io.Writer) error {
	h := c.header
	return c.writeAfterHeader(w, payload.NERSC, func(sum payload.Sum) ([]byte, error) {
		stored := cmp.Or(c.stored, &c.report)
		text := []byte("BEGIN_HEADER\n")
		put := func(key string, value any) { text = fmt.Appendf(text, "%s = %v\n", key, value) }
		put("HDR_VERSION", "1.0")
		put("DATATYPE", map[int]string{2: "4D_SU3_GAUGE", 3: "4D_SU3_GAUGE_3x3"}[h.Rows])
		put("STORAGE_FORMAT", "1.0")
		for mu, n := range h.Extents {
			put(fmt.Sprintf("DIMENSION_%d", mu+1), n)
		}
		put("LINK_TRACE", fmt.Sprintf("%.12f", stored.LinkTrace))
		put("PLAQUETTE", fmt.Sprintf("%.12f", stored.Plaquette))
		put("CHECKSUM", payload.NERSC.Text(sum))
		put("FLOATING_POINT", fmt.Sprintf("IEEE%d%s", h.Precision, map[bool]string{true: "BIG", false: "LITTLE"}[h.BigEndian]))
		sequence, err := strconv.ParseUint(h.Config, 10, 31)
		if err != nil {
			sequence = 0
		}
		put("SEQUENCE_NUMBER", sequence)
		for line := range strings.Lines(string(text)) {
			if len(line) > maxNERSCLine {
				return nil, c.source.wrap(fmt.Errorf("the links are too large for a NERSC header: %v", c.report.Class))
			}
		}
		h.Overrides = c.overrides()
		for _, line := range provenanceLines(h.Provenance) {
			text = append(text, foldLine(line)...)
		}
		text = append(text, "END_HEADER\n"...)
		if len(text) > maxNERSCHeader {
			return nil, fmt.Errorf("the NERSC header would have %d bytes; the limit is %d", len(text), maxNERSCHeader)
		}
		return text, nil
	})
}
