package gaugefile

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"quarkpipe/formats/internal/payload"
	"quarkpipe/internal/parallel"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/su3"
)

// openQCD and DDalphaAMG share a header: four extents, time first, and the plaquette normalised to 3.
//
// openQCD lists the extents as t, x, y, z. It visits the odd sites with z fastest and t slowest,
// and gives each U(x, mu) and U(x-mu, mu) for mu = t, x, y, z.
// DDalphaAMG lists them as t, z, y, x, visits all sites in natural order, and orders the links t, z, y, x.

const (
	openQCDHeaderSize = 4*4 + 8
	// openQCDTolerance is far above rounding, and lets a plaquette through that was once printed.
	openQCDTolerance = 1e-9
)

// oddSite is what openQCD stores for one site, indexed [direction][forward, backward].
type oddSite [4][2]su3.Matrix

var oddSiteLayout = payload.Layout{Encoding: payload.Encoding{Precision: 64}, Values: 4 * 2 * 9}

// openQCDHeader gives the extents in the file's order. Its error is that for a file in no format, since this one has no magic number.
func openQCDHeader(head []byte) (n lattice.Extents, plaquette float64, err error) {
	unknown := fmt.Errorf("%w: want HDF5, ILDG, SciDAC, NERSC, openQCD, MILC or raw SU(3) links", ErrUnknownFormat)
	if len(head) < openQCDHeaderSize {
		return n, 0, fmt.Errorf("%w; it has only %d bytes, and may be truncated", unknown, len(head))
	}
	for i := range n {
		n[i] = int(int32(binary.LittleEndian.Uint32(head[4*i:])))
	}
	plaquette = math.Float64frombits(binary.LittleEndian.Uint64(head[16:])) / 3
	switch err := (lattice.Extents{n[1], n[2], n[3], n[0]}).Check(); {
	case err == nil:
		return n, plaquette, nil
	case slices.Min(n[:]) > 0 && math.Abs(plaquette) > 1e-9 && math.Abs(plaquette) <= 1.001:
		return n, 0, fmt.Errorf("the header looks like openQCD's, but claims an absurd size: %w", err)
	}
	return n, 0, unknown
}

func openOpenQCD(file io.ReaderAt, size int64, options Options) (*Reader, error) {
	n, plaquette, err := openQCDHeader(headOf(file))
	if err != nil {
		return nil, err
	}
	h := Header{Format: OpenQCD, Extents: lattice.Extents{n[1], n[2], n[3], n[0]}, Precision: 64, Rows: 3}
	if err := checkSize(h, openQCDHeaderSize+h.dataSize(), size); err != nil {
		return nil, fmt.Errorf("taken as openQCD: %w", err)
	}
	stated := statements{plaquette: &plaquette, tolerance: openQCDTolerance}
	open := &Reader{Header: h, stated: stated, read: openQCDReader(file, h.Extents)}
	h.Format, h.Extents = DDalphaAMG, lattice.Extents{n[3], n[2], n[1], n[0]}
	lookalike := ddalphaAMGReader(file, h, stated)

	readings := []*Reader{open, lookalike}
	if open.Header.Extents.CheckEven() != nil {
		readings = readings[1:]
	}
	fits := func(r *Reader) bool {
		return cmp.Or(options.Layout, r.Header.Format) == r.Header.Format && cmp.Or(options.Lattice, r.Header.Extents) == r.Header.Extents
	}
	first := slices.IndexFunc(readings, fits)
	if first < 0 {
		return readings[0], nil // the caller says what does not fit
	}
	r := readings[first]
	if options.Layout == "" { // then a wrong plaquette leaves the layout unknown, and cannot be overridden
		r.rival = readings[len(readings)-1]
		if !fits(r.rival) {
			r.rival = r
		}
	} else if len(readings) > 1 {
		r.rejected = readings[1-first]
	}
	return r, nil
}

var errSchroedinger = errors.New("the field has Schroedinger-functional boundaries (openQCD's type 1 or 2), which are not supported")

// explainPlaquette gives the cause of a wrong plaquette in this header, where overriding it would give a wrong field:
// boundaries of the Schroedinger functional, or a layout that was chosen wrongly.
func (r *Reader) explainPlaquette(plaquettes []float64, report Report) error {
	if r.Header.Format == OpenQCD && report.Class.Kind == gauge.InSU3 && endsInFixedLinks(plaquettes, *r.stated.plaquette) {
		return r.wrap(fmt.Errorf("%w: the header's plaquette %.6g exceeds the links' %.6g by that of fixed links on timeslice %d, "+
			"which the file does not hold", errSchroedinger, *r.stated.plaquette, report.Plaquette, len(plaquettes)))
	}
	if r.rejected == nil || !r.ignore {
		return nil
	}
	r.rejected.path = r.path
	switch _, err := r.rejected.Scan(Pass{}); {
	case err == nil:
		return r.wrap(fmt.Errorf("the header's plaquette shows that the layout is %s, not %s: leave out --layout",
			r.rejected.Header.Format, r.Header.Format))
	case errors.Is(err, errSchroedinger):
		return err
	}
	return nil
}

