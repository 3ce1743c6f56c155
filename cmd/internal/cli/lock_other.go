//go:build !linux

package cli

import (
	"errors"
	"os"
)

func markInUse(*os.File) error { return errors.ErrUnsupported }
