package docker

import (
	"archive/tar"
	"cmp"
	"debug/elf"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"runtime"
	"strings"

	"github.com/rlncd/rlncd/internal/testnet/render"
)

// imageSettings are those of the Dockerfile's last backend.
var imageSettings = []string{
	fmt.Sprintf("USER %d:%[1]d", render.User),
	"ENV RLNCD_DATA_DIR=/data",
	"WORKDIR /data",
	"EXPOSE 4001/udp",
	`HEALTHCHECK --interval=10s --timeout=10s --start-period=60s CMD ["rlncd", "status"]`,
	`ENTRYPOINT ["rlncd"]`,
	`CMD ["run"]`,
}

// Import makes an image of the running program. It needs no registry and no compiler.
func Import(name string, labels ...string) error {
	if runtime.GOOS != "linux" {
		return fmt.Errorf("this rlncd is built for %s, and a container needs one for Linux: in the source, run 'docker build -t rlncd .', and for the docker driver set %s=rlncd", runtime.GOOS, ImageVariable)
	}
	files, err := programFiles()
	if err != nil {
		return err
	}
	args := []string{"import"}
	for _, setting := range imageSettings {
		args = append(args, "--change", setting)
	}
	for _, label := range labels {
		args = append(args, "--change", "LABEL "+label)
	}
	if len(files) > 1 { // the libraries lack their name services
		args = append(args, "--change", "ENV LD_LIBRARY_PATH=/lib GODEBUG=netdns=go")
	}
	return withArchive(append(args, "--", "-", name), func(w *tar.Writer) error {
		err := w.WriteHeader(&tar.Header{Name: "data/", Mode: 0o700, Uid: render.User, Gid: render.User})
		for inside, outside := range files {
			err = cmp.Or(err, addFile(w, inside[1:], outside))
		}
		return err
	})
}

// programFiles maps paths in the image to this program and, if a C compiler
// took part in its build, to the loader and the libraries that it has loaded.
func programFiles() (map[string]string, error) {
	const self = "/proc/self/exe"
	files := map[string]string{"/usr/bin/rlncd": self}
	program, err := elf.Open(self)
	if err != nil {
		return nil, err
	}
	defer program.Close()
	loader := program.Section(".interp")
	if loader == nil {
		return files, nil
	}
	name, err := loader.Data()
	mapped, mapsErr := os.ReadFile("/proc/self/maps")
	if err := errors.Join(err, mapsErr); err != nil {
		return nil, err
	}
	for line := range strings.Lines(string(mapped)) {
		if _, file, ok := strings.Cut(strings.TrimSpace(line), " /"); ok {
			if soname := sonameOf("/" + file); soname != "" {
				files[path.Join("/lib", soname)] = "/" + file
			}
		}
	}
	interpreter := strings.TrimRight(string(name), "\x00")
	files[interpreter] = interpreter
	return files, nil
}

// sonameOf returns "" for a file that is no shared library.
func sonameOf(file string) string {
	library, err := elf.Open(file)
	if err != nil {
		return ""
	}
	defer library.Close()
	names, _ := library.DynString(elf.DT_SONAME)
	return cmp.Or(names...)
}

func addFile(w *tar.Writer, name, file string) error {
	f, err := os.Open(file)
	if err != nil {
		return err
	}
	defer f.Close()
	info, err := f.Stat()
	if err != nil {
		return err
	}
	if err := w.WriteHeader(&tar.Header{Name: name, Mode: 0o555, Size: info.Size(), ModTime: info.ModTime()}); err != nil {
		return err
	}
	_, err = io.Copy(w, f)
	return err
}

// withArchive runs the client on the archive that fill writes.
func withArchive(args []string, fill func(*tar.Writer) error) error {
	in, out := io.Pipe()
	filled := make(chan error)
	go func() {
		w := tar.NewWriter(out)
		err := cmp.Or(fill(w), w.Close())
		out.CloseWithError(err)
		filled <- err
	}()
	_, err := docker(in, args...)
	in.Close()
	if fillErr := <-filled; !errors.Is(fillErr, io.ErrClosedPipe) {
		return cmp.Or(fillErr, err)
	}
	return err
}
