// Package simd holds the vector kernels: generated AVX-512, AVX2 and NEON assembly,
// and for each kernel a plain Go twin that defines it and serves other processors.
//
// The solver's kernels put right-hand sides in the lanes. A "vector" is Lanes complex numbers,
// one of each right-hand side, and a spinor on a site is 12 vectors, indexed 3 spin + colour.
// Links and clover blocks are broadcast, so nothing is shuffled between sites.
package simd

//go:generate sh -c "cd gen && go run ."

import (
	"fmt"
	"unsafe"
)

// Complex is a complex number of either precision.
type Complex interface{ complex64 | complex128 }

// MaxLanes is the largest number of lanes of any kernel.
const MaxLanes = 8

// Path is a set of kernels.
type Path int

// The paths, slowest first. A processor that runs one also runs those before it.
const (
	Plain Path = iota
	// Narrow has vectors of 32 bytes: AVX2, or pairs of NEON registers.
	Narrow
	// Wide has the 64 bytes of AVX-512.
	Wide
)

var pathNames = [...]string{"go", narrowName, "avx512"}

func (p Path) String() string { return pathNames[p] }

// ParsePath returns the path of that name, if this processor runs it.
func ParsePath(name string) (Path, error) {
	for _, p := range Paths() {
		if p.String() == name {
			return p, nil
		}
	}
	return Plain, fmt.Errorf("kernels %q cannot run here; this processor and build have %v", name, Paths())
}

// Best is the fastest path of this processor.
func Best() Path { return best }

// Paths lists the paths of this processor, slowest first.
func Paths() []Path { return []Path{Plain, Narrow, Wide}[:best+1] }

// vectorBytes is the size of a vector. The plain path keeps the narrow layout.
func (p Path) vectorBytes() int {
	if p == Wide {
		return 64
	}
	return 32
}

// Kernels are the solver's kernels of one path and precision.
type Kernels[C Complex] struct {
	// Lanes is the number of complex numbers in a vector.
	Lanes int
	// native is nil on the plain path.
	native *assembly
}

// For returns the kernels of a path.
func For[C Complex](p Path) Kernels[C] {
	k := Kernels[C]{Lanes: p.vectorBytes() / SizeOf[C](), native: native[p].single}
	if SizeOf[C]() == 16 {
		k.native = native[p].double
	}
	return k
}

// Twin returns the plain Go kernels with the layout of k.
func (k Kernels[C]) Twin() Kernels[C] { return Kernels[C]{Lanes: k.Lanes} }

// kernelSet holds the generated functions of one path. That of the plain path is empty.
type kernelSet struct {
	single, double *assembly
	sites          siteAssembly
	dense          denseAssembly
}

// assembly holds the generated functions of one path and precision.
type assembly struct {
	stencil func(out, in, add, links, backLinks, clover, sites *byte, count, stream int, factor float64)
	axpy    func(dst, a, x, y *byte, size int)
	dot     func(sums, x, y *byte, size int)
	// These exist in single precision only. The matrix kernels are for a matrix and for its adjoint.
	matVec, shortMatVec [2]matrixAssembly
	relax               func(fields, sites, scratch *byte, count, stride0, stride1, stride2, stride3 int)
	// This one exists in double precision only.
	gauss func(out, in, links, sites *byte, count int, stay, one float64)
}

// SizeOf is the number of bytes of a C.
func SizeOf[C Complex]() int { return int(unsafe.Sizeof(C(0))) }

// address is where s begins, or nil for a nil slice.
func address[T any](s []T) *byte { return (*byte)(unsafe.Pointer(unsafe.SliceData(s))) }

// require guards the assembly, which checks no bounds. A failure is a bug in the caller.
func require(ok bool, what string) {
	if !ok {
		panic("simd: " + what)
	}
}

// flag is a bool as the assembly takes it.
func flag(set bool) int {
	if set {
		return 1
	}
	return 0
}
