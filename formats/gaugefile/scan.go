package gaugefile

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"quarkpipe/formats/internal/payload"
	"quarkpipe/internal/parallel"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
)

// The states of a file's checksum.
const (
	ChecksumOK       = "ok"
	ChecksumAbsent   = "absent"
	ChecksumMismatch = "mismatch"
)

// Report is what reading all of a file has shown.
type Report struct {
	// Checksum is one of the states. StatedSum and ComputedSum are its values, where one covers the whole field.
	Checksum               string
	StatedSum, ComputedSum string
	Class                  gauge.Class
	// Overridden lists the mismatches that Options.IgnoreChecksum let pass.
	Overridden []string
	// Cuts lists the timeslices whose time links are all zero.
	Cuts []int
	// Fingerprint is set by Read and Check. It, Plaquette, LinkTrace and Unitarity are set by a Pass with Measure.
	Fingerprint          gauge.Fingerprint
	Plaquette, LinkTrace float64
	// Unitarity is the largest modulus of an entry of U U^+ - 1.
	Unitarity float64
	// Warnings tell of flaws that did not stop the reading, and of what had to be assumed.
	Warnings []string
}

// Boundary is open after the last of the Cuts, if there is one.
func (r Report) Boundary() gauge.Boundary {
	if len(r.Cuts) == 0 {
		return gauge.Boundary{}
	}
	return gauge.Boundary{Open: true, Last: r.Cuts[len(r.Cuts)-1]}
}

// Pass says what Scan does beside checking the file.
type Pass struct {
	// Measure asks for every figure of the Report.
	Measure bool
	// Visit gets the timeslices in order, while the next is read. It may neither change nor keep them.
	// They are known to be sound only when Scan returns no error.
	Visit func(t int, slice []gauge.Links) error

	plaquette bool
}

// findings gathers the results of each timeslice.
type findings struct {
	sums                              []payload.Sum
	tallies                           []gauge.Tally
	digests                           []gauge.SliceDigest
	cuts                              []bool
	plaquettes, linkTraces, unitarity []float64
}

func newFindings(times int, fingerprint bool) *findings {
	f := &findings{
		sums: make([]payload.Sum, times), tallies: make([]gauge.Tally, times), cuts: make([]bool, times),
		plaquettes: make([]float64, times), linkTraces: make([]float64, times), unitarity: make([]float64, times),
	}
	if fingerprint {
		f.digests = make([]gauge.SliceDigest, times)
	}
	return f
}

// examine takes from timeslice t all that needs no other.
func (f *findings) examine(t int, slice []gauge.Links, unitarity bool) {
	const step = 1024
	parts := (len(slice) + step - 1) / step
	tallies, worst := make([]gauge.Tally, parts), make([]float64, parts)
	parallel.For(1+parts, func(task int) {
		if task == 0 { // the longest comes first
			if f.digests != nil {
				f.digests[t] = gauge.DigestSlice(slice)
			}
			return
		}
		part := slice[(task-1)*step : min(task*step, len(slice))]
		tallies[task-1] = gauge.TallyOf(part)
		if unitarity {
			worst[task-1] = gauge.Unitarity(part)
		}
	})
	for _, tally := range tallies {
		f.tallies[t].Add(tally)
	}
	f.unitarity[t], f.cuts[t] = slices.Max(worst), gauge.CutsTime(slice)
}

func (s statements) needPlaquette() bool { return s.plaquette != nil || s.linkTrace != nil }

