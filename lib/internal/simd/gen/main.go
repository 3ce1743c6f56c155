// Command gen writes the assembly kernels of package simd, and their Go declarations.
// Each kernel is defined by its plain Go twin in that package.
package main

import (
	"flag"
	"log"
	"maps"
	"slices"

	. "github.com/mmcloughlin/avo/build"
)

// families holds one generator for each family of kernels; the file of a family registers it.
var families = map[string]func(){}

func main() {
	for name, value := range map[string]string{"out": "../kernels_amd64.s", "stubs": "../kernels_amd64.go", "pkg": "simd"} {
		if err := flag.Set(name, value); err != nil {
			log.Fatal(err)
		}
	}
	ConstraintExpr("!purego")
	for _, name := range slices.Sorted(maps.Keys(families)) {
		families[name]()
	}
	Generate()
}
