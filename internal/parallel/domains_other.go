//go:build !linux

package parallel

func readTopology() topology { return topology{} }
