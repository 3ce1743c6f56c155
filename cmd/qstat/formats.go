package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"quarkpipe/cmd/internal/cli"
	"quarkpipe/formats/qfile"
	"quarkpipe/formats/table"
	"quarkpipe/internal/exchange"
	"quarkpipe/internal/exchange/grid"
	"quarkpipe/internal/exchange/gvar"
	"quarkpipe/internal/exchange/h5"
	"quarkpipe/internal/exchange/npy"
	"quarkpipe/internal/exchange/pyerrors"
	"quarkpipe/internal/exchange/xmlspec"
	"quarkpipe/internal/hdf5"
	"quarkpipe/internal/message"
	"quarkpipe/internal/packing"
	"quarkpipe/internal/textio"
)

// The bounds of what is read whole, which is all but HDF5.
const (
	maxTableBytes    = 4 << 30
	maxUnpackedBytes = 1 << 30
)

// format is a kind of file that holds correlators and is read whole.
type format struct {
	name  string
	limit int64
	read  func(data []byte) (*exchange.File, error)
}

// formatOf goes by the first bytes of a file, and refuses a long one that they show to be of no format.
func (f *layoutFlags) formatOf(head []byte) (format, error) {
	if bytes.HasPrefix(head, []byte(hdf5.Signature)) {
		return format{}, errors.New("it is a compressed HDF5 file; unpack it first")
	}
	if npy.Resembles(head) {
		return format{"numpy's arrays", exchange.MaxBytes, func(data []byte) (*exchange.File, error) { return npy.Read(data, f.Dataset) }}, nil
	}
	long := len(head) == cli.HeadSize
	text, _ := textio.Decode(head) // the table's reader says what is wrong with it
	if long {
		text, _ = textio.DecodeHead(head)
	}
	if text == "" && long { // one long line
		text = string(bytes.TrimPrefix(head, []byte("\ufeff")))
	}
	switch {
	case pyerrors.Resembles(text):
		return format{"JSON", exchange.MaxBytes, pyerrors.Read}, nil
	case xmlspec.Resembles(text):
		return format{"XML", exchange.MaxBytes, xmlspec.Read}, nil
	}
	sheet := grid.Look(text)
	switch {
	case gvar.IsOurs(text) || gvar.Resembles(text) && f.LabelColumns == nil && !sheet.HasLabels():
		return format{"a gvar data set", exchange.MaxBytes, gvar.Read}, nil
	case sheet.HasRows() && !sheet.IsTable():
		return format{"text without the columns config, t and re", maxGridBytes, f.readGrid}, nil
	}
	tableFormat := format{"a table", maxTableBytes, func(data []byte) (*exchange.File, error) { return readTable(data, sheet.Header) }}
	if long {
		return tableFormat, table.CheckHead(head)
	}
	return tableFormat, nil
}

// maxGridBytes is lower than the other bounds, since every field of such a text is held before any is known to be a value.
const maxGridBytes = 512 << 20

func (f *layoutFlags) readGrid(data []byte) (*exchange.File, error) {
	f.usedLabelColumns = true
	return grid.Read(data, f.LabelColumns)
}

func readTable(data []byte, header []string) (*exchange.File, error) {
	samples, warnings, err := table.Read(data)
	for i := range warnings {
		warnings[i] = message.Warning + warnings[i]
	}
	isDump := slices.ContainsFunc(header, func(name string) bool { return textio.Column(name) == "diagram" })
	return &exchange.File{Samples: samples, Notes: warnings, Remarks: header, OfConfigs: isDump || header == nil}, err
}

// screen is the cli.Screen of qstat.
func (f *layoutFlags) screen(head []byte) (limit int64, err error) {
	packed := packing.Detect(head) != ""
	if packed {
		head, err = unpackHead(sectionOf(head))
		if err != nil { // the head may end before enough is unpacked; the whole is judged later
			return maxUnpackedBytes + 1, nil //nolint:nilerr // see above
		}
	}
	found, err := f.formatOf(head)
	if err != nil {
		return 0, err
	}
	if packed {
		return maxUnpackedBytes + 1, nil
	}
	return found.limit + 1, nil
}

func (f *layoutFlags) readFile(in *cli.Input) (file *exchange.File, err error) {
	opened, err := os.Open(in.Path)
	if err != nil {
		return nil, err
	}
	defer opened.Close()
	info, err := opened.Stat()
	if err != nil {
		return nil, err
	}
	whole := io.NewSectionReader(opened, 0, info.Size())
	if isHDF5(whole) {
		samples, err := qfile.ReadCorrelators(in.Path)
		if !errors.Is(err, qfile.ErrForeign) {
			return &exchange.File{Name: in.Name, Samples: samples, OfConfigs: true}, err
		}
		file, err = h5.Read(in.Path, f.Dataset)
		return withName(file, in.Name, err)
	}
	file, err = f.readWhole(whole)
	return withName(file, in.Name, err)
}

func withName(file *exchange.File, name string, err error) (*exchange.File, error) {
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	file.Name = name
	return file, nil
}

// isHDF5 also looks behind the block of 512 bytes with which MATLAB and Julia's JLD open their files.
func isHDF5(file io.ReaderAt) bool {
	return slices.ContainsFunc([]int64{0, 512}, func(offset int64) bool {
		signature := make([]byte, len(hdf5.Signature))
		_, err := file.ReadAt(signature, offset)
		return err == nil && string(signature) == hdf5.Signature
	})
}

func (f *layoutFlags) readWhole(file *io.SectionReader) (*exchange.File, error) {
	if file.Size() > maxTableBytes {
		return nil, errors.New("it is no correlator file, and is past the limit of 4 GiB for a table")
	}
	head, err := unpackHead(file)
	if err != nil {
		return nil, err
	}
	found, err := f.formatOf(head)
	if err != nil {
		return nil, err
	}
	if file.Size() > found.limit {
		return nil, fmt.Errorf("it is past the limit of %g GiB for %s", float64(found.limit)/(1<<30), found.name)
	}
	data, err := unpack(file, min(found.limit, maxUnpackedBytes))
	if err != nil {
		return nil, err
	}
	return found.read(data)
}
