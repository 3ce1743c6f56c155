//go:build !mpi

package mpi

import "quarkpipe/cmd/internal/cli"

// Library names the MPI of this build, or is empty.
func Library() string { return "" }

// Join starts MPI, if this build has it. It returns nil for a process that is alone.
func Join() cli.Team { return nil }
