// Package smear applies Gaussian smearing on APE-smeared spatial links.
package smear

// Params define the smearing S. The zero value is no smearing.
type Params struct {
	APESteps   int
	APEAlpha   float64
	GaussSteps int
	GaussKappa float64
}
