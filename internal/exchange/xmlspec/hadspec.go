package xmlspec

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"quarkpipe/internal/exchange"
	"quarkpipe/internal/message"
)

// gammaNames has Chroma's Gamma(n), the product of gx, gy, gz and gt as the bits of n say, in our names and up to a sign.
var gammaNames = []string{
	"1", "gx", "gy", "gxgy", "gz", "gxgz", "gygz", "gtg5", "gt", "gxgt", "gygt", "gzg5", "gzgt", "gyg5", "gxg5", "g5",
}

const (
	measurements = "Wilson_hadron_measurements"
	mesonsSuffix = "_Wilson_Mesons"
	notPeriodic  = message.Warning + "its sources are those of the Schroedinger functional, but its correlators are taken as periodic in time"
)

// hadspec gathers the mesons of one file.
type hadspec struct {
	file *exchange.File
	// manyMasses says that the pairs of quarks differ in mass, so that the names need those.
	manyMasses bool
	// seen counts the blocks of each name, source and configuration.
	seen map[string]int
}

// readHadspec names a correlator like shell_point.g5 or shell_point.g5[0,0,1], after its source, sink, gamma matrix
// and momentum. Each is one by itself, since the file does not show that a smeared sink is the smeared source.
// Chroma counts t from the source.
func readHadspec(root *node) (*exchange.File, error) {
	runs := root.having(measurements)
	var masses, updates []string
	for _, run := range runs {
		updates = append(updates, run.at("update_no").value())
		for _, pair := range run.at(measurements).list() {
			masses = append(masses, massesOf(pair))
		}
	}
	masses = slices.Compact(slices.Sorted(slices.Values(masses)))
	h := hadspec{file: &exchange.File{Quarks: strings.Join(masses, " ")}, manyMasses: len(masses) > 1, seen: map[string]int{}}
	h.file.Notes = []string{"mesons of Chroma's hadspec, named source_sink.gamma, with Chroma's signs; baryons and currents are not read"}
	manyConfigs := len(slices.Compact(slices.Clone(updates))) > 1 // as in the log of an HMC run
	for i, run := range runs {
		var configs []exchange.Config
		if manyConfigs {
			configs = []exchange.Config{{Label: updates[i]}}
		}
		for _, pair := range run.at(measurements).list() {
			if err := h.addPair(run, pair, configs); err != nil {
				return nil, err
			}
		}
	}
	return h.file, nil
}

func massesOf(pair *node) string {
	first, second := cmp.Or(pair.at("Mass_1"), pair.at("Mass_mes")).value(), pair.at("Mass_2").value()
	if second == "" || second == first {
		return "m" + first
	}
	return "m" + first + "_m" + second
}

// addPair takes the mesons of one pair of propagators.
func (h *hadspec) addPair(run, pair *node, configs []exchange.Config) error {
	sourceTime := pair.at("t0").integers(1)
	site := pair.at("Forward_prop_headers", "First_forward_prop", "PropSource", "Source", "t_srce").value()
	for _, block := range pair.children {
		ends, isMesons := strings.CutSuffix(block.name, mesonsSuffix)
		if !isMesons {
			continue
		}
		if sourceTime == nil {
			return fmt.Errorf("%s has no source time t0 beside it", block.name)
		}
		if strings.HasPrefix(pair.at("SourceSinkType", "source_type_1").value(), "SF_") && !slices.Contains(h.file.Notes, notPeriodic) {
			h.file.Notes = append(h.file.Notes, notPeriodic)
		}
		prefix := strings.ToLower(ends)
		if h.manyMasses {
			prefix = massesOf(pair) + "." + prefix
		}
		// Blocks from different sites are sources to average. Those from one site differ in some other way.
		place := fmt.Sprint(prefix, sourceTime, site, configs)
		h.seen[place]++
		if h.seen[place] > 1 {
			prefix += fmt.Sprint("_", h.seen[place])
		}
		arrays, err := mesonsOf(block, prefix)
		if err != nil {
			return fmt.Errorf("%s: %w", block.name, err)
		}
		extents := run.at("ProgramInfo", "Setgeom", "latt_size").integers(4)
		for _, a := range arrays {
			a.SourceTime, a.Configs = sourceTime[0], configs
			if extents != nil && extents[3] == a.TimeExtent && slices.Min(extents) > 0 {
				a.Space = [3]int(extents)
			}
		}
		h.file.Arrays = append(h.file.Arrays, arrays...)
	}
	return nil
}

func mesonsOf(block *node, prefix string) (arrays []*exchange.Array, err error) {
	for _, channel := range block.children {
		gamma := channel.at("gamma_value").integers(1)
		if gamma == nil || gamma[0] < 0 || gamma[0] >= len(gammaNames) {
			return nil, errors.New("a gamma_value is not from 0 to 15")
		}
		for _, moving := range channel.at("momenta").list() {
			name, p := prefix+"."+gammaNames[gamma[0]], moving.at("sink_mom").integers(3)
			if p == nil {
				return nil, fmt.Errorf("%s: a sink_mom is not three whole numbers", name)
			}
			if [3]int(p) != [3]int{} {
				name += fmt.Sprintf("[%d,%d,%d]", p[0], p[1], p[2])
			}
			a, err := correlatorOf(moving.at("mesprop"))
			if err != nil {
				return nil, fmt.Errorf("%s: %w", name, err)
			}
			a.Name, a.Element = name, &exchange.Pair{Sink: name, Source: name}
			arrays = append(arrays, a)
		}
	}
	return arrays, nil
}
