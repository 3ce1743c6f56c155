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
	j.Related, j.Notes = used, append(notesOf(files), related...)
	j.Notes = append(j.Notes, onePointValuesAlone(j.Samples)...)
	if !o.SourceAt.Stated {
		j.Notes = append(j.Notes, checkSources(j.Samples)...)
	}
	j.Notes = append(j.Notes, o.Samples.toConfigs(files)...)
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
	if f.Arrays != nil && !f.Chosen {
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
