package pyerrors

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"quarkpipe/internal/exchange"
)

// check refuses what is not a function of the configurations of one ensemble.
func (st *structure) check() error {
	switch {
	case !slices.Contains([]string{"Obs", "List", "Array", "Corr"}, st.Type):
		return fmt.Errorf("its type %.40q is none of Obs, List, Array and Corr", st.Type)
	case len(st.Covariances) > 0:
		return errors.New("part of its error comes from a covariance matrix (a covobs), which values on configurations cannot hold")
	case len(st.Ensembles) == 0 || len(st.Ensembles[0].Replicas) == 0:
		return errors.New("it has no Monte Carlo data")
	case len(st.Ensembles) > 1:
		return fmt.Errorf("it depends on several ensembles, %q and %q, and an analysis is of one", st.Ensembles[0].ID, st.Ensembles[1].ID)
	}
	return nil
}

func (st *structure) shape() (shape []int, err error) {
	size := 1
	for field := range strings.SplitSeq(strings.TrimRight(cmp.Or(st.Layout, "1"), ", "), ",") {
		extent, err := strconv.Atoi(strings.TrimSpace(field))
		if err != nil || extent < 1 {
			return nil, fmt.Errorf("its layout %.40q is no list of positive numbers", st.Layout)
		}
		shape, size = append(shape, extent), min(size*min(extent, len(st.Values)+1), len(st.Values)+1)
	}
	if size != len(st.Values) {
		return nil, fmt.Errorf("its layout %.40q does not fit its %d values", st.Layout, len(st.Values))
	}
	return shape, nil
}

// configs also checks that every row is whole.
func (st *structure) configs() (configs []exchange.Config, err error) {
	e, seen := st.Ensembles[0], map[string]bool{}
	for _, r := range e.Replicas {
		stream := r.stream(e.ID)
		if seen[stream] || len(r.Deltas) == 0 {
			return nil, fmt.Errorf("the replica %q is empty or listed twice", r.Name)
		}
		seen[stream] = true
		for i, row := range r.Deltas {
			switch {
			case len(row) != 1+len(st.Values):
				return nil, fmt.Errorf("replica %q: row %d has %d numbers, and not a configuration's and %d deltas", r.Name, i+1, len(row), len(st.Values))
			case row[0] != math.Trunc(row[0]) || row[0] < 0 || row[0] > largestNumber:
				return nil, fmt.Errorf("replica %q: %v cannot number a configuration", r.Name, row[0])
			case i > 0 && row[0] <= r.Deltas[i-1][0]:
				return nil, fmt.Errorf("replica %q: configuration %.0f follows %.0f", r.Name, row[0], r.Deltas[i-1][0])
			}
			configs = append(configs, exchange.Config{Label: strconv.Itoa(int(row[0])), Stream: stream})
		}
	}
	return configs, nil
}

// values has value + delta for each configuration and observable, or NaN for one that is undefined. The deltas of a function of several
// replicas need not add up to zero; they are then centred, so that the mean is the value.
func (st *structure) values(configs []exchange.Config) (values []float64, centred bool, err error) {
	values = slices.Repeat([]float64{math.NaN()}, len(configs)*len(st.Values))
	for k, value := range st.Values {
		if math.IsNaN(value) && st.Type == "Corr" {
			continue
		}
		row := make([]float64, 0, len(configs))
		for _, r := range st.Ensembles[0].Replicas {
			for _, deltas := range r.Deltas {
				row = append(row, deltas[1+k])
			}
		}
		if c := slices.IndexFunc(row, func(delta float64) bool { return math.IsNaN(value+delta) || math.IsInf(value+delta, 0) }); c >= 0 {
			return nil, false, fmt.Errorf("observable %d is not finite on configuration %s", k+1, configs[c].Label)
		}
		const rounding = 1e-12
		if offset := stat.Mean(row, nil); math.Abs(offset) > rounding*max(math.Abs(value), floats.Norm(row, math.Inf(1))) {
			value, centred = value-offset, true
		}
		for c, delta := range row {
			values[c*len(st.Values)+k] = value + delta
		}
	}
	return values, centred, nil
}
