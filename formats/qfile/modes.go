package qfile

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"
	"sync"
	"unsafe"

	"quarkpipe/internal/hdf5"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/smear"
)

const (
	modesVersion = 1
	// modesName is the dataset [t, z, y, x, colour, mode], with a chunk for each t and z.
	modesName = "modes"
	// eigenvaluesName is the dataset [t, mode].
	eigenvaluesName = "eigenvalues"
)

// ModesInfo is what a file of Laplacian modes says beside their numbers.
type ModesInfo struct {
	// Tolerance bounds |H v - h v|.
	Tolerance float64
	// Seconds is the wall time that the search took.
	Seconds float64
	History []string
}

func modesDims(e lattice.Extents, count int) []int { return []int{e[3], e[2], e[1], e[0], 3, count} }

func modesParts(m *smear.Modes, info *ModesInfo) []part {
	return []part{
		attributePart("ape_steps", &m.Basis.APESteps),
		attributePart("ape_alpha", &m.Basis.APEAlpha),
		attributePart("modes", &m.Basis.Modes),
		attributePart("modes_fingerprint", &m.Fingerprint),
		attributePart("tolerance", &info.Tolerance),
		attributePart("seconds", &info.Seconds),
	}
}

func digestOf(vectors []complex128) []byte {
	digest := sha256.Sum256(unsafe.Slice((*byte)(unsafe.Pointer(&vectors[0])), 16*len(vectors)))
	return digest[:]
}

func fingerprintOf(digests [][]byte) string {
	return fmt.Sprintf("%x", sha256.Sum256(slices.Concat(digests...)))
}

// WriteModes writes the modes of the basis. find must call store once for each timeslice, from any goroutines,
// and may set the Seconds of info.
func WriteModes(path string, ref gauge.Ref, basis smear.Params, info *ModesInfo, find func(store func(int, smear.SliceModes) error) error) error {
	e := ref.Extents
	if err := basis.CheckModes(e); err != nil {
		return err
	}
	f, err := createFile(path, KindModes, modesVersion, info.History)
	if err != nil {
		return err
	}
	array, err := f.CreateArray(modesName, hdf5.Layout{Dims: modesDims(e, basis.Modes), ChunkIndices: 2, Precision: 64})
	if err != nil {
		return f.abort(err)
	}
	m := &smear.Modes{Basis: basis.Basis(), Values: make([][]float64, e[lattice.T])}
	digests := make([][]byte, e[lattice.T])
	err = find(func(t int, found smear.SliceModes) (err error) {
		m.Values[t], digests[t] = found.Values, digestOf(found.Vectors)
		for z, plane := 0, len(found.Vectors)/e[2]; z < e[2] && err == nil; z++ {
			err = f.wrap(array.Write([]int{t, z}, found.Vectors[z*plane:][:plane]))
		}
		return err
	})
	if err != nil {
		_ = f.Close() // err came first
		return err
	}
	m.Fingerprint = fingerprintOf(digests)
	err = cmp.Or(f.writeRef(ref), f.writeBoundary(ref.Boundary),
		hdf5.WriteDataset(f.File, eigenvaluesName, slices.Concat(m.Values...), e[lattice.T], basis.Modes))
	for _, p := range modesParts(m, info) {
		err = cmp.Or(err, p.write(f.File))
	}
	if err != nil {
		return f.abort(err)
	}
	return f.Close()
}

// ModesReader reads modes, in any order and from several goroutines.
type ModesReader struct {
	smear.Modes
	ModesInfo

	file  *file
	array *hdf5.Array
}

// OpenModes opens a file of modes. If all of them take at most keep bytes, each timeslice is read only once.
func OpenModes(path string, keep int64) (*ModesReader, error) {
	f, err := openFile(path, modesVersion, KindModes)
	if err != nil {
		return nil, err
	}
	r := &ModesReader{ModesInfo: ModesInfo{History: f.history}, file: f}
	if err := r.readHeader(); err != nil {
		return nil, f.abort(err)
	}
	r.Vectors = r.read
	if e := r.Gauge.Extents; 48*int64(e.Volume())*int64(r.Basis.Modes) <= keep {
		kept := make([]func() ([]complex128, error), e[lattice.T])
		for t := range kept {
			kept[t] = sync.OnceValues(func() ([]complex128, error) { return r.read(t) })
		}
		r.Vectors = func(t int) ([]complex128, error) { return kept[t]() }
	}
	return r, nil
}

func (r *ModesReader) readHeader() (err error) {
	f := r.file
	err = cmp.Or(f.readRef(&r.Gauge), f.readBoundary(&r.Gauge))
	for _, p := range modesParts(&r.Modes, &r.ModesInfo) {
		err = cmp.Or(err, p.read(f.File))
	}
	e, count := r.Gauge.Extents, r.Basis.Modes
	err = cmp.Or(err, r.Basis.CheckModes(e))
	if err != nil {
		return err
	}
	var values []float64
	if err := hdf5.ReadDataset(f.File, eigenvaluesName, &values, e[lattice.T], count); err != nil {
		return err
	}
	if slices.ContainsFunc(values, notFinite) {
		return errors.New("an eigenvalue is not finite")
	}
	r.Values = slices.Collect(slices.Chunk(values, count))
	r.array, err = f.OpenArray(modesName)
	if err != nil {
		return err
	}
	if want := modesDims(e, count); !slices.Equal(r.array.Dims, want) {
		return fmt.Errorf("dataset %q has the dimensions %v; want %v", modesName, r.array.Dims, want)
	}
	return r.array.CheckComplete()
}

func (r *ModesReader) read(t int) ([]complex128, error) {
	e := r.Gauge.Extents
	vectors := make([]complex128, 3*e.SliceVolume()*r.Basis.Modes)
	for z, plane := 0, len(vectors)/e[2]; z < e[2]; z++ {
		stored, err := r.array.Read([]int{t, z}, vectors[z*plane:][:plane])
		if err == nil && !stored {
			err = fmt.Errorf("the file is damaged: the modes of timeslice %d are not stored", t)
		}
		if err != nil {
			return nil, r.file.wrap(err)
		}
	}
	return vectors, nil
}

// Verify reads every timeslice, and checks its checksums and the fingerprint.
func (r *ModesReader) Verify() error {
	digests := make([][]byte, len(r.Values))
	for t := range digests {
		vectors, err := r.read(t)
		if err != nil {
			return err
		}
		digests[t] = digestOf(vectors)
	}
	if fingerprintOf(digests) != r.Fingerprint {
		return r.file.wrap(errors.New("the modes were changed after they were found: they do not have their fingerprint"))
	}
	return nil
}

// Close closes the file.
func (r *ModesReader) Close() error { return r.file.Close() }
