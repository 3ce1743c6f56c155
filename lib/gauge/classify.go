package gauge

import (
	"fmt"
	"math"
	"math/cmplx"

	"quarkpipe/internal/parallel"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/su3"
)

// groupTolerance is the distance from SU(3) that rounding may explain. Files of 32 bits reach 1e-6.
const groupTolerance = 1e-5

// Kind says what the links of a field are.
type Kind string

// The kinds of field. Links that the description does not name are in SU(3).
const (
	InSU3 Kind = "su3"
	// SignApplied has the time links of one timeslice negated: the antiperiodic boundary is in the field.
	SignApplied Kind = "sign-applied"
	// OpenBoundary has the time links of one timeslice zero.
	OpenBoundary Kind = "open-boundary"
	// Other is any other field of finite numbers.
	Other Kind = "other"
	// NotFinite holds a NaN or an infinity.
	NotFinite Kind = "not-finite"
)

// Class is the result of Classify.
type Class struct {
	Kind Kind
	// Time is the timeslice of a SignApplied or OpenBoundary field's boundary,
	// and the first one with a link outside SU(3) in an Other or NotFinite field.
	Time int
	// Outside counts the links outside SU(3), and Negated those of them that are time links in -SU(3).
	Outside, Negated int
	// Deviation is the worst distance of a link from SU(3), leaving out negated and zero time links.
	// With the rows a, b, c, its square is (|a|^2-1)^2 + (|b|^2-1)^2 + |a^+ b|^2 + |c - conj(a x b)|^2.
	Deviation float64
}

func (c Class) String() string {
	switch c.Kind {
	case InSU3:
		return fmt.Sprintf("all links are in SU(3), to %.1e", c.Deviation)
	case SignApplied:
		return fmt.Sprintf("the time links of timeslice %d are negated: the antiperiodic boundary is already applied", c.Time)
	case OpenBoundary:
		return fmt.Sprintf("the time links of timeslice %d are zero: the boundaries are open", c.Time)
	case NotFinite:
		return fmt.Sprintf("a link of timeslice %d holds NaN or Inf", c.Time)
	}
	text := fmt.Sprintf("%d links are outside SU(3), the first on timeslice %d", c.Outside, c.Time)
	if c.Negated > 0 {
		text += fmt.Sprintf("; %d are negated time links", c.Negated)
	}
	if c.Deviation > groupTolerance {
		text += fmt.Sprintf("; the worst deviation is %.1e", c.Deviation)
	}
	return text
}

// Tally counts the links of some sites by what they are.
type Tally struct {
	sites, negated, zero, other, notFinite int
	worstSquare                            float64
}

// TallyOf examines the links of some sites.
func TallyOf(sites []Links) Tally {
	const limit = groupTolerance * groupTolerance
	tally := Tally{sites: len(sites)}
	for site := range sites {
		for mu := range 4 {
			m := &sites[site][mu]
			square := squaredDistance(m)
			if !(square <= limit) {
				square = tally.countOutsider(*m, mu, square)
			}
			if square > tally.worstSquare {
				tally.worstSquare = square
			}
		}
	}
	return tally
}

// countOutsider returns what the link contributes to the deviation.
func (t *Tally) countOutsider(m su3.Matrix, mu int, square float64) float64 {
	for i := range 9 {
		if z := m[i/3][i%3]; cmplx.IsNaN(z) || cmplx.IsInf(z) {
			t.notFinite++
			return 0
		}
	}
	if mu == lattice.T {
		if m == (su3.Matrix{}) {
			t.zero++
			return 0
		}
		m.Scale(-1)
		if negated := squaredDistance(&m); negated <= groupTolerance*groupTolerance {
			t.negated++
			return negated
		}
	}
	t.other++
	if math.IsNaN(square) { // the products overflowed
		return math.Inf(1)
	}
	return square
}

// Add counts the sites of another tally too.
func (t *Tally) Add(u Tally) {
	*t = Tally{t.sites + u.sites, t.negated + u.negated, t.zero + u.zero, t.other + u.other,
		t.notFinite + u.notFinite, max(t.worstSquare, u.worstSquare)}
}

func squaredDistance(m *su3.Matrix) float64 {
	a, b, c := &m[0], &m[1], &m[2]
	normA := abs2(a[0]) + abs2(a[1]) + abs2(a[2]) - 1
	normB := abs2(b[0]) + abs2(b[1]) + abs2(b[2]) - 1
	overlap := cmplx.Conj(a[0])*b[0] + cmplx.Conj(a[1])*b[1] + cmplx.Conj(a[2])*b[2]
	return normA*normA + normB*normB + abs2(overlap) +
		abs2(a[1]*b[2]-a[2]*b[1]-cmplx.Conj(c[0])) +
		abs2(a[2]*b[0]-a[0]*b[2]-cmplx.Conj(c[1])) +
		abs2(a[0]*b[1]-a[1]*b[0]-cmplx.Conj(c[2]))
}

func abs2(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }

// ClassOf combines the tallies of all timeslices, for a field that is read as a stream.
func ClassOf(slices []Tally) Class {
	var all Tally
	class := Class{Kind: InSU3}
	for t, slice := range slices {
		outside := slice.negated + slice.zero + slice.other + slice.notFinite
		all.Add(slice)
		class.Outside += outside
		switch {
		case outside == 0 || class.Kind == NotFinite:
		case slice.notFinite > 0:
			class.Kind, class.Time = NotFinite, t
		case class.Kind != InSU3:
			class.Kind = Other
		case slice.negated == slice.sites && outside == slice.negated:
			class.Kind, class.Time = SignApplied, t
		case slice.zero == slice.sites && outside == slice.zero:
			class.Kind, class.Time = OpenBoundary, t
		default:
			class.Kind, class.Time = Other, t
		}
	}
	class.Negated, class.Deviation = all.negated, math.Sqrt(all.worstSquare)
	return class
}

// Classify says what the field's links are.
func (f *Field) Classify() Class {
	slices := make([]Tally, f.Extents[lattice.T])
	parallel.For(len(slices), func(t int) { slices[t] = TallyOf(f.Slice(t)) })
	return ClassOf(slices)
}
