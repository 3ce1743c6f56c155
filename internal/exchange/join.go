package exchange

import (
	"fmt"
	"slices"
	"strings"

	"quarkpipe/internal/message"
	"quarkpipe/lib/corr"
	"quarkpipe/lib/lattice"
)

// Options are what the user says of the files. The zero value of each leaves it to them.
type Options struct {
	// Datasets are patterns of the names of the arrays to take.
	Datasets []string
	// Axes has a list for the arrays of each rank.
	Axes []Axes
	// Matrix says whether tags such as pi.ls are elements of one.
	Matrix     *bool
	FilesAre   Relation
	Samples    Resamples
	SourceAt   Origin
	TimeExtent int
}

// Joined is the samples of some files, in the order of those and of their rows.
type Joined struct {
	Samples []corr.Sample
	// Origins name the file of each sample.
	Origins []string
	// Notes say how the files were read.
	Notes []string
	// UsedAxes says of each list in Options.Axes whether an array took it.
	UsedAxes []bool
	// HasArrays says that a file was of another program, and Related that Options.FilesAre decided something.
	HasArrays, Related bool
}

// Join makes samples of what the front ends found. It changes the files.
func Join(files []*File, o Options) (*Joined, error) {
	j := &Joined{UsedAxes: make([]bool, len(o.Axes))}
	if err := checkOneEnsemble(files); err != nil {
		return nil, err
	}
	for _, file := range files {
		if err := file.prepare(o, len(files) == 1); err != nil {
			return nil, fmt.Errorf("%s: %w", file.Name, err)
		}
		j.HasArrays = j.HasArrays || file.Arrays != nil
	}
	dropNumberedNames(files)
	settler := newSettler(files, o, j.UsedAxes)
	for _, file := range files {
		if err := settler.cut(file); err != nil {
			return nil, fmt.Errorf("%s: %w", file.Name, err)
		}
	}
	for _, file := range files {
		if err := file.setTime(o); err != nil {
			return nil, fmt.Errorf("%s: %w", file.Name, err)
		}
	}
	related, used, err := relate(files, o.FilesAre)
	if err != nil {
		return nil, err
	}
	for _, file := range files {
		j.Samples = append(j.Samples, file.Samples...)
		j.Origins = append(j.Origins, slices.Repeat([]string{file.Name}, len(file.Samples))...)
	}
	j.Related, j.Notes = used, slices.Concat(notesOf(files), related, onePointValuesAlone(j.Samples), o.Samples.toConfigs(j.Samples))
	if !o.SourceAt.Stated {
		j.Notes = append(j.Notes, checkSources(j.Samples)...)
	}
	known := func(s corr.Sample) bool { return s.Gauge.Extents[lattice.T] > 0 || s.Gauge.Boundary.Open }
	if j.HasArrays && !slices.ContainsFunc(j.Samples, known) {
		j.Notes = append(j.Notes, "the files do not give the time extent; --time-extent does")
	}
	return j, nil
}

func checkOneEnsemble(files []*File) error {
	var first *File
	for _, file := range files {
		switch {
		case file.Ensemble == "":
		case first == nil:
			first = file
		case file.Ensemble != first.Ensemble:
			return fmt.Errorf("%s and %s are of different ensembles, %q and %q", first.Name, file.Name, first.Ensemble, file.Ensemble)
		}
	}
	return nil
}

// prepare keeps the arrays that the user wants, and joins those that belong together.
func (f *File) prepare(o Options, alone bool) (err error) {
	if f.Arrays != nil {
		f.Arrays, err = chosen(f.Arrays, o.Datasets)
		if err != nil {
			return err
		}
	}
	if err := f.checkForResamples(o.Samples); err != nil {
		return err
	}
	asItIs := func(axes Axes) bool { return len(f.Arrays) > 0 && len(axes) == len(f.Arrays[0].Shape) }
	if !slices.ContainsFunc(o.Axes, asItIs) {
		f.stack(alone)
	}
	return nil
}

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
			s.alike[kindOf(form)] = append(s.alike[kindOf(form)], form)
		}
	}
	return s
}

// formOf is without axes of length 1. A bare list of several times the time extent is cut into configurations.
func (s *settler) formOf(a *Array) *Array {
	form := *a
	form.squeeze()
	if len(form.Shape) == 1 && form.Axes[0] == "" && form.Labels[0] == nil && s.TimeExtent > 1 {
		if cut := form.withLastAxisCut(s.TimeExtent); cut != nil {
			return cut
		}
	}
	return &form
}

// read returns a note unless the format itself gives the axes.
func (s *settler) read(a *Array) (r reading, note string, err error) {
	form := s.formOf(a)
	r, which := statedReading(a, s.Axes)
	if which < 0 {
		r, which = statedReading(form, s.Axes)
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
		if err != nil {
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
		if note != "" && !slices.Contains(file.Notes, note) {
			file.Notes = append(file.Notes, note)
		}
	}
	samples, notes, err := samplesOf(readings, s.Matrix)
	file.Samples, file.Notes, file.Arrays = samples, append(file.Notes, notes...), file.Arrays[:0]
	return err
}

// notesOf gives a note of many files once.
func notesOf(files []*File) (notes []string) {
	var texts []string
	names := map[string][]string{}
	for _, file := range files {
		for _, text := range file.Notes {
			if names[text] == nil {
				texts = append(texts, text)
			}
			names[text] = append(names[text], file.Name)
		}
	}
	for _, text := range texts {
		const mostNamed = 3
		all := slices.Compact(names[text])
		part := strings.Join(all, ", ")
		if len(all) > mostNamed {
			part = fmt.Sprintf("%s and %d more", all[0], len(all)-1)
		}
		notes = append(notes, message.Under(part, text))
	}
	return notes
}

// onePointValuesAlone takes a table with the column operator for correlators, if nothing else holds any.
func onePointValuesAlone(samples []corr.Sample) (notes []string) {
	if len(samples) == 0 || slices.ContainsFunc(samples, func(s corr.Sample) bool { return len(s.Series) > 0 || s.Study != "" }) {
		return nil
	}
	for i := range samples {
		for _, s := range samples[i].Vacuum {
			if s.Sink != "" {
				s.Source, s.Diagram, s.Method = s.Sink, Diagram, Method
				samples[i].Series = append(samples[i].Series, s)
			}
		}
		samples[i].Vacuum = nil
	}
	return []string{message.Warning + "a table with the column operator holds one-point values where a matrix is beside it; " +
		"none is, so they are taken for correlators, as the column sink would say"}
}
