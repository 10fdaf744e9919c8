// Package systemtest tries the built program with a Docker engine, network
// namespaces and a browser. Its tests have the build tag "system" and need
// root; .ci/system runs them. Those of the release archives also need the tag "release".
package systemtest
