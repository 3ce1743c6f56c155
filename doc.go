// Package quarkpipe is the short way into the toolkit from Go: [Read] a gauge configuration, solve for its propagators
// in memory, contract them with package contract, and find the [Levels] of an ensemble. The commands do the same through
// files, which suits large lattices and whole studies.
//
// The packages under lib do no input or output:
//
//   - lattice, gamma, su3 and gauge are the sites, the matrices and the gauge field. heatbath makes quenched ones.
//   - quark describes sources and propagators. source and smear make the former, and solver the latter.
//   - wick reads operators and derives their diagrams. study reads a study file, and plans its solves.
//   - contract joins propagators into the correlators of corr, and stats gives means their errors.
//
// Those under formats read and write files: gaugefile and propfile those of other programs, qfile the toolkit's own,
// and table text. docs/architecture.md maps the rest of the code, and docs/conventions.md has the definitions.
package quarkpipe
