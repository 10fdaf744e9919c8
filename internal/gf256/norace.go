//go:build !race

package gf256

const raceEnabled = false

func raceRead([]byte) {}

func raceWrite([]byte) {}
