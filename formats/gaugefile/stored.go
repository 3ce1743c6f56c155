package gaugefile

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"

	"quarkpipe/formats/internal/payload"
	"quarkpipe/formats/internal/scidac"
	"quarkpipe/formats/qfile"
	"quarkpipe/lib/gauge"
)

// A header states the plaquette and link trace of the links as they are stored, which rounding or a dropped row changes.

func (c *conversion) changesLinks() bool {
	from, to := c.source.Header, c.header
	return to.Precision < from.Precision || to.Rows < from.Rows || to.Rows > from.Rows && to.Precision == 32
}

// measureStored makes a pass that measures the links as a reader of the new file will find them.
func (c *conversion) measureStored() (Report, error) {
	l := c.header.layout(payload.NoChecksum)
	stored := &Reader{Header: c.source.Header, path: c.source.path, read: func(t int, dst []gauge.Links) (payload.Sum, error) {
		_, err := c.source.read(t, dst)
		block := make([]byte, l.SiteSize())
		for site := range dst {
			encodeSites(l, block, dst[site:site+1])
			decodeSites(l, dst[site:site+1], block)
		}
		return payload.Sum{}, err
	}}
	report, err := stored.Scan(Pass{plaquette: true, Visit: func(int, []gauge.Links) error {
		c.advance()
		return nil
	}})
	if report.Class.Kind == gauge.NotFinite {
		return report, nil // the pass over the source itself says why
	}
	return report, err
}

var usqcdFigure = regexp.MustCompile(`<(plaq|linktr)>([^<]*)<`)

func statesFigures(record qfile.Record) bool {
	plaquette, linkTrace := usqcdFigures(scidac.XML(record.Data))
	return (record.Type == scidac.UserRecord || record.Type == scidac.UserFile) && (plaquette != nil || linkTrace != nil)
}

// restate returns the records with the figures of the report in those of USQCD.
func restate(records []qfile.Record, report Report) []qfile.Record {
	records = slices.Clone(records)
	for i, record := range records {
		if !statesFigures(record) {
			continue
		}
		info, _ := scidac.XML(record.Data).Find("usqcdInfo")
		restated := usqcdFigure.ReplaceAllStringFunc(string(info), func(element string) string {
			match := usqcdFigure.FindStringSubmatch(element)
			if statedNumber(scidac.XML(match[2]).Text()) == nil {
				return element
			}
			return fmt.Sprintf("<%s>%.12f<", match[1], map[string]float64{"plaq": report.Plaquette, "linktr": report.LinkTrace}[match[1]])
		})
		records[i].Data = bytes.Replace(record.Data, []byte(info), []byte(restated), 1)
	}
	return records
}
