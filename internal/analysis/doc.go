// Package analysis is the home of all statistics, from the correlators of single configurations to levels and phase shifts.
// It has no code of its own. Package lib/corr brings it a matrix on each configuration, which then passes these packages:
//
//   - stats resamples the configurations. dataset joins it with the matrix, so that all results share one resampling, and checks
//     what that assumes, with streams. phases makes the matrix as real as it can be.
//   - channel adds the single mesons and the thermal terms, and runs what follows.
//   - effective removes those terms, and gives effective energies. gevp gives the principal correlators.
//   - decay fits each of them over many ranges, and levels averages the fits.
//   - luscher is the quantisation condition, and scatter has the amplitudes and their poles.
//
// Beside that path, multiexp fits and samples the whole matrix, and quality compares methods. All fits share chisq and leastsq.
// What an analysis has to say goes to notes, and its plots to chart. synthetic makes ensembles for the tests.
package analysis
