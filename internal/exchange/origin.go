package exchange

import (
	"errors"
	"fmt"
	"math/cmplx"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/cmplxs"

	"quarkpipe/internal/analysis/effective"
	"quarkpipe/internal/message"
	"quarkpipe/lib/corr"
	"quarkpipe/lib/lattice"
)

// Origin is the t at which the files have their source: a number, or "peak" for wherever each correlator is largest.
type Origin struct {
	Stated, AtPeak bool
	T              int
}

// UnmarshalText reads a timeslice or "peak".
func (o *Origin) UnmarshalText(text []byte) (err error) {
	*o = Origin{Stated: true, AtPeak: string(text) == "peak"}
	if o.AtPeak {
		return nil
	}
	o.T, err = strconv.Atoi(string(text))
	if err != nil || o.T > corr.MaxSeparation || o.T < -corr.MaxSeparation {
		return fmt.Errorf("%q is neither peak nor a timeslice up to %d", text, corr.MaxSeparation)
	}
	return nil
}

// setTime gives the samples the stated time extent, and counts their separations from the stated source.
func (f *File) setTime(o Options) error {
	for i := range f.Samples {
		s := &f.Samples[i]
		switch own := s.Gauge.Extents[lattice.T]; {
		case o.TimeExtent < 0:
			return fmt.Errorf("--time-extent %d is negative", o.TimeExtent)
		case own == 0:
			s.Gauge.Extents[lattice.T] = o.TimeExtent
		case o.TimeExtent != 0 && o.TimeExtent != own:
			return fmt.Errorf("its time extent is %d, but --time-extent says %d", own, o.TimeExtent)
		}
		if err := o.SourceAt.shift(s); err != nil {
			return err
		}
	}
	switch {
	case o.SourceAt.AtPeak:
		f.Notes = append(f.Notes, "separations count from the peak of each source's largest correlator (--source-at)")
	case o.SourceAt.Stated:
		f.Notes = append(f.Notes, fmt.Sprintf("separations count from t = %d (--source-at)", o.SourceAt.T))
	}
	return nil
}

// shift takes what comes before the source round the lattice, if the data fill its whole period.
func (o Origin) shift(s *corr.Sample) error {
	if !o.AtPeak && o.T == 0 {
		return nil
	}
	if s.Study != "" {
		return errors.New("--source-at is for other programs' data, and these count from their source already")
	}
	period, peaks := s.Gauge.Extents[lattice.T], peaksOf(s)
	for k := range s.Series {
		series := &s.Series[k]
		whole, origin := len(series.Times) == period, o.T
		switch {
		case !o.AtPeak:
			series.SourceTime += origin
		case !whole:
			return errors.New("--source-at peak needs all timeslices, and the time extent (--time-extent)")
		default:
			origin = peaks[series.SourceTime]
		}
		times := make([]int, len(series.Times))
		for i, t := range series.Times {
			times[i] = t - origin
			if whole && times[i] < 0 && !s.Gauge.Boundary.Open {
				times[i] += period
			}
		}
		series.Times = times
		*series = ascending(*series)
	}
	return nil
}

// peaksOf gives for each source time the t at which its largest correlator has its peak. The others may be mere noise.
func peaksOf(sample *corr.Sample) map[int]int {
	peaks, sizes := map[int]int{}, map[int]float64{}
	for _, series := range sample.Series {
		series = ascending(series)
		if size := cmplxs.Norm(series.Values, 2); size > sizes[series.SourceTime] {
			peaks[series.SourceTime], sizes[series.SourceTime] = series.Times[effective.Peak(series.Values)], size
		}
	}
	return peaks
}

func ascending(s corr.Series) corr.Series {
	if slices.IsSorted(s.Times) {
		return s
	}
	order := Consecutive(0, len(s.Times))
	slices.SortFunc(order, func(i, j int) int { return s.Times[i] - s.Times[j] })
	s.Times, s.Values = picked(s.Times, order), picked(s.Values, order)
	return s
}

// checkSources warns if the first correlator of many sources is largest far from t = 0, and not all at one t.
// A source that all have in common shows in the mean, where the analysis finds it.
func checkSources(samples []corr.Sample) (notes []string) {
	const contrast, shortest = 10, 8
	var key corr.Key
	var count, far int
	peaks := map[int]bool{}
	for _, s := range samples {
		for _, series := range s.Series {
			n := len(series.Values)
			if s.Study != "" || n < shortest || count > 0 && series.Key() != key {
				continue
			}
			series = ascending(series)
			peak := effective.Peak(series.Values)
			key, count, peaks[series.Times[peak]] = series.Key(), count+1, true
			startsAtSource := series.SourceTime > 1 && series.Times[0] == series.SourceTime
			atEnds := max(cmplx.Abs(series.Values[0]), cmplx.Abs(series.Values[1]), cmplx.Abs(series.Values[n-1]))
			if startsAtSource || series.Times[0] >= 0 && cmplx.Abs(series.Values[peak]) > contrast*atEnds {
				far++
			}
		}
	}
	if 4*far < count || far == 0 || len(peaks) < 2 {
		return nil
	}
	return []string{fmt.Sprintf("%s%d of %d sources of %s are largest far from t = 0, as when t is the timeslice and not the separation: "+
		"--source-at peak counts from each source, and --source-at 0 leaves them", message.Warning, far, count, corr.ElementName(key.Sink, key.Source))}
}
