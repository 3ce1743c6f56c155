package solver

// choose settles on a method.
func (s *Solver) choose() {
	s.options.Method = BiCGStab
}
