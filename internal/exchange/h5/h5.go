// Package h5 reads the arrays of another program's HDF5 file, among them the mesons of Hadrons.
package h5

import (
	"errors"
	"path"

	"quarkpipe/internal/exchange"
	"quarkpipe/internal/hdf5"
)

// Read takes the datasets that the patterns name.
func Read(file string, patterns []string) (*exchange.File, error) {
	f, err := hdf5.Open(file)
	if err != nil {
		return nil, err
	}
	defer f.Close() //nolint:errcheck // it was only read
	names, err := f.Datasets()
	if err != nil {
		return nil, err
	}
	var arrays []*exchange.Array
	datasets := map[*exchange.Array]string{}
	for _, name := range names {
		shape, err := f.ShapeOf(name)
		if errors.Is(err, hdf5.ErrNoNumbers) {
			continue
		} else if err != nil {
			return nil, err
		}
		a := &exchange.Array{Name: name, Shape: shape}
		asHadronsMeson(f, a)
		arrays, datasets[a] = append(arrays, a), name
	}
	return exchange.Container(arrays, patterns, func(a *exchange.Array) (err error) {
		a.Values, a.Complex, err = f.ReadNumbers(datasets[a])
		return err
	})
}

// asHadronsMeson names a result of Hadrons' MContraction::Meson by the gamma matrices that its group states, since the
// order of the groups is not fixed. Such a result has every timeslice of the lattice, wherever the source is.
func asHadronsMeson(f *hdf5.File, a *exchange.Array) {
	var element exchange.Pair
	group := path.Dir(a.Name)
	if path.Base(a.Name) != "corr" || len(a.Shape) != 1 ||
		hdf5.ReadAttrOf(f, group, "gamma_snk", &element.Sink) != nil || hdf5.ReadAttrOf(f, group, "gamma_src", &element.Source) != nil {
		return
	}
	if element.Sink != "" && element.Source != "" {
		a.Element, a.Axes, a.TimeExtent = &element, exchange.Axes{exchange.TimeAxis}, a.Shape[0]
	}
}
