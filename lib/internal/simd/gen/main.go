// Command gen writes the assembly kernels of package simd, and their Go declarations.
// Each kernel is defined by its plain Go twin in that package.
package main

import (
	"errors"
	"flag"
	"log"
	"maps"
	"os"
	"slices"
	"strings"

	. "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/ir"
	"github.com/mmcloughlin/avo/pass"

	"quarkpipe/lib/internal/simd/gen/neon"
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
	pass.Compile = pass.Concat(pass.Compile, pass.Func(writeNEON))
	Generate()
}

func writeNEON(file *ir.File) error {
	kernels := slices.DeleteFunc(file.Functions(), func(f *ir.Function) bool { return !strings.Contains(f.Name, narrow) })
	assembly, stubs := neon.Translate("simd", kernels)
	return errors.Join(os.WriteFile("../kernels_arm64.s", []byte(assembly), 0o666), os.WriteFile("../kernels_arm64.go", []byte(stubs), 0o666))
}
