package main

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"quarkpipe/cmd/internal/cli"
	"quarkpipe/formats/qfile"
	"quarkpipe/formats/table"
	"quarkpipe/internal/analysis/chart"
	"quarkpipe/internal/analysis/notes"
	"quarkpipe/internal/message"
	"quarkpipe/lib/corr"
)

type dumpCommand struct {
	inputFlags
	plotFlags
	JSON bool `group:"Output" help:"Print JSON."`
	exportFlags
	Mesons bool `group:"Output" help:"Print the correlators of the single mesons that the files hold, in place of the matrix."`
	Vacuum bool `group:"Output" help:"Print each operator's one-point value on each timeslice, in place of the matrix. Other commands read this table beside that of the matrix."`
}

func (*dumpCommand) Help() string {
	return `Values are printed as computed: nothing is averaged or symmetrised. With --to gvar or pyerrors they are the elements as an analysis uses them. Every qstat command reads each of these back. An output named *.gz is gzipped. The plot follows each diagram along the configurations, or along t if there is only one.

Examples:

  qcontract meson light.h5 light.h5 --gamma g5 | qstat dump
  qstat dump all.h5 --to pyerrors --ensemble A1 -o matrix.json.gz`
}

func (c *dumpCommand) Run() error {
	if err := c.checkExport(c.JSON); err != nil {
		return err
	}
	if c.Vacuum && (c.Mesons || c.exports()) {
		return errors.New("--vacuum prints a table of its own, and cannot go with --mesons or --to")
	}
	out := outputFlags{plotFlags: c.plotFlags}
	return out.run(func() (*result, error) {
		ensemble, err := c.load()
		if err == nil && c.Mesons {
			ensemble, err = mesonsOf(ensemble)
		}
		if err != nil {
			return nil, err
		}
		samples, err := ensemble.Extract(c.selection())
		if err != nil {
			return nil, err
		}
		r := &result{List: ensemble.Notes, figure: rawFigure(samples)}
		c.warnOfIdle(ensemble, idleFlags{&r.List})
		hasVacuum := slices.ContainsFunc(samples, func(s corr.Sample) bool { return len(s.Vacuum) > 0 })
		if hasVacuum && !c.Vacuum && !c.exports() {
			r.Notef("the 0x diagrams are as computed; an analysis of this table needs that of --vacuum beside it to subtract the vacuum term")
		}
		switch {
		case c.Vacuum && !hasVacuum:
			err = errors.New("--vacuum: the input holds no one-point values; only studies whose operators have the quantum numbers of the vacuum give them")
		case c.Vacuum && c.JSON:
			r.text = func(w io.Writer) error { return table.WriteJSON(w, []*table.Table{table.OfVacuum(samples)}, r.List) }
		case c.Vacuum:
			r.text = func(w io.Writer) error { return table.WriteVacuum(w, samples) }
		case c.exports():
			err = c.export(r, ensemble, c.selection())
		case c.JSON:
			r.text = func(w io.Writer) error { return table.WriteJSON(w, []*table.Table{table.OfSamples(samples)}, r.List) }
		default:
			r.text = func(w io.Writer) error { return table.WriteSamples(w, samples) }
		}
		if strings.HasSuffix(c.Output, ".gz") {
			r.text = gzipped(r.text)
		}
		return r, err
	})
}

// mesonsOf is the ensemble with the single mesons in place of the matrix.
func mesonsOf(e *corr.Ensemble) (*corr.Ensemble, error) {
	var samples []corr.Sample
	var origins []string
	for _, s := range e.Samples {
		if len(s.Mesons) > 0 {
			s.Series, s.Mesons, s.Vacuum, s.Scattering = s.Mesons, nil, nil, corr.Scattering{}
			samples, origins = append(samples, s), append(origins, "a file's single mesons")
		}
	}
	if samples == nil {
		return nil, errors.New("--mesons: the input holds no single mesons; only correlator files of studies with two-meson operators have them")
	}
	mesons, err := corr.Collect(samples, origins)
	if err != nil {
		return nil, fmt.Errorf("--mesons: %w", err)
	}
	mesons.Notes = slices.Concat(e.Notes, slices.DeleteFunc(mesons.Notes, func(note string) bool { return slices.Contains(e.Notes, note) }))
	if len(mesons.Configs) < len(e.Configs) {
		mesons.Notes = append(mesons.Notes, fmt.Sprintf("%sonly %d of the %d configurations have single mesons", message.Warning, len(mesons.Configs), len(e.Configs)))
	}
	return mesons, nil
}

