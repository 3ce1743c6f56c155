//go:build !linux

package gaugefile

import "math"

func machineMemory() uint64 { return math.MaxUint64 }

func preferHugePages([]byte) {}
