// Package decay finds the lowest energy of one correlator, with its excited states integrated out.
//
// A correlator is its level's exponential plus those of excited states, of which the data resolve one or two at most.
// A fit that ignores the others is biased, and one that frees them all has no answer. So they get a prior: above a gap
// there is a tower of states, each of which typically adds a sixth of the correlator at t = 1. The whole signal is fitted
// once for each gap of a grid, and the fits are averaged with their Bayesian evidence. Early separations then count as
// far as the excited states can be told from the level, and no range has to be chosen. The error includes what the data
// leave open of the tower. Such priors go back to Lepage et al., hep-lat/0110175.
//
// The method fails where the prior is far from the truth and the data cannot show it: with a strong state so close
// above the level that it falls with it as long as there is a signal, or with a weak negative term below the level.
package decay
