package gaugefile

import (
	"fmt"
	"unsafe"

	"quarkpipe/formats/internal/payload"
	"quarkpipe/lib/gauge"
)

// allocate returns the links of some sites, or an error where the runtime would crash.
func allocate(sites int) ([]gauge.Links, error) {
	size := uint64(sites) * uint64(unsafe.Sizeof(gauge.Links{}))
	if have := machineMemory(); size > have {
		return nil, fmt.Errorf("%d sites need %.1f GB of memory, and this machine has %.1f GB", sites, float64(size)/1e9, float64(have)/1e9)
	}
	links := make([]gauge.Links, sites)
	preferHugePages(payload.View[byte](links))
	return links, nil
}
