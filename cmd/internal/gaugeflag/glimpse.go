package gaugeflag

import (
	"cmp"
	"path/filepath"
	"slices"

	"quarkpipe/formats/gaugefile"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
)

// Glimpse is Identify from the header and two timeslices, so no checksum is tested, and the fingerprint is only theirs.
// like has read another file of the ensemble, which tells the layout and where an open boundary would be.
func (f *Flags) Glimpse(like *Flags) (gauge.Ref, error) {
	in, err := Open(f.Gauge)
	if err != nil {
		return gauge.Ref{}, err
	}
	defer in.Close()
	options := gaugefile.Options{Lattice: f.Lattice, IgnoreChecksum: f.IgnoreChecksum, Layout: like.format}
	r, err := gaugefile.Open(in.Path, options) // without a layout, all of an openQCD file would be read
	if err != nil {
		options.Layout = ""
		r, err = gaugefile.Open(in.Path, options)
		if err != nil {
			return gauge.Ref{}, err
		}
	}
	defer r.Close() //nolint:errcheck // it was only read
	ref := gauge.Ref{Extents: r.Header.Extents}
	end := ref.Extents[lattice.T] - 1
	var digests []gauge.SliceDigest
	for _, t := range slices.Compact([]int{0, min(end, cmp.Or(like.report.Boundary().Last, end))}) {
		slice, err := r.Timeslice(t)
		if err != nil {
			return ref, err
		}
		digests = append(digests, gauge.DigestSlice(slice))
		if gauge.CutsTime(slice) {
			ref.Boundary = gauge.Boundary{Open: true, Last: t}
		}
	}
	ref.Fingerprint = gauge.FingerprintOf(ref.Extents, digests)
	ref.Config = Label(in.Origin, r.Header.Config, ref.Fingerprint)
	ref.Path, err = filepath.Abs(f.Gauge)
	return ref, err
}
