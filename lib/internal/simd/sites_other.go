//go:build !amd64 || purego

package simd

func siteAssemblyFor(Path) siteAssembly { return siteAssembly{} }

func denseAssemblyFor(Path) denseAssembly { return nil }
