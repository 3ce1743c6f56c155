package qfile

import (
	"cmp"
	"fmt"

	"quarkpipe/internal/hdf5"
)

// Provenance is what travels with a gauge field through a conversion. All of it may be empty.
type Provenance struct {
	// Config labels the configuration in its ensemble.
	Config string
	// Date is the first writer's time stamp, in its own words.
	Date string
	// LFN is the logical file name of ILDG.
	LFN string
	// History lists the commands that led to the file, oldest first.
	History []string
	// Overrides lists the failed checks that a user chose to ignore on the way.
	Overrides []string
	Records   []Record
}

// Record is a user's record of a LIME file, or the like in another format.
type Record struct {
	Type string
	Data []byte
}

// The records are stored as the list of their types, and a dataset of bytes for each.
const recordTypesName = "record_types"

func recordName(i int) string { return fmt.Sprintf("records/%d", i) }

func (f *file) writeProvenance(p *Provenance) error {
	types := make([]string, len(p.Records))
	for i, record := range p.Records {
		types[i] = record.Type
		if err := hdf5.WriteDataset(f.File, recordName(i), record.Data); err != nil {
			return err
		}
	}
	return cmp.Or(
		hdf5.WriteAttr(f.File, "config", p.Config),
		hdf5.WriteAttr(f.File, "date", p.Date),
		hdf5.WriteAttr(f.File, "lfn", p.LFN),
		hdf5.WriteAttrList(f.File, "overrides", p.Overrides),
		hdf5.WriteAttrList(f.File, recordTypesName, types),
	)
}

func (f *file) readProvenance(p *Provenance) error {
	p.History = f.history
	var types []string
	if err := cmp.Or(
		hdf5.ReadAttr(f.File, "config", &p.Config),
		hdf5.ReadAttr(f.File, "date", &p.Date),
		hdf5.ReadAttr(f.File, "lfn", &p.LFN),
		hdf5.ReadAttrList(f.File, "overrides", &p.Overrides),
		hdf5.ReadAttrList(f.File, recordTypesName, &types),
	); err != nil {
		return err
	}
	for i, recordType := range types {
		record := Record{Type: recordType}
		if err := hdf5.ReadDataset(f.File, recordName(i), &record.Data); err != nil {
			return err
		}
		p.Records = append(p.Records, record)
	}
	return nil
}
