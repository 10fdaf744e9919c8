package main

import (
	"os"
	"runtime/debug"
)

// abortOnCrash makes a panic or a fatal error end the program with SIGABRT. Go's
// own exit status for them is 2, which here means bad input: a service manager
// that has been told so would never start the daemon again.
func abortOnCrash() {
	debug.SetTraceback("crash")
	if os.Getenv("GOTRACEBACK") != "crash" {
		forbidCoreDump() // it would hold the node's key
	}
}
