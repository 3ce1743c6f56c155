package gaugefile

import (
	"fmt"
	"unsafe"

	"quarkpipe/formats/internal/payload"
	"quarkpipe/internal/ulimit"
	"quarkpipe/lib/gauge"
)

// checkMemory gives an error for a number of sites at which the runtime would crash.
func checkMemory(sites int) error {
	size := uint64(sites) * uint64(unsafe.Sizeof(gauge.Links{}))
	if have := machineMemory(); size > have {
		return fmt.Errorf("%d sites need %.1f GB of memory, and this machine has %.1f GB", sites, float64(size)/1e9, float64(have)/1e9)
	}
	if left, origin := ulimit.Memory(); left > 0 && size > uint64(left) {
		return fmt.Errorf("%d sites need %.3g GB of memory, and %s leaves %.3g GB", sites, float64(size)/1e9, origin, float64(left)/1e9)
	}
	return nil
}

func allocate(sites int) []gauge.Links {
	links := make([]gauge.Links, sites)
	preferHugePages(payload.View[byte](links))
	return links
}
