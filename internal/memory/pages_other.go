//go:build !linux

package memory

func installed() int64 { return 0 }

// UseHugePages does nothing here.
func UseHugePages([]byte) {}
