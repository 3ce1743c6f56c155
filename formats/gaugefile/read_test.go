package gaugefile

import (
	"errors"
	"os"
	"reflect"
	"slices"
	"testing"

	"quarkpipe/internal/ranks"
	"quarkpipe/internal/ranks/rankstest"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/su3"
)

func thirds(w ranks.World, times int) ranks.Split {
	return ranks.Split{World: w, Starts: slices.Compact([]int{0, times / 3, times - 1, times})}
}

// wantPartsAgree holds Check, and ranks with unequal shares, against Read.
func wantPartsAgree(t *testing.T, path string, options Options) {
	t.Helper()
	field, _, want, err := Read(path, options)
	must(t, err)
	times := field.Extents[lattice.T]
	r, report, err := Check(path, options)
	must(t, err)
	last, err := r.Timeslice(times - 1)
	must(t, errors.Join(err, r.Close()))
	if !reflect.DeepEqual(report, want) || !slices.Equal(last, field.Slice(times-1)) {
		t.Errorf("checking gives %+v, and loading %+v", report, want)
	}
	rankstest.Run(thirds(nil, times).Ranks(), func(w ranks.World) {
		split := thirds(w, times)
		part, _, report, err := ReadPart(path, options, split)
		if err != nil || !reflect.DeepEqual(report, want) {
			t.Errorf("rank %d finds %+v and %v, and one process %+v", w.Rank(), report, err, want)
			return
		}
		for place := range split.Places() {
			if !slices.Equal(part.Slice(place), field.Slice(split.Time(place))) {
				t.Errorf("rank %d has other links on timeslice %d", w.Rank(), split.Time(place))
			}
		}
	})
}

func TestRanksReadTheirPartsOfEveryFormat(t *testing.T) {
	field := randomField(lattice.Extents{2, 4, 2, 6}, 1)
	for site := range field.Slice(4) {
		field.Slice(4)[site][lattice.T] = su3.Matrix{}
	}
	for _, format := range []Format{HDF5, ILDG, NERSC, OpenQCD, MILC} {
		path := store(t, encode(t, field, Target{Format: format}))
		wantPartsAgree(t, path, Options{})
		if _, _, report, _ := Read(path, Options{}); !slices.Equal(report.Cuts, []int{4}) {
			t.Errorf("%s: the time links are found to be zero on %v", format, report.Cuts)
		}
	}
}

func TestDamageOnOneRankFailsTheChecksumOnAll(t *testing.T) {
	data := encode(t, randomField(lattice.Extents{2, 4, 2, 6}, 1), Target{Format: MILC})
	data[len(data)-8] ^= 1
	path := store(t, data)
	rankstest.Run(3, func(w ranks.World) {
		if _, _, _, err := ReadPart(path, Options{}, thirds(w, 6)); !errors.Is(err, ErrMismatch) {
			t.Errorf("rank %d gets %v", w.Rank(), err)
		}
	})
}

func TestATimesliceThatChangedAfterTheCheckIsRefused(t *testing.T) {
	e := lattice.Extents{2, 2, 2, 4}
	path := store(t, encode(t, gauge.Unit(e), Target{Format: MILC}))
	r, _, err := Check(path, Options{})
	must(t, err)
	must(t, os.WriteFile(path, encode(t, randomField(e, 1), Target{Format: MILC}), 0o600))
	_, err = r.Timeslice(2)
	wantError(t, err, "changed while it was read")
	must(t, r.Close())
}
