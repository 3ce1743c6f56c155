//go:build !purego

package simd

func siteAssemblyFor(p Path) siteAssembly {
	switch p {
	case AVX512:
		return siteAssembly{siteProductAVX512F64, siteSparseAVX512F64}
	case AVX2:
		return siteAssembly{siteProductAVX2F64, siteSparseAVX2F64}
	default:
		return siteAssembly{}
	}
}

func denseAssemblyFor(p Path) denseAssembly {
	return [...]denseAssembly{AVX2: denseProductAVX2F64, AVX512: denseProductAVX512F64}[p]
}
