package lattice

// Spinor is a quark field on one site, indexed [spin][colour].
// A timeslice of a quark field is a []Spinor in natural order.
type Spinor [4][3]complex128
