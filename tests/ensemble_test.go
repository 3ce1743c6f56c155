package tests

import (
	"testing"

	"quarkpipe/internal/testenv"
)

func TestEnsembleScripts(t *testing.T) {
	testenv.Tool(t, "make")
	testenv.Scripts(t, nil)
}
