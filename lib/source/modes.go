package source

import (
	"crypto/sha256"
	"fmt"
	"math/rand/v2"
	"slices"

	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/quark"
)

// InModes lists sources like first in the space of so many modes: count noise vectors, numbered from 0, on the class
// of each timeslice. The order is (class, index, component), with the last running fastest.
// With corrections it lists that many in place of the components, in the order (class, correction, index).
func InModes(e lattice.Extents, modes int, first quark.Origin, times []int, count int, corrections int) ([]quark.Origin, error) {
	o := first
	o.Shape = quark.InModes
	if o.Interlace.Exact() && corrections == 0 {
		o.Seed, o.Stream = 0, 0
	}
	if err := o.Interlace.Check(e); err != nil {
		return nil, err
	}
	components := o.Interlace.Components(modes)
	if corrections > 0 {
		components = 1
	}
	var classes []int
	for _, t := range times {
		t = o.Interlace.Times(e, t)[0]
		if !slices.Contains(classes, t) {
			classes = append(classes, t)
		}
	}
	if err := checkCount(len(classes), max(corrections, 1), count, components); err != nil {
		return nil, err
	}
	var origins []quark.Origin
	for _, o.Time = range classes {
		for o.Correction = min(corrections, 1); o.Correction <= corrections; o.Correction++ {
			for i := range count * components {
				o.Index, o.Component = i/components, i%components
				origins = append(origins, o)
			}
		}
		if err := origins[len(origins)-1].Check(e); err != nil {
			return nil, err
		}
	}
	return origins, nil
}

// fourthRoots returns n numbers from 1, i, -1, -i. Files store only the key, so none of this may ever change.
func fourthRoots(n int, key string) []complex128 {
	stream, roots := rand.NewChaCha8(sha256.Sum256([]byte(key))), make([]complex128, n)
	for i := range roots {
		roots[i] = [4]complex128{1, 1i, -1, -1i}[stream.Uint64()&3]
	}
	return roots
}

// Mixture returns the random phases with which a correction adds up the components of its noise vector.
func Mixture(field gauge.Fingerprint, modes int, o quark.Origin) []complex128 {
	return fourthRoots(o.Interlace.Components(modes),
		fmt.Sprintf("quarkpipe correction %d %s %d %d %d %d", o.Seed, field, o.Time, o.Stream, o.Index, o.Correction))
}

// Undiluted returns timeslice t of the noise vector of which o is a component, indexed [spin][mode],
// and the component that each entry belongs to. Under full dilution the entries are 1.
func Undiluted(field gauge.Fingerprint, modes int, o quark.Origin, t int) (noise []complex128, components []int) {
	spinClasses, modeClasses := o.Interlace.Parts(modes)
	for i := range 4 * modes {
		components = append(components, i/modes%spinClasses*modeClasses+i%modes%modeClasses)
	}
	if o.Interlace.Exact() {
		return slices.Repeat([]complex128{1}, 4*modes), components
	}
	return fourthRoots(4*modes, fmt.Sprintf("quarkpipe mode noise %d %s %d %d %d", o.Seed, field, t, o.Stream, o.Index)), components
}

// Coefficients returns timeslice t of a source in the space of the modes, indexed [spin][mode].
func Coefficients(field gauge.Fingerprint, modes int, o quark.Origin, t int) []complex128 {
	weights := make([]complex128, o.Interlace.Components(modes))
	weights[o.Component] = 1
	if o.Correction > 0 {
		weights = Mixture(field, modes, o)
	}
	noise, components := Undiluted(field, modes, o, t)
	for i, component := range components {
		noise[i] *= weights[component]
	}
	return noise
}
