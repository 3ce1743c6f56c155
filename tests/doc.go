// Package tests holds the tests of the toolkit as a whole: ensembles, Slurm, failures, installation and the manual.
package tests
