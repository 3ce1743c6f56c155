package estimator

// released has the names under which version 0.1.0 shows these fields through study.Method. Nothing here reads them.
type released struct {
	// Deprecated: Use NoiseProducts.
	Pieces []OuterProduct
	// Deprecated: Use FromPoint.
	Rays map[int]Vectors
	// Deprecated: Use SolvedLines.
	Strokes []SolvedLine
}

// Ends is AllVectors.
//
// Deprecated: Use AllVectors.
func (e *Estimator) Ends() []Vectors { return e.AllVectors() }

// WithReleasedNames fills in the deprecated fields of finished estimators.
func WithReleasedNames(estimators []Estimator) []Estimator {
	for i := range estimators {
		e := &estimators[i]
		e.released = released{e.NoiseProducts, e.FromPoint, e.SolvedLines}
	}
	return estimators
}
