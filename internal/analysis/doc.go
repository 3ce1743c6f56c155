// Package analysis is the home of all statistics, from the correlators of single configurations to levels and phase shifts.
// It has no code of its own. docs/architecture.md lists its packages, in the order in which the data pass them.
package analysis
