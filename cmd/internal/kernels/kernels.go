// Package kernels tells the user when a command runs without its vector kernels.
package kernels

import (
	"os"

	"quarkpipe/cmd/internal/cli"
	"quarkpipe/lib/solver"
)

// SaidVariable is set once an earlier step of the same script has told the user.
const SaidVariable = "QUARKPIPE_KERNELS_SAID"

// NoteIfPlain says so if the kernels are plain Go. chosen names those that the user asked for, or is empty.
func NoteIfPlain(chosen string) {
	const slower = "using plain Go kernels, which are some 20 to 40 times slower than vector ones"
	switch available := solver.Kernels(); {
	case os.Getenv(SaidVariable) != "":
	case len(available) == 1:
		cli.Logf("%s: this processor or build has none of AVX2 with FMA, AVX-512 and NEON", slower)
	case chosen == available[0]:
		cli.Logf("%s, as --kernels or QUARKPIPE_KERNELS asks", slower)
	}
}
