package main

import (
	"fmt"
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"quarkpipe/lib/internal/simd/gen/neon"
)

const cacheLine = 64

// The paths, as package simd names them. The narrow kernels are written for AVX2, and package neon translates them.
const narrow, wide = "Narrow", "Wide"

// target is an instruction set and a precision. A vector register holds
// complex numbers side by side, each as real then imaginary part.
type target struct {
	path string
	// vector and real are sizes in bytes.
	vector, real int
}

var (
	avx512F32 = target{wide, 64, 4}
	avx512F64 = target{wide, 64, 8}
	avx2F32   = target{narrow, 32, 4}
	avx2F64   = target{narrow, 32, 8}
	targets   = []target{avx512F32, avx512F64, avx2F32, avx2F64}
)

// function opens the kernel stemPathFbits.
func (t target) function(stem, signature string) {
	TEXT(fmt.Sprintf("%s%sF%d", stem, t.path, 8*t.real), NOSPLIT, signature)
	Pragma("noescape")
}

func (t target) wide() bool   { return t.vector == 64 }
func (t target) complex() int { return 2 * t.real }

// registers hands out the vector registers of one kernel.
type registers struct {
	free []reg.VecPhysical
}

func (t target) registers() *registers {
	if !t.wide() {
		return &registers{[]reg.VecPhysical{
			reg.Y0, reg.Y1, reg.Y2, reg.Y3, reg.Y4, reg.Y5, reg.Y6, reg.Y7,
			reg.Y8, reg.Y9, reg.Y10, reg.Y11, reg.Y12, reg.Y13, reg.Y14, reg.Y15,
		}}
	}
	return &registers{[]reg.VecPhysical{
		reg.Z0, reg.Z1, reg.Z2, reg.Z3, reg.Z4, reg.Z5, reg.Z6, reg.Z7,
		reg.Z8, reg.Z9, reg.Z10, reg.Z11, reg.Z12, reg.Z13, reg.Z14, reg.Z15,
		reg.Z16, reg.Z17, reg.Z18, reg.Z19, reg.Z20, reg.Z21, reg.Z22, reg.Z23,
		reg.Z24, reg.Z25, reg.Z26, reg.Z27, reg.Z28, reg.Z29, reg.Z30, reg.Z31,
	}}
}

func (r *registers) one() Op {
	next := r.free[0]
	r.free = r.free[1:]
	return next
}

func (r *registers) take(n int) []Op {
	taken := make([]Op, n)
	for i := range taken {
		taken[i] = r.one()
	}
	return taken
}

func (t target) pick(single, double func(...Op), ops ...Op) {
	if t.real == 4 {
		single(ops...)
	} else {
		double(ops...)
	}
}

// In these operations the destination comes first, and only the last operand may be memory.

func (t target) move(dst, a Op)   { VMOVUPS(a, dst) }
func (t target) zero(dst Op)      { VXORPS(dst, dst, dst) }
func (t target) xor(dst, a, b Op) { VXORPS(b, a, dst) }
func (t target) add(dst, a, b Op) { t.pick(VADDPS, VADDPD, b, a, dst) }
func (t target) sub(dst, a, b Op) { t.pick(VSUBPS, VSUBPD, b, a, dst) }
func (t target) mul(dst, a, b Op) { t.pick(VMULPS, VMULPD, b, a, dst) }
func (t target) splat(dst, a Op)  { t.pick(VBROADCASTSS, VBROADCASTSD, a, dst) }

// addMul is dst += a b, and subMul is dst -= a b.
func (t target) addMul(dst, a, b Op) { t.pick(VFMADD231PS, VFMADD231PD, b, a, dst) }
func (t target) subMul(dst, a, b Op) { t.pick(VFNMADD231PS, VFNMADD231PD, b, a, dst) }

// scaleAdd is dst = dst a + b.
func (t target) scaleAdd(dst, a, b Op) { t.pick(VFMADD213PS, VFMADD213PD, b, a, dst) }

// swap exchanges real and imaginary parts.
func (t target) swap(dst, a Op) {
	if t.real == 4 {
		VPERMILPS(U8(0xB1), a, dst)
	} else {
		VPERMILPD(U8(0x55), a, dst)
	}
}

// mulPlusI is dst = a b + i dst, or a b - i dst if conjugate.
func (t target) mulPlusI(dst, a, b Op, conjugate bool) {
	t.swap(dst, dst)
	if conjugate {
		t.pick(VFMSUBADD231PS, VFMSUBADD231PD, b, a, dst)
	} else {
		t.pick(VFMADDSUB231PS, VFMADDSUB231PD, b, a, dst)
	}
}

// timesI is dst = i a, given the register that loadRealSigns filled.
func (t target) timesI(dst, a, realSigns Op) {
	t.swap(dst, a)
	t.xor(dst, dst, realSigns)
}

// splatComplex copies one complex number from memory to every lane.
func (t target) splatComplex(dst Op, z Mem) {
	switch {
	case t.real == 4:
		VBROADCASTSD(z, dst)
	case t.wide():
		VBROADCASTF64X2(z, dst)
	default:
		VBROADCASTF128(z, dst)
	}
}

// splitParts sets re = (Re a, Re a) and im = (Im a, Im a) in every lane.
func (t target) splitParts(re, im, a Op) {
	if t.real == 4 {
		VMOVSLDUP(a, re)
		VMOVSHDUP(a, im)
	} else {
		VMOVDDUP(a, re)
		VPERMILPD(U8(0xFF), a, im)
	}
}

// loadRealSigns fills dst with the sign bit of every real part.
func (t target) loadRealSigns(dst Op) { t.loadConstant(dst, math.Copysign(0, -1), 0) }

// loadConstant fills dst with one complex number.
func (t target) loadConstant(dst Op, re, im float64) {
	words := []uint64{math.Float64bits(re), math.Float64bits(im)}
	if t.real == 4 {
		words = []uint64{uint64(math.Float32bits(float32(re))) | uint64(math.Float32bits(float32(im)))<<32}
	}
	slot, bits := AllocLocal(16), GP64()
	for i, word := range words {
		MOVQ(U64(word), bits)
		MOVQ(bits, slot.Offset(8*i))
	}
	t.splatComplex(dst, slot)
}

// alignedLocal reserves n vectors of the stack frame, on a cache line boundary.
func (t target) alignedLocal(n int) Mem {
	base := GP64()
	LEAQ(AllocLocal(n*t.vector+cacheLine).Offset(cacheLine-1), base)
	ANDQ(I8(-cacheLine), base)
	return Mem{Base: base}
}

// flushDenormals treats denormal numbers as zero until the returned function is called.
// The far tail of a point source's solution is full of them, and many processors crawl on them.
func flushDenormals() (restore func()) {
	saved, mode := AllocLocal(8), GP32()
	VSTMXCSR(saved)
	MOVL(saved, mode)
	ORL(U32(neon.FlushBitsOfAMD64), mode)
	MOVL(mode, saved.Offset(4))
	VLDMXCSR(saved.Offset(4))
	return func() { VLDMXCSR(saved) }
}

func leave() {
	VZEROUPPER()
	RET()
}

// argument is the stack slot of a parameter.
func argument(name string) Mem {
	resolved, err := Param(name).Resolve()
	if err != nil {
		panic(err)
	}
	return resolved.Addr
}

// loadArgument returns a new register that holds a pointer or integer parameter.
func loadArgument(name string) reg.Register { return Load(Param(name), GP64()) }

// jumpIfZero skips to label if the pointer or integer parameter is zero.
func jumpIfZero(name, label string) {
	CMPQ(argument(name), U8(0))
	JE(LabelRef(label))
}
