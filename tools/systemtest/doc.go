// Package systemtest tries the built program with a Docker engine, network
// namespaces and a browser. Its tests have the build tag "system" and need
// root; .ci/system runs them. Two slow kinds need a further tag: "release" for
// the archives, and "vm" for virtual machines.
package systemtest
