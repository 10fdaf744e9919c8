package mounts

import (
	"os"
	"path/filepath"
	"runtime"
	"strings"
)

// Abs is like filepath.Abs, but leads where the system does: a ".." after a
// symbolic link, in the path or the working directory, leaves the link's target.
func Abs(path string) (string, error) {
	last := strings.LastIndex("/"+path+"/", "/../")
	if last < 0 || runtime.GOOS == "windows" { // which does take ".." as text
		return filepath.Abs(path)
	}
	climb, rest := path[:last+len("..")], path[last+len(".."):]
	if !filepath.IsAbs(climb) {
		dir, err := os.Getwd()
		if err != nil {
			return "", err
		}
		climb = dir + "/" + climb
	}
	top, err := filepath.EvalSymlinks(climb)
	if os.IsNotExist(err) {
		return filepath.Abs(path) // the system has no opinion yet
	}
	return filepath.Join(top, rest), err
}
