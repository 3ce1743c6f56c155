// Package paper has the findings of arXiv:1701.07228 that both the planner and the analysis go by.
package paper

// IsOperator says that a name is that of one of the paper's six operators.
func IsOperator(name string) bool { return len(name) == 1 && "1" <= name && name <= "6" }

// Winner is the method that the paper found best for a diagram of an element, such as "2x" of "46". The lower operator comes first.
func Winner(element, diagram string) string {
	if element == "46" && diagram == "2x" {
		return "b"
	}
	return "a"
}
