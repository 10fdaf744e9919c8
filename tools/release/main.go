// Command release builds the archives of a release, and their checksums. At the root of a checkout:
//
//	go -C tools run ./release v1.2.3 [linux/arm64 ...]
package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"cmp"
	"compress/gzip"
	"crypto/sha256"
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"

	"github.com/rlncd/rlncd/tools/checkout"
)

var platforms = []string{"linux/amd64", "linux/arm64", "darwin/amd64", "darwin/arm64", "windows/amd64"}

// completions gives the file name under which each shell looks for its script.
var completions = map[string]string{"bash": "rlncd.bash", "zsh": "_rlncd", "fish": "rlncd.fish", "powershell": "rlncd.ps1"}

var versionForm = regexp.MustCompile(`^v\d+\.\d+\.\d+(-[0-9A-Za-z.-]+)?$`)

func main() {
	out := flag.String("out", "dist", "write into `DIR`, relative to the checkout's root")
	flag.Parse()
	targets := platforms
	if flag.NArg() > 1 {
		targets = flag.Args()[1:]
	}
	if !versionForm.MatchString(flag.Arg(0)) || slices.ContainsFunc(targets, func(t string) bool { return !slices.Contains(platforms, t) }) {
		fmt.Fprintf(os.Stderr, "usage: go -C tools run ./release [-out DIR] v1.2.3 [%s]...\n", strings.Join(platforms, "|"))
		os.Exit(2)
	}
	if err := release(flag.Arg(0), targets, *out); err != nil {
		fmt.Fprintln(os.Stderr, "release:", err)
		os.Exit(1)
	}
}

func release(version string, targets []string, out string) error {
	root, err := checkout.Root()
	if err != nil {
		return err
	}
	if err := os.Chdir(root); err != nil {
		return err
	}
	work, err := os.MkdirTemp("", "rlncd-release-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(work)
	common := filepath.Join(work, "common")
	if err := cmp.Or(os.MkdirAll(out, 0o777), gather(version, work, common)); err != nil {
		return err
	}
	var sums bytes.Buffer
	for i, target := range targets {
		name := "rlncd_" + version[1:] + "_" + strings.ReplaceAll(target, "/", "_")
		root := filepath.Join(work, fmt.Sprint(i))
		if err := os.CopyFS(filepath.Join(root, name), os.DirFS(common)); err != nil {
			return err
		}
		if err := build(version, target, filepath.Join(root, name)); err != nil {
			return err
		}
		pack, suffix := packTar, ".tar.gz"
		if strings.HasPrefix(target, "windows/") {
			pack, suffix = packZip, ".zip"
		}
		var archive bytes.Buffer
		if err := pack(&archive, os.DirFS(root)); err != nil {
			return err
		}
		if err := os.WriteFile(filepath.Join(out, name+suffix), archive.Bytes(), 0o666); err != nil {
			return err
		}
		fmt.Fprintf(&sums, "%x  %s\n", sha256.Sum256(archive.Bytes()), name+suffix)
		fmt.Println(filepath.Join(out, name+suffix))
	}
	return os.WriteFile(filepath.Join(out, "SHA256SUMS"), sums.Bytes(), 0o666)
}

// gather puts into common what every archive holds beside its binary.
func gather(version, work, common string) error {
	if err := build(version, runtime.GOOS+"/"+runtime.GOARCH, work); err != nil {
		return err
	}
	err := cmp.Or(os.CopyFS(filepath.Join(common, "docs"), os.DirFS("docs")), os.Mkdir(filepath.Join(common, "completions"), 0o777), os.Mkdir(filepath.Join(common, "deploy"), 0o777))
	for shell, name := range completions {
		script, runErr := exec.Command(filepath.Join(work, "rlncd"), "completion", shell).Output()
		err = errors.Join(err, runErr, os.WriteFile(filepath.Join(common, "completions", name), script, 0o666))
	}
	for _, pattern := range []string{"*.md", "LICENSE*", "deploy/*.json"} {
		names, _ := filepath.Glob(pattern) // the patterns are well formed
		for _, name := range names {
			text, readErr := os.ReadFile(name)
			err = errors.Join(err, readErr, os.WriteFile(filepath.Join(common, name), text, 0o666))
		}
	}
	return err
}

func build(version, target, dir string) error {
	system, arch, _ := strings.Cut(target, "/")
	cmd := exec.Command("go", "build", "-trimpath", "-ldflags=-s -w -X github.com/rlncd/rlncd/internal/status.release="+version, "-o", dir, "./cmd/rlncd")
	cmd.Env, cmd.Stderr = append(os.Environ(), "CGO_ENABLED=0", "GOOS="+system, "GOARCH="+arch), os.Stderr
	if err := cmd.Run(); err != nil {
		return fmt.Errorf("building for %s: %w", target, err)
	}
	return nil
}

// packTar names no owner, and takes no mode from the builder's umask.
func packTar(out *bytes.Buffer, files fs.FS) error {
	compressed := gzip.NewWriter(out)
	w := tar.NewWriter(compressed)
	err := fs.WalkDir(files, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		content, readErr := fs.ReadFile(files, name)
		info, infoErr := entry.Info()
		if err := cmp.Or(readErr, infoErr); err != nil {
			return err
		}
		header := &tar.Header{Name: name, Size: int64(len(content)), Mode: 0o644, ModTime: info.ModTime()}
		if entry.Name() == "rlncd" {
			header.Mode = 0o755
		}
		if err = w.WriteHeader(header); err == nil {
			_, err = w.Write(content)
		}
		return err
	})
	return cmp.Or(err, w.Close(), compressed.Close())
}

func packZip(out *bytes.Buffer, files fs.FS) error {
	w := zip.NewWriter(out)
	return cmp.Or(w.AddFS(files), w.Close())
}