// Scan reads and checks the whole file, holding three timeslices at most.
func (r *Reader) Scan(pass Pass) (Report, error) {
	e := r.Header.Extents
	times := e[lattice.T]
	measure := pass.Measure || pass.plaquette || r.stated.needPlaquette()
	found := newFindings(times, pass.Measure)
	if err := checkMemory(min(times, 3) * e.SliceVolume()); err != nil {
		return Report{}, r.wrap(err)
	}
	var buffers [3][]gauge.Links // timeslice 0, which the last plaquettes need, and two that take turns
	sliceAt := func(t int) []gauge.Links { return buffers[min(t, 2-t%2)] }
	for t := range min(times, len(buffers)) {
		buffers[t] = allocate(e.SliceVolume())
	}
	for t := range times + 1 {
		read := make(chan error, 1)
		go func() {
			var err error
			if t < times {
				found.sums[t], err = r.read(t, sliceAt(t))
				found.examine(t, sliceAt(t), pass.Measure)
			}
			if t > 0 && measure {
				found.plaquettes[t-1], found.linkTraces[t-1] = gauge.MeasureSlice(e, sliceAt(t-1), sliceAt(t%times))
			}
			read <- r.readError(err)
		}()
		var err error
		if t > 0 && pass.Visit != nil { // here, since the scheduler would start it only after the read's many tasks
			err = pass.Visit(t-1, sliceAt(t-1))
		}
		err = cmp.Or(<-read, err)
		if err != nil {
			return Report{}, err
		}
	}
	return r.judge(found)
}

// readError names the file, unless the error does.
func (r *Reader) readError(err error) error {
	if r.Header.Format == HDF5 {
		return err
	}
	return r.wrap(err)
}

// judge holds the findings against the file's statements.
func (r *Reader) judge(found *findings) (Report, error) {
	s := r.stated
	report := Report{
		Checksum: ChecksumAbsent, Class: gauge.ClassOf(found.tallies), Warnings: slices.Clone(r.warnings),
		Plaquette: mean(found.plaquettes), LinkTrace: mean(found.linkTraces), Unitarity: slices.Max(found.unitarity),
	}
	if found.digests != nil {
		report.Fingerprint = gauge.FingerprintOf(r.Header.Extents, found.digests)
	}
	for t, cut := range found.cuts {
		if cut {
			report.Cuts = append(report.Cuts, t)
		}
	}
	var mismatches []error
	if s.selfChecking || s.sum != nil {
		report.Checksum = ChecksumOK
	}
	if s.sum != nil {
		var sum payload.Sum
		for _, part := range found.sums {
			sum = s.checksum.Add(sum, part)
		}
		report.StatedSum, report.ComputedSum = s.checksum.Text(*s.sum), s.checksum.Text(sum)
		if sum != *s.sum {
			report.Checksum = ChecksumMismatch
			mismatches = append(mismatches,
				fmt.Errorf("checksum %w: the file states %s, and the data give %s", ErrMismatch, report.StatedSum, report.ComputedSum))
		}
	}
	if report.Class.Kind == gauge.NotFinite && (r.ignore || mismatches == nil) {
		return report, r.wrap(fmt.Errorf("%v (checksum: %s)", report.Class, report.Checksum))
	}
	wrongPlaquette := s.compare("plaquette", s.plaquette, report.Plaquette)
	if wrongPlaquette != nil {
		if err := r.explainPlaquette(found.plaquettes, report); err != nil {
			return report, err
		}
	}
	mismatches = append(mismatches, r.misfit, wrongPlaquette, s.compare("link trace", s.linkTrace, report.LinkTrace))
	for _, err := range mismatches {
		if err != nil && (!r.ignore || r.rival != nil) {
			return report, r.wrap(err)
		} else if err != nil {
			report.Overridden = append(report.Overridden, err.Error())
		}
	}
	return report, nil
}

func (s statements) compare(what string, stated *float64, computed float64) error {
	if stated == nil || math.Abs(*stated-computed) <= s.tolerance {
		return nil
	}
	return fmt.Errorf("%s %w: the header states %.12g, and the links give %.12g", what, ErrMismatch, *stated, computed)
}

// mean adds with Kahan's compensation, since openQCD checks a plaquette to 130 epsilons.
func mean(values []float64) float64 {
	var sum, lost float64
	for _, value := range values {
		term := value - lost
		next := sum + term
		sum, lost = next, (next-sum)-term
	}
	return sum / float64(len(values))
}

var errChanged = errors.New("the file changed while it was read")
