package main

import "github.com/rlncd/rlncd/internal/testnet/local"

func init() { drivers["local"] = local.Run }
