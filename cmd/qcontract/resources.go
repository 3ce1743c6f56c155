package main

import (
	"slices"

	"quarkpipe/cmd/internal/linksflag"
	"quarkpipe/cmd/internal/modesflag"
	"quarkpipe/internal/ranks"
	"quarkpipe/lib/contract"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/quark"
	"quarkpipe/lib/smear"
	"quarkpipe/lib/solver"
	"quarkpipe/lib/study"
)

// Bytes for each site: of a spinor and a gauge field in 64 bits, and of the multigrid set-up's file.
const (
	spinorBytes = 192
	linkBytes   = 576
	setupBytes  = 2304
)

// programBytes is the memory of a command beside its fields.
const programBytes = 64 << 20

// resources are what one configuration of a study takes. Sizes are in bytes.
type resources struct {
	Solves int
	// Contraction is the memory of the last step.
	Contraction int64
	// With LeastMemory every step runs, and with Memory at full speed.
	LeastMemory, Memory int64
	// KeptDisk is the files that are there at the end. PeakDisk adds the sources and unfinished solves of the worst moment.
	KeptDisk, PeakDisk int64
}

// resourcesOf sizes a plan from scratch. Of the plan's gauge field it uses only the extents. Memory is that of a node.
func resourcesOf(p *study.Plan, times ranks.Split) resources {
	e := p.Gauge.Extents
	least, best := solverMemory(p, times)
	contraction := contractionMemory(p, contract.Memory(p))
	r := resources{Contraction: contraction, LeastMemory: max(least, contraction), Memory: max(best, contraction)}
	r.KeptDisk = int64(len(setupNames(p)))*setupBytes*int64(e.Volume()) + modesflag.AllBytes(e, p.Study.Smearing.Modes)
	r.KeptDisk += int64(apeLinkSets(p)) * linksflag.Bytes * int64(e.Volume())
	for _, inversion := range p.Schedule(nil).Inversions {
		var solutions, sources, largestSource int64
		for _, f := range inversion {
			size := int64(len(f.Header.Vectors)) * int64(f.Header.SliceNumbers()) * 16
			sources, largestSource = sources+size, max(largestSource, size)
			solutions += storedBytes(p, f.Needs)
			r.Solves += len(f.Header.Vectors)
		}
		// A pipe is spooled at both ends.
		r.PeakDisk = max(r.PeakDisk, r.KeptDisk+sources+max(largestSource, solutions))
		r.KeptDisk += solutions
	}
	return r
}

// gaussians lists the study's Gaussian smearings that are not cut to modes.
func gaussians(p *study.Plan) (all []smear.Params) {
	for _, label := range append(p.Study.Labels(), "") {
		if s := p.Study.SmearingOf(label); s.Active() && s.Modes == 0 {
			all = append(all, s)
		}
	}
	return all
}

// apeLinkSets counts the different APE links of those.
func apeLinkSets(p *study.Plan) int {
	sets := map[smear.Params]bool{}
	for _, s := range gaussians(p) {
		if s.APESteps > 0 {
			sets[smear.Params{APESteps: s.APESteps, APEAlpha: s.APEAlpha}] = true
		}
	}
	return len(sets)
}

// solverMemory covers the eigensolver too, and the modes that qinvert holds.
func solverMemory(p *study.Plan, times ranks.Split) (least, best int64) {
	e, modes := p.Gauge.Extents, p.Study.Smearing.Modes
	own := times.Largest(e)
	least, best = solver.MemoryOn(e, times)
	if slices.ContainsFunc(gaussians(p), func(s smear.Params) bool { return s.APESteps == 0 }) { // whose links are not kept in files
		least, best = least+linksflag.Bytes*int64(own.Volume()), best+linksflag.Bytes*int64(own.Volume())
	}
	if modes == 0 {
		return least, best
	}
	held := modesflag.Bytes(own, modes, modesflag.KeptBytes) + modesflag.SourceBytes*int64(own.Volume())
	search := 2*smear.ModesMemory(e, modes) + checkingBytes(e)
	return max(least+held, search), max(best+held, search)
}

// checkingBytes is what gaugefile.Check may hold of a gauge field.
func checkingBytes(e lattice.Extents) int64 {
	field := linkBytes * int64(e.Volume())
	return min(field, max(field/8, 2*field/int64(e[lattice.T]), 64<<20))
}

func storedBytes(p *study.Plan, needs []*study.Need) (bytes int64) {
	for _, n := range needs {
		slice := int64(p.Gauge.Extents.SliceVolume()) * spinorBytes
		if n.Shape == quark.InModes {
			slice = 4 * 16 * int64(p.Study.Smearing.Modes)
		}
		bytes += int64(n.Vectors) * int64(len(n.Keep)) * slice
	}
	return bytes * int64(p.Study.Precision) / 64
}

// contractionMemory covers what is held, the check of the gauge field before that, the collector's slack and the program.
func contractionMemory(p *study.Plan, held int64) int64 {
	return max(held, checkingBytes(p.Gauge.Extents))*9/8 + programBytes
}
