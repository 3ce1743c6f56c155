//go:build !linux || !cgo

package cli

import "os"

// Stderr is the user's standard error.
var Stderr = os.Stderr
