package pilot

import (
	"fmt"

	"quarkpipe/lib/contract"
	"quarkpipe/lib/quark"
	"quarkpipe/lib/smear"
	"quarkpipe/lib/source"
	"quarkpipe/lib/study"
)

// column names the solution for one spin and mode on one timeslice.
type column struct {
	action       quark.Action
	t, component int
}

// Perambulators are complete ones of a gauge field.
type Perambulators struct {
	modes   *smear.Modes
	columns map[column]func(t int, dst []complex128) error
	// seconds is the time of one solve with each action.
	seconds map[quark.Action]float64
}

// NewPerambulators takes the fully diluted vectors of files that were made with the modes.
func NewPerambulators(modes *smear.Modes, files []contract.Propagator) *Perambulators {
	c := &Perambulators{modes: modes, columns: map[column]func(int, []complex128) error{}, seconds: map[quark.Action]float64{}}
	counts := map[quark.Action]float64{}
	for _, f := range files {
		for i, v := range f.Header.Vectors {
			if o, action := v.Origin, f.Header.Action; o.Interlace.Exact() && o.Correction == 0 {
				c.columns[column{action, o.Time, o.Component}] = func(t int, dst []complex128) error { return f.ReadNumbers(i, t, dst) }
				c.seconds[action], counts[action] = c.seconds[action]+v.Seconds, counts[action]+1
			}
		}
	}
	for action, count := range counts {
		c.seconds[action] /= count
	}
	return c
}

// fewerModes has the first of the modes, and stands for them on the plan's gauge field.
func (c *Perambulators) fewerModes(p *study.Plan) *smear.Modes {
	fewer, all, count := *c.modes, c.modes.Basis.Modes, p.Study.Smearing.Modes
	fewer.Gauge, fewer.Basis.Modes, fewer.Values = p.Gauge, count, nil
	for _, values := range c.modes.Values {
		fewer.Values = append(fewer.Values, values[:count])
	}
	fewer.Vectors = func(t int) ([]complex128, error) {
		vectors, err := c.modes.Vectors(t)
		kept := make([]complex128, 0, len(vectors)/all*count)
		for row := 0; row < len(vectors); row += all {
			kept = append(kept, vectors[row:row+count]...)
		}
		return kept, err
	}
	return &fewer
}

// Derive stands in for qsource and qinvert in a plan of distillation, with these modes or the first of them.
func (c *Perambulators) Derive(p *study.Plan) (files []contract.Propagator) {
	modes := c.fewerModes(p)
	for _, inversion := range p.Schedule(nil).Inversions {
		for _, f := range inversion {
			f.Header.Modes = modes.ModesRef
			files = append(files, contract.Propagator{
				Input: study.Input{Name: f.Name, Header: f.Header}, Modes: modes,
				ReadNumbers: func(vector, t int, dst []complex128) error {
					return c.sum(f.Header, f.Header.Vectors[vector].Origin, t, dst)
				},
			})
		}
	}
	return files
}

// sum sets dst to timeslice t of the solution of a source.
func (c *Perambulators) sum(h *quark.Header, o quark.Origin, t int, dst []complex128) error {
	all, count := c.modes.Basis.Modes, h.Smearing.Modes
	solution := make([]complex128, 4*all)
	clear(dst)
	for _, from := range o.Interlace.Times(h.Gauge.Extents, o.Time) {
		for b, xi := range source.Coefficients(h.Gauge.Fingerprint, count, o, from) {
			if xi == 0 {
				continue
			}
			read := c.columns[column{h.Action, from, b/count*all + b%count}]
			if read == nil {
				return fmt.Errorf("the perambulators of kappa %v lack the source time %d", h.Action.Kappa, from)
			}
			if err := read(t, solution); err != nil {
				return err
			}
			for a := range dst {
				dst[a] += xi * solution[a/count*all+a%count]
			}
		}
	}
	return nil
}
