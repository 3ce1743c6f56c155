package chart

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/plot"
)

func finite(x float64) bool { return !math.IsNaN(x - x) }

// interval grows to hold what it is given.
type interval struct {
	low, high float64
	used      bool
}

func (v *interval) hold(values ...float64) {
	for _, x := range values {
		if finite(x) && !v.used {
			*v = interval{x, x, true}
		} else if finite(x) {
			v.low, v.high = min(v.low, x), max(v.high, x)
		}
	}
}

// padded adds a share of the width at both ends, and opens an interval that has none.
func (v interval) padded(share, least float64) (low, high float64) {
	pad := max(share*(v.high-v.low), least, 1e-9*math.Abs(v.low))
	if v.high == v.low {
		pad = max(0.1*math.Abs(v.low), least)
	}
	if pad == 0 {
		pad = 1
	}
	return v.low - pad, v.high + pad
}

// height is where a value stands on the vertical axis. On a logarithmic one, that is its exponent.
func (p Panel) height(y float64) float64 {
	if p.Log {
		return math.Log10(max(y, 0))
	}
	return y
}

// bar returns the heights of a point and of the ends of its error bar.
func (p Panel) bar(y, err float64) (low, middle, high float64) {
	if p.Log {
		y = math.Abs(y)
	}
	if !finite(err) {
		err = 0
	}
	return p.height(y - err), p.height(y), p.height(y + err)
}

// withoutUnsure drops the points that lack an error if others have one: without a bar they would look exact.
func (p Panel) withoutUnsure() Panel {
	unsure := func(point Point) bool { return !finite(point.Error) }
	p.Series = slices.Clone(p.Series)
	anySure := slices.ContainsFunc(p.Series, func(s Series) bool {
		return slices.ContainsFunc(s.Points, func(point Point) bool { return !unsure(point) })
	})
	for i, s := range p.Series {
		if anySure {
			p.Series[i].Points = slices.DeleteFunc(slices.Clone(s.Points), unsure)
		}
	}
	return p
}

// extent holds every point, and every error bar but those of mere noise, which would flatten the others.
func (p Panel) extent() (x, y interval) {
	var errs, sizes []float64
	for _, s := range p.Series {
		for _, point := range s.Points {
			if finite(point.Y) && finite(point.Error) {
				errs, sizes = append(errs, point.Error), append(sizes, math.Abs(point.Y))
			}
		}
	}
	noise := math.Inf(1)
	slices.Sort(errs)
	if len(errs) > 0 && !p.Log {
		slices.Sort(sizes)
		noise = max(4*errs[len(errs)/3], 0.4*sizes[len(sizes)/2])
	}
	for _, s := range p.Series {
		for _, point := range slices.Concat(s.Points, s.Outline, s.Curve) {
			_, middle, _ := p.bar(point.Y, point.Error)
			x.hold(point.X, point.X-point.XError, point.X+point.XError)
			y.hold(middle)
			if p.Log && point.Error > 0.8*math.Abs(point.Y) {
				y.hold(p.height(math.Abs(point.Y) + point.Error))
			} else if !(point.Error > noise) {
				y.hold(p.bar(point.Y, point.Error))
			}
		}
		for _, band := range s.Bands {
			x.hold(band.From, band.To)
			y.hold(p.bar(band.Y, band.Error))
		}
	}
	for _, guide := range p.Guides {
		y.hold(p.height(guide))
	}
	return x, y
}

// roundTicks marks about five multiples of 1, 2 or 5 times a power of ten, at least finest apart.
func roundTicks(low, high, finest float64, label func(float64) string) (ticks []plot.Tick) {
	rough := (high - low) / 6
	step := math.Pow(10, math.Floor(math.Log10(rough)))
	for _, factor := range []float64{1, 2, 5, 10} {
		if factor*step >= rough {
			step = max(factor*step, finest)
			break
		}
	}
	for k := math.Ceil(low / step); k*step <= high && len(ticks) < 20; k++ {
		ticks = append(ticks, plot.Tick{Value: k * step, Label: label(k * step)})
	}
	return ticks
}

func plainLabel(x float64) string {
	if x == 0 {
		return "0" // not -0
	}
	return strconv.FormatFloat(x, 'g', 11, 64)
}

// decadeTicks labels an axis of exponents.
func decadeTicks(low, high float64) (ticks []plot.Tick) {
	const fewDecades = 2.2
	switch {
	case high-low > fewDecades:
		return roundTicks(low, high, 1, func(exponent float64) string {
			if math.Abs(exponent) <= 2 {
				return plainLabel(math.Pow(10, exponent))
			}
			return fmt.Sprintf("1e%.0f", exponent)
		})
	case high-low < 0.8:
		ticks = roundTicks(math.Pow(10, low), math.Pow(10, high), 0, plainLabel)
	default:
		for exponent := math.Floor(low); exponent < high; exponent++ {
			for _, factor := range []float64{1, 2, 5} {
				value := factor * math.Pow(10, exponent)
				ticks = append(ticks, plot.Tick{Value: value, Label: plainLabel(value)})
			}
		}
	}
	for i := range ticks {
		ticks[i].Value = math.Log10(ticks[i].Value)
	}
	return slices.DeleteFunc(ticks, func(t plot.Tick) bool { return t.Value < low || t.Value > high })
}
