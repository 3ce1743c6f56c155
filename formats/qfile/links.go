package qfile

import (
	"cmp"
	"fmt"
	"slices"

	"quarkpipe/internal/hdf5"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/su3"
)

const (
	linksVersion = 1
	// smearedName is the dataset [1, z, y, x, direction, row, column], in one chunk.
	smearedName = "links"
)

// Links describes the APE-smeared spatial links of one timeslice.
type Links struct {
	Gauge    gauge.Ref
	APESteps int
	APEAlpha float64
	Time     int
	History  []string
}

func (l *Links) dims() []int {
	e := l.Gauge.Extents
	return []int{1, e[2], e[1], e[0], 3, 3, 3}
}

func (l *Links) parts() []part {
	return []part{attributePart("ape_steps", &l.APESteps), attributePart("ape_alpha", &l.APEAlpha), attributePart("time", &l.Time)}
}

// WriteLinks writes those of a timeslice.
func WriteLinks(path string, l Links, links [][3]su3.Matrix) error {
	f, err := createFile(path, KindLinks, linksVersion, l.History)
	if err != nil {
		return err
	}
	array, err := f.CreateArray(smearedName, hdf5.Layout{Dims: l.dims(), ChunkIndices: 1, Precision: 64})
	if err != nil {
		return f.abort(err)
	}
	err = cmp.Or(array.Write([]int{0}, hdf5.Complexes(links)), f.writeRef(l.Gauge))
	for _, p := range l.parts() {
		err = cmp.Or(err, p.write(f.File))
	}
	if err != nil {
		return f.abort(err)
	}
	return f.Close()
}

// ReadLinks reads those of a timeslice, and verifies their checksum.
func ReadLinks(path string) (Links, [][3]su3.Matrix, error) {
	f, err := openFile(path, linksVersion, KindLinks)
	if err != nil {
		return Links{}, nil, err
	}
	l := Links{History: f.history}
	err = f.readRef(&l.Gauge)
	for _, p := range l.parts() {
		err = cmp.Or(err, p.read(f.File))
	}
	if err != nil {
		return Links{}, nil, f.abort(err)
	}
	links, err := f.readLinks(&l)
	if err != nil {
		return Links{}, nil, f.abort(err)
	}
	return l, links, f.Close()
}

func (f *file) readLinks(l *Links) ([][3]su3.Matrix, error) {
	array, err := f.OpenArray(smearedName)
	if err != nil {
		return nil, err
	}
	if !slices.Equal(array.Dims, l.dims()) || array.Precision != 64 {
		return nil, fmt.Errorf("dataset %q has the dimensions %v in %d bits; want %v in 64", smearedName, array.Dims, array.Precision, l.dims())
	}
	if err := array.CheckComplete(); err != nil {
		return nil, err
	}
	links := make([][3]su3.Matrix, l.Gauge.Extents.SliceVolume())
	_, err = array.Read([]int{0}, hdf5.Complexes(links))
	return links, err
}
