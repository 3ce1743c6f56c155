//go:build !linux

package simd

func renewPages([]byte) {}
