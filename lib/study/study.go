// Package study reads a study file, chooses a method for each of its diagrams, and plans
// the solves that they need on one gauge field. docs/study.md describes the file.
package study

import (
	"fmt"
	"strings"

	"quarkpipe/internal/textio"
	"quarkpipe/lib/internal/cubic"
	"quarkpipe/lib/internal/estimator"
	"quarkpipe/lib/smear"
)

// MaxBytes is the limit on the size of a study file.
const MaxBytes = 1 << 20

// Study says what to compute on every configuration of an ensemble.
type Study struct {
	// Text is the file as UTF-8, and as valid TOML.
	Text           string
	Csw, Tolerance float64
	// Precision is the number of bits in which propagators are stored.
	Precision int
	// Kappa has the hopping parameter of each flavour.
	Kappa map[string]float64
	// Smearing is that of every bracket. If they have several, it is only the modes which those share.
	Smearing  smear.Params
	Operators []Operator
	Diagrams  []Diagram

	quarks       estimator.Quarks
	sampling     sampling
	distillation distillation
	// weighing is zero for that of the sampling.
	weighing Weighing
	// statedCsw is Csw as the file has it, and anisotropy is 0 if it has none.
	statedCsw, anisotropy float64
	// written has the smearings by the labels of the file, and labelled by those of the terms if there are several.
	written, labelled map[string]smear.Params
	// The matrix is the mean of its images.
	average string
	images  []cubic.Symmetry
}

// Parse reads a study file. Its errors begin with name and the line.
func Parse(name string, data []byte) (*Study, error) {
	if len(data) > MaxBytes {
		return nil, fmt.Errorf("%s is no study file: it has more than %d bytes", name, MaxBytes)
	}
	text, err := textio.Decode(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	text = strings.ReplaceAll(text, "\u00a0", " ") // no-break spaces come with text pasted from a page
	root, err := readDocument(name, text)
	if err != nil {
		return nil, err
	}
	if len(root.values) == 0 {
		return nil, fmt.Errorf("%s is empty; want a study file", name)
	}
	checkKeys(root)
	s := &Study{Text: root.doc.text}
	s.readSolver(root)
	s.readQuarks(root)
	s.sampling = readSampling(root)
	if root.has("anisotropy") {
		s.anisotropy = root.number("anisotropy", 1, 0, 100)
	}
	for _, read := range []func(table){
		s.readOperators, s.resolveLabels, s.checkOperators, s.readAverage, s.readMargin, s.readDistillation, s.deriveDiagrams, s.readMethods,
	} {
		if !root.failed() {
			read(root)
		}
	}
	if root.failed() {
		return nil, root.doc.err
	}
	return s, nil
}

func (s *Study) readSolver(root table) {
	s.Tolerance = root.number("tolerance", 1e-10, 1e-16, 1)
	// Rounding to 32 bits is an error of 6e-8, which only a loose tolerance hides.
	s.Precision = 64
	if s.Tolerance >= 1e-7 {
		s.Precision = 32
	}
	if root.has("precision") {
		s.Precision, _ = wholeNumber(root.values["precision"], 32, 64)
		if s.Precision != 32 && s.Precision != 64 {
			root.want("precision", "32 or 64")
		}
	}
}
