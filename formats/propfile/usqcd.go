package propfile

import (
	"cmp"
	"fmt"
	"slices"

	"quarkpipe/formats/internal/scidac"
	"quarkpipe/lib/quark"
)

// The types of USQCD file.
const (
	twelveSinks = "USQCD_DiracFermion_ScalarSource_TwelveSink"
	scalarPairs = "USQCD_DiracFermion_ScalarSource_Sink_Pairs"
	diracPairs  = "USQCD_DiracFermion_Source_Sink_Pairs"
)

// pair gives the numbers of a vector's two fields in the file.
type pair struct{ source, solution, component int }

func (r *Reader) openUSQCD(file *scidac.File, options Options) (err error) {
	r.Format = USQCD
	if _, err := choose(1, options.Field); err != nil {
		return err
	}
	r.Header.Gauge.Extents, err = file.Extents(file.Fields[0], options.Lattice)
	if err != nil {
		return err
	}
	fileType := file.User.Text("usqcdPropFile", "type")
	pairs, err := listPairs(file, fileType)
	if err != nil {
		return err
	}
	r.blankVectors(len(pairs))
	sourceWidth := map[bool]int{true: components, false: 1}[fileType == diracPairs]
	vectorXML := make([]scidac.XML, len(pairs))
	for vector, p := range pairs {
		source, sourceErr := r.limeRecord(file, p.source)
		solution, solutionErr := r.limeRecord(file, p.solution)
		if err := cmp.Or(sourceErr, solutionErr); err != nil {
			return err
		}
		if source.width != sourceWidth || solution.width != components || !file.Fields[p.solution].CoversLattice() {
			return fmt.Errorf("%s and %s have %d and %d complex numbers a site; %s needs %d, and %d on the whole lattice",
				source.name, solution.name, source.width, solution.width, fileType, sourceWidth, components)
		}
		source.vectors, solution.vectors = []int{vector}, []int{vector}
		if fileType == twelveSinks {
			source.vectors = upTo(components)
		}
		if fileType != twelveSinks || vector == 0 {
			r.sources = append(r.sources, source)
		}
		r.solutions = append(r.solutions, solution)
		r.Header.Vectors[vector].Origin.Component = p.component
		vectorXML[vector] = file.Fields[p.solution].Text[scidac.UserRecord]
	}
	return r.describe(file.User, file.User, vectorXML)
}

// listPairs sorts twelve vectors by the spin and colour that they state, and leaves any others in the file's order.
func listPairs(file *scidac.File, fileType string) ([]pair, error) {
	var pairs []pair
	switch count := len(file.Fields); {
	case fileType != twelveSinks && fileType != scalarPairs && fileType != diracPairs:
		return nil, fmt.Errorf("the USQCD type %.60q has no specified layout; want %s, %s or %s", fileType, diracPairs, scalarPairs, twelveSinks)
	case fileType == twelveSinks && count != 1+components:
		return nil, fmt.Errorf("the file is truncated or damaged: %s needs %d binary records, and there are %d", fileType, 1+components, count)
	case fileType == twelveSinks:
		for i := range components {
			pairs = append(pairs, pair{solution: 1 + i})
		}
	case count%2 != 0:
		return nil, fmt.Errorf("the file is truncated: it has %d sources and %d solutions", count/2+1, count/2)
	default:
		for i := 0; i < count; i += 2 {
			pairs = append(pairs, pair{source: i, solution: i + 1})
		}
	}
	seen := map[int]bool{}
	for i := range pairs {
		x := file.Fields[pairs[i].solution].Text[scidac.UserRecord]
		spin, spinErr := x.IntOr("spin", i%components/3)
		colour, colourErr := x.IntOr("color", i%3)
		err := cmp.Or(spinErr, colourErr)
		if err == nil && (spin < 0 || spin > 3 || colour < 0 || colour > 2) {
			err = fmt.Errorf("there is no spin %d with colour %d", spin, colour)
		}
		if err != nil {
			return nil, fmt.Errorf("binary record %d: %w", pairs[i].solution+1, err)
		}
		pairs[i].component, seen[3*spin+colour] = 3*spin+colour, true
	}
	if len(pairs) == components && len(seen) == components && !hasOwn(file.User) {
		slices.SortFunc(pairs, func(a, b pair) int { return a.component - b.component })
	} else if fileType == twelveSinks && len(seen) != components {
		return nil, fmt.Errorf("the twelve solutions state only %d different spins and colours", len(seen))
	}
	return pairs, nil
}

// blankVectors gives the header vectors of whose sources nothing is known.
func (r *Reader) blankVectors(count int) {
	times := upTo(r.Header.Gauge.Extents[3])
	for i := range count {
		r.Header.Vectors = append(r.Header.Vectors, quark.Vector{Origin: quark.Origin{Shape: quark.Foreign, Component: i % components}, Times: times})
	}
}
