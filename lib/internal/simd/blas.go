package simd

import "math/cmplx"

// Step is the number of vectors of which the operands of Axpy and Dot hold a multiple.
const Step = 6

// Axpy sets dst = a x + y, with one a for each lane. A nil y is zero; dst may be x or y.
func (k Kernels[C]) Axpy(dst []C, a *[MaxLanes]C, x, y []C) {
	require(k.whole(dst) && len(x) == len(dst) && (y == nil || len(y) == len(dst)), "Axpy: lengths")
	if k.native != nil {
		k.native.axpy(address(dst), address(a[:]), address(x), address(y), len(dst)*SizeOf[C]())
		return
	}
	for i := range dst {
		term := a[i&(k.Lanes-1)] * x[i]
		if y != nil {
			term += y[i]
		}
		dst[i] = term
	}
}

// Dot sets sum to that of conj(x) y in each lane. The assembly adds in the precision of C,
// so keep the operands short. It overwrites scratch.
func (k Kernels[C]) Dot(sum *[MaxLanes]complex128, x, y []C, scratch *[2 * MaxLanes]C) {
	require(k.whole(x) && len(y) == len(x), "Dot: lengths")
	*sum = [MaxLanes]complex128{}
	if k.native == nil {
		for i := range x {
			sum[i&(k.Lanes-1)] += cmplx.Conj(complex128(x[i])) * complex128(y[i])
		}
		return
	}
	k.native.dot(address(scratch[:]), address(x), address(y), len(x)*SizeOf[C]())
	for lane := range k.Lanes {
		straight, crossed := complex128(scratch[lane]), complex128(scratch[k.Lanes+lane])
		sum[lane] = complex(real(straight)+imag(straight), real(crossed)-imag(crossed))
	}
}

func (k Kernels[C]) whole(x []C) bool { return len(x) > 0 && len(x)%(Step*k.Lanes) == 0 }