type mergeCommand struct {
	inputFlags
	plotFlags
}

func (*mergeCommand) Help() string {
	return `Samples are put in the order of their streams and configurations. Gaps are reported; duplicates and mixed studies are errors.

Example:

  qstat merge work/*/corr.h5 -o all.h5`
}

func (c *mergeCommand) Run() error {
	draw, err := c.preparePlot()
	if err != nil {
		return err
	}
	out, err := cli.CreateOutput(c.Output)
	if err != nil {
		return err
	}
	samples, said, err := c.extract()
	if err != nil {
		return err
	}
	cli.LogEach(said)
	command := cli.History()
	for i, sample := range samples {
		samples[i].History = append(slices.Clip(sample.History), command)
	}
	if err := qfile.WriteCorrelators(out.Path, samples...); err != nil {
		return err
	}
	if err := draw(rawFigure(samples)); err != nil {
		return err
	}
	return out.Commit()
}

func (f *inputFlags) extract() (samples []corr.Sample, said notes.List, err error) {
	ensemble, err := f.load()
	if err != nil {
		return nil, nil, err
	}
	said = ensemble.Notes
	f.warnOfIdleInput(ensemble, idleFlags{&said})
	samples, err = ensemble.Extract(f.selection())
	return samples, said, err
}

// rawFigure has a panel for each element: its first separation above 0 along the configurations, where
// thermalisation and outliers show, or all separations if there is one configuration.
func rawFigure(samples []corr.Sample) chart.Figure {
	labels, oneStream := labelsOf(samples), samples[0].Stream == samples[len(samples)-1].Stream
	numbers, single := corr.ConfigNumbers(labels), oneStream && labels[0] == labels[len(labels)-1]
	if !oneStream { // they are drawn one after another
		numbers = nil
	}
	figure := chart.Figure{Title: "Real parts along the configurations"}
	if single {
		figure.Title = "Real parts on configuration " + labels[0] + " (open symbols: negative)"
	}
	type place struct{ panel, t int }
	places, seriesAt := map[string]place{}, map[corr.Key]int{}
	for i, sample := range samples {
		if numbers != nil {
			i = numbers[i]
		}
		for _, s := range sample.Series {
			name := corr.ElementName(s.Sink, s.Source)
			at, seen := places[name]
			if !seen {
				at = place{len(figure.Panels), s.Times[max(0, slices.IndexFunc(s.Times, func(t int) bool { return t > 0 }))]}
				panel := chart.Panel{Title: fmt.Sprintf("%s at t = %d", name, at.t), X: "configuration"}
				if single {
					panel = chart.Panel{Title: name, X: "t / a", Log: true}
				}
				places[name], figure.Panels = at, append(figure.Panels, panel)
			}
			panel := &figure.Panels[at.panel]
			if _, seen := seriesAt[s.Key()]; !seen {
				seriesAt[s.Key()] = len(panel.Series)
				panel.Series = append(panel.Series, chart.Series{Name: s.Diagram + " (" + s.Method + ")"})
			}
			points := &panel.Series[seriesAt[s.Key()]].Points
			for k, t := range s.Times {
				if single {
					*points = append(*points, chart.Point{X: float64(t), Y: real(s.Values[k])})
				} else if t == at.t {
					*points = append(*points, chart.Point{X: float64(i), Y: real(s.Values[k])})
				}
			}
		}
	}
	return figure
}
