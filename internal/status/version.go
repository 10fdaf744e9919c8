package status

import "runtime/debug"

const module = "github.com/rlncd/rlncd"

// release is set by the linker in release builds.
var release string

// Version returns the version of rlncd in this program.
func Version() string {
	if release != "" {
		return release
	}
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, m := range append(info.Deps, &info.Main) {
			if m.Path == module && m.Version != "" {
				return m.Version
			}
		}
	}
	return "(devel)"
}
