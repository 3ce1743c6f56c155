package gaugefile

import (
	"quarkpipe/formats/internal/payload"
	"quarkpipe/formats/qfile"
	"quarkpipe/lib/gauge"
)

func openHDF5(path string) (*Reader, error) {
	file, err := qfile.OpenGauge(path)
	if err != nil {
		return nil, err
	}
	h := file.Header
	return &Reader{
		Header:  Header{Format: HDF5, Extents: h.Extents, Precision: h.Precision, Rows: h.Rows, Provenance: h.Provenance},
		stated:  statements{selfChecking: file.Checksummed},
		release: file.Close,
		read: func(t int, dst []gauge.Links) (payload.Sum, error) {
			return payload.Sum{}, file.ReadSlice(t, dst)
		},
	}, nil
}

func (c *conversion) writeHDF5(path string, zstd bool) error {
	h := c.header
	file, err := qfile.CreateGauge(path,
		qfile.GaugeHeader{Extents: h.Extents, Precision: h.Precision, Rows: h.Rows, Zstd: zstd, Provenance: h.Provenance})
	if err != nil {
		return err
	}
	if err := c.scan(false, file.WriteSlice); err != nil {
		file.Abandon()
		return err
	}
	file.Header.Overrides = c.overrides()
	return file.Close()
}