// endsInFixedLinks recognises the Schroedinger functional by the mean plaquettes P(t) of the timeslices and the header's.
// openQCD counts the spatial plaquettes of an extra timeslice T, which are 1, and joins the last timeslice to that one and
// not to the first. So its own last timeslice has the plaquette
//
//	P(T-1) + T (header - mean P) - 1/2,
//
// which must then be near that of the timeslice before. The boundary moves it by less than the leeway, even on a rough field.
func endsInFixedLinks(plaquettes []float64, header float64) bool {
	const leeway = 0.15
	times := len(plaquettes)
	last := plaquettes[times-1] + float64(times)*(header-mean(plaquettes)) - 0.5
	return times >= 4 && math.Abs(last-plaquettes[times-2]) < leeway
}

// identify runs check, and if the plaquette is wrong turns the reader into its rival and runs it again.
func (r *Reader) identify(check func() error) error {
	err := check()
	schroedinger := errors.Is(err, errSchroedinger)
	if r.rival == nil || !errors.Is(err, ErrMismatch) && !schroedinger {
		return err
	}
	found := fmt.Sprintf("%v, read as %s", err, r.Header.Format)
	if rival := r.rival; rival != r {
		r.Header, r.read = rival.Header, rival.read
		again := check()
		if !errors.Is(again, ErrMismatch) {
			return again
		}
		found += fmt.Sprintf("; %v, read as %s", again, r.Header.Format)
	}
	if schroedinger {
		return err
	}
	return fmt.Errorf("%s. Only the plaquette tells openQCD from DDalphaAMG, and it fits neither, "+
		"so the links or the header are damaged. If it is the header, "+
		"qconv --ignore-checksum reads the file with the --layout whose plaquette suits the ensemble", found)
}

func ddalphaAMGReader(file io.ReaderAt, h Header, stated statements) *Reader {
	r := naturalReader(file, openQCDHeaderSize, h, stated)
	natural := r.read
	r.read = func(t int, dst []gauge.Links) (payload.Sum, error) {
		sum, err := natural(t, dst)
		for site := range dst {
			slices.Reverse(dst[site][:])
		}
		return sum, err
	}
	return r
}

// oddSiteAt returns the number, within its timeslice t, of the i-th odd site in openQCD's order, and the steps behind it.
func oddSiteAt(e lattice.Extents, t, i int) (site int, behind [4]int) {
	row, half := i/(e[2]/2), i%(e[2]/2)
	x, y := row/e[1], row%e[1]
	at := lattice.Coord{x, y, 2*half + (t+x+y+1)%2}
	_, behind = e.Steps(at)
	return e.Site(at), behind
}

// openQCDReader takes the time links of a timeslice's even sites from the next timeslice of the file.
func openQCDReader(file io.ReaderAt, e lattice.Extents) sliceReader {
	sites := payload.Sites{Layout: oddSiteLayout, File: file, Offset: openQCDHeaderSize}
	count := e.SliceVolume() / 2
	each := func(t int, use func(stored *oddSite, site int, behind [4]int)) error {
		_, err := sites.Read(t*count, count, func(at int, block []byte) {
			stored := payload.View[oddSite](block)
			for i := range stored {
				site, behind := oddSiteAt(e, t, at+i)
				use(&stored[i], site, behind)
			}
		})
		return err
	}
	return func(t int, dst []gauge.Links) (payload.Sum, error) {
		return payload.Sum{}, cmp.Or(
			each(t, func(stored *oddSite, site int, behind [4]int) {
				dst[site][lattice.T] = stored[0][0]
				for mu := range 3 {
					dst[site][mu], dst[site+behind[mu]][mu] = stored[1+mu][0], stored[1+mu][1]
				}
			}),
			each((t+1)%e[lattice.T], func(stored *oddSite, site int, _ [4]int) { dst[site][lattice.T] = stored[0][1] }),
		)
	}
}

// writeOpenQCD's first pass finds the plaquette, and the last timeslice's time links, with which the file begins.
func (c *conversion) writeOpenQCD(w io.Writer) error {
	e := c.header.Extents
	earlier := make([]su3.Matrix, e.SliceVolume())
	remember := func(slice []gauge.Links) {
		for site := range slice {
			earlier[site] = slice[site][lattice.T]
		}
	}
	err := c.scan(true, func(_ int, slice []gauge.Links) error {
		remember(slice)
		return nil
	})
	if err != nil {
		return err
	}
	var header []byte
	for _, n := range []int{e[3], e[0], e[1], e[2]} {
		header = binary.LittleEndian.AppendUint32(header, uint32(n))
	}
	if _, err := w.Write(binary.LittleEndian.AppendUint64(header, math.Float64bits(3*c.report.Plaquette))); err != nil {
		return err
	}
	stored := make([]oddSite, e.SliceVolume()/2)
	plane := len(stored) / e[0]
	return c.scan(false, func(t int, slice []gauge.Links) error {
		parallel.For(e[0], func(x int) {
			for i := x * plane; i < (x+1)*plane; i++ {
				site, behind := oddSiteAt(e, t, i)
				stored[i][0] = [2]su3.Matrix{slice[site][lattice.T], earlier[site]}
				for mu := range 3 {
					stored[i][1+mu] = [2]su3.Matrix{slice[site][mu], slice[site+behind[mu]][mu]}
				}
			}
		})
		remember(slice)
		_, err := w.Write(payload.View[byte](stored))
		return err
	})
}
