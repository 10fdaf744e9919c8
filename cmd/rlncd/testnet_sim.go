package main

import "github.com/rlncd/rlncd/internal/testnet/sim"

func init() { drivers["sim"] = sim.Run }
