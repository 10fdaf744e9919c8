// Package compat checks that what users wrote against a release, or stored
// with it, works with this checkout. Its tests build each release from the git
// history and learn what it promised by running it. They also run every check
// on a release that was broken on purpose, to show that the check can fail.
package compat
