//go:build purego || !amd64

package gf256

func scaleAtOnce(_, _ []byte, _ byte) bool { return false }

func hadamardAtOnce(_, _, _ []byte) bool { return false }

func pivotAtOnce(_, _ []byte, _ int, _ byte, _ []byte, _ int) bool { return false }
