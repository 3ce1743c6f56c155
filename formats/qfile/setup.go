package qfile

import (
	"cmp"
	"fmt"
	"slices"

	"quarkpipe/internal/action"
	"quarkpipe/internal/hdf5"
	"quarkpipe/internal/parallel"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/quark"
)

const (
	// setupVersion 2 is for actions beyond kappa and csw. Others are written as version 1.
	setupVersion = 2
	// testVectorsName is the dataset [vector, t, z, y, x/2, spin, colour] of the even sites.
	testVectorsName = "test_vectors"
)

// Setup describes the multigrid test vectors of a gauge field.
type Setup struct {
	Gauge gauge.Ref
	// Action is the one with which they were made. They serve every mass.
	Action  quark.Action
	Count   int
	History []string
}

func (s *Setup) dims() []int {
	e := s.Gauge.Extents
	return []int{s.Count, e[3], e[2], e[1], e[0] / 2, 4, 3}
}

// WriteSetup writes the test vectors, whose even sites read gives by timeslice to several goroutines.
func WriteSetup(path string, s Setup, read func(vector, t int, dst []lattice.Spinor) error) error {
	version := setupVersion
	if action.Plain(s.Action) {
		version = 1
	}
	f, err := createFile(path, KindSetup, version, s.History)
	if err != nil {
		return err
	}
	vectors, err := f.CreateArray(testVectorsName, hdf5.Layout{Dims: s.dims(), ChunkIndices: 2, Precision: 32})
	if err != nil {
		return f.abort(err)
	}
	err = parallel.Try(s.Count, func(vector int) error {
		slice := make([]lattice.Spinor, s.Gauge.Extents.SliceVolume()/2)
		for t := range s.Gauge.Extents[lattice.T] {
			if err := cmp.Or(read(vector, t, slice), vectors.Write([]int{vector, t}, hdf5.Complexes(slice))); err != nil {
				return err
			}
		}
		return nil
	})
	err = cmp.Or(err, f.writeRef(s.Gauge))
	for _, p := range spell(version == setupVersion, &s.Action).parts("") {
		err = cmp.Or(err, p.write(f.File))
	}
	if err != nil {
		return f.abort(err)
	}
	return f.Close()
}

// SetupReader reads test vectors, in any order and from several goroutines.
type SetupReader struct {
	Setup
	file    *file
	vectors *hdf5.Array
}

// OpenSetup opens a multigrid set-up.
func OpenSetup(path string) (*SetupReader, error) {
	f, err := openFile(path, setupVersion, KindSetup)
	if err != nil {
		return nil, err
	}
	r := &SetupReader{Setup: Setup{History: f.history}, file: f}
	spelled := spell(f.version == setupVersion, &r.Action)
	for _, p := range spelled.parts("") {
		err = cmp.Or(err, p.read(f.File))
	}
	err = cmp.Or(err, spelled.settle(), f.readRef(&r.Gauge))
	if err != nil {
		return nil, f.abort(err)
	}
	r.vectors, err = f.OpenArray(testVectorsName)
	if err != nil {
		return nil, f.abort(err)
	}
	if len(r.vectors.Dims) > 0 {
		r.Count = r.vectors.Dims[0]
	}
	if !slices.Equal(r.vectors.Dims, r.dims()) {
		return nil, f.abort(fmt.Errorf("dataset %q has the dimensions %v; want %v", testVectorsName, r.vectors.Dims, r.dims()))
	}
	return r, nil
}

// ReadSlice fills dst with the even sites of timeslice t of a vector, and verifies their checksum.
func (r *SetupReader) ReadSlice(vector, t int, dst []lattice.Spinor) error {
	stored, err := r.vectors.Read([]int{vector, t}, hdf5.Complexes(dst))
	if err == nil && !stored {
		err = fmt.Errorf("the file is damaged: timeslice %d of test vector %d is not stored", t, vector)
	}
	return r.file.wrap(err)
}

// Close closes the file.
func (r *SetupReader) Close() error { return r.file.Close() }
