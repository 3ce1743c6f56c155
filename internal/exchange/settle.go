package exchange

import (
	"fmt"
	"slices"

	"quarkpipe/internal/message"
)

// settler gives every array its axes. Those that are alike get the same, so that the files cannot disagree.
type settler struct {
	Options
	used []bool
	// alike has the arrays of each kind, and decided their reading.
	alike   map[string][]*Array
	decided map[string]reading
}

// kindOf is the same for arrays whose axes mean the same.
func kindOf(a *Array) string { return fmt.Sprint(a.Shape, a.Axes, a.Complex, a.FirstFastest) }

func newSettler(files []*File, o Options, used []bool) *settler {
	s := &settler{Options: o, used: used, alike: map[string][]*Array{}, decided: map[string]reading{}}
	for _, file := range files {
		for _, a := range file.Arrays {
			form := s.formOf(a)
			kind := kindOf(form)
			s.alike[kind] = append(s.alike[kind], form)
		}
	}
	return s
}

// formOf is without axes of length 1, and without a row or column of labels.
// A bare list of several times the time extent is cut into configurations.
func (s *settler) formOf(a *Array) *Array {
	form := *a
	form.squeeze()
	if len(form.Shape) == 1 && form.Axes[0] == "" && form.Labels[0] == nil && s.TimeExtent > 1 {
		if cut := form.withLastAxisCut(s.TimeExtent); cut != nil {
			return cut
		}
	}
	return form.withoutCounters()
}

// read returns a note unless the format itself gives the axes.
func (s *settler) read(a *Array) (r reading, note string, err error) {
	form := s.formOf(a)
	r, which := statedReading(form, s.Axes)
	if which < 0 {
		r, which = statedReading(a, s.Axes)
	}
	switch {
	case which >= 0:
		s.used[which] = true
		if err := r.check(); err != nil {
			return r, "", fmt.Errorf("--axes %s does not fit %s: %w", r.axes, r.title(), err)
		}
	case !slices.Contains(form.Axes, ""):
		r = reading{form, form.Axes}
		if a.Guess != "" {
			note = fmt.Sprintf("%s%s (--axes %s)", message.Warning, a.Guess, r.axes)
		}
		if err := r.check(); err != nil {
			return r, "", fmt.Errorf("%s: %w", r.title(), err)
		}
		return r, note, nil
	default:
		r, err = s.decide(form)
		if err != nil && s.Axes != nil {
			return r, "", fmt.Errorf("no --axes names %d axes, and %w", len(form.Shape), err)
		} else if err != nil {
			return r, "", err
		}
	}
	return r, fmt.Sprintf("read as --axes %s: %s", r.axes, r.describe()), nil
}

// decide goes by the first array of the kind whose numbers settle the question.
func (s *settler) decide(a *Array) (reading, error) {
	const mostTried = 8
	kind := kindOf(a)
	var tried []string
	var question error
	for _, candidate := range s.alike[kind] {
		if _, known := s.decided[kind]; known || len(tried) == mostTried {
			break
		}
		if slices.Contains(tried, candidate.Name) {
			continue
		}
		tried = append(tried, candidate.Name)
		namesakes := slices.DeleteFunc(slices.Clone(s.alike[kind]), func(other *Array) bool { return other.Name != candidate.Name })
		if r, err := decide(candidate, namesakes, s.TimeExtent); err == nil {
			s.decided[kind] = r
		} else if question == nil {
			question = err
		}
	}
	model, known := s.decided[kind]
	if !known {
		return reading{}, question
	}
	if len(model.axes) > len(a.Shape) {
		a = a.withLastAxisCut(2)
	}
	r := reading{a, model.axes}
	return r, r.check()
}

// cut turns the arrays of a file into its samples.
func (s *settler) cut(file *File) error {
	if file.Arrays == nil {
		return nil
	}
	readings := make([]reading, len(file.Arrays))
	for i, a := range file.Arrays {
		var note string
		var err error
		readings[i], note, err = s.read(a)
		if err != nil && file.Layout != "" {
			return fmt.Errorf("%s: %w", file.Layout, err)
		} else if err != nil {
			return err
		}
		if file.Layout != "" {
			note = fmt.Sprintf("%s; read as --axes %s: %s", file.Layout, readings[i].axes, readings[i].describe())
		}
		file.Notes = append(file.Notes, readings[i].doubtFirstValue()...)
		if note != "" && !slices.Contains(file.Notes, note) {
			file.Notes = append(file.Notes, note)
		}
	}
	samples, notes, err := samplesOf(readings, s.Matrix)
	file.Samples, file.Notes, file.Arrays = samples, append(file.Notes, notes...), file.Arrays[:0]
	return err
}
