package gaugefile

import (
	"fmt"
	"unsafe"

	"quarkpipe/formats/internal/payload"
	"quarkpipe/internal/memory"
	"quarkpipe/lib/gauge"
)

// checkMemory gives an error for a number of sites at which the runtime would crash.
func checkMemory(sites int) error {
	return memory.Ceiling().Check(fmt.Sprintf("holding %d sites", sites), int64(sites)*int64(unsafe.Sizeof(gauge.Links{})))
}

func allocate(sites int) []gauge.Links {
	links := make([]gauge.Links, sites)
	memory.UseHugePages(payload.View[byte](links))
	return links
}
