package main

import (
	"testing"

	"quarkpipe/internal/testenv"
)

func TestScripts(t *testing.T) { testenv.Scripts(t, nil) }
