package gauge

import (
	"crypto/sha256"
	"encoding/hex"
	"unsafe"

	"quarkpipe/internal/parallel"
	"quarkpipe/lib/lattice"
)

// Fingerprint identifies a gauge field by its numbers, whatever file format held them.
// It is the SHA-256, in hex, of the extents as text followed by each timeslice's SliceDigest.
type Fingerprint string

// SliceDigest is the SHA-256 of one timeslice's links as little-endian float64.
type SliceDigest [sha256.Size]byte

// DigestSlice returns the digest of one timeslice.
func DigestSlice(links []Links) SliceDigest {
	size := len(links) * int(unsafe.Sizeof(Links{}))
	return sha256.Sum256(unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(links))), size))
}

// FingerprintOf combines the digests of all timeslices, for a field that is read as a stream.
func FingerprintOf(e lattice.Extents, slices []SliceDigest) Fingerprint {
	text := []byte(e.String())
	for i := range slices {
		text = append(text, slices[i][:]...)
	}
	sum := sha256.Sum256(text)
	return Fingerprint(hex.EncodeToString(sum[:]))
}

// Fingerprint returns the field's fingerprint.
func (f *Field) Fingerprint() Fingerprint {
	slices := make([]SliceDigest, f.Extents[lattice.T])
	parallel.For(len(slices), func(t int) { slices[t] = DigestSlice(f.Slice(t)) })
	return FingerprintOf(f.Extents, slices)
}

// Short returns enough of the fingerprint for a message.
func (p Fingerprint) Short() string { return string(p[:min(len(p), 12)]) }

// Ref is what a derived file remembers of its gauge field.
type Ref struct {
	Extents     lattice.Extents
	Fingerprint Fingerprint
	// Path is absolute, or empty if the field came through a pipe.
	Path string
	// Config labels the configuration in its ensemble: its number if it has one, else a name.
	Config   string
	Boundary Boundary
}
