package source

import (
	"crypto/sha256"
	"fmt"
	"math"
	"math/rand/v2"

	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/quark"
)

// fillNoise writes the entries of a noise vector xi that belong to o's component. Each is one of (+-1 +- i) / sqrt 2, so that
// the mean of xi xi^+ is the unit matrix (arXiv:1701.07228, section 3.2).
//
// Site n takes word n of a ChaCha8 stream. Bits 2k and 2k+1 of the word are the signs of
// the real and imaginary part of entry k = 3 spin + colour. Files store only the key,
// so none of this may ever change.
func fillNoise(dst []lattice.Spinor, field gauge.Fingerprint, o quark.Origin) {
	key := fmt.Appendf(nil, "quarkpipe noise %d %s %d %d %d", o.Seed, field, o.Time, o.Stream, o.Index)
	stream := rand.NewChaCha8(sha256.Sum256(key))
	signed := [2]float64{math.Sqrt2 / 2, -math.Sqrt2 / 2}
	entries := dilutedEntries(o.Dilution, o.Component)
	for site := range dst {
		word := stream.Uint64()
		if o.Dilution == quark.Full && site != o.Component/12 {
			continue
		}
		for _, k := range entries {
			dst[site][k/3][k%3] = complex(signed[word>>(2*k)&1], signed[word>>(2*k+1)&1])
		}
	}
}

// dilutedEntries lists the values of 3 spin + colour that a component covers.
func dilutedEntries(d quark.Dilution, component int) []int {
	var entries []int
	for k := range 12 {
		covered := true
		switch d {
		case quark.Spin:
			covered = k/3 == component
		case quark.Colour:
			covered = k%3 == component
		case quark.SpinColour, quark.Full:
			covered = k == component%12
		}
		if covered {
			entries = append(entries, k)
		}
	}
	return entries
}
