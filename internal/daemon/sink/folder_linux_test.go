package sink

import (
	"bytes"
	"encoding/binary"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/rlncd/rlncd/internal/daemon/durable"
	"github.com/rlncd/rlncd/internal/daemon/durable/faulty"
)

const otherID = 4242

func setGroup(folder string) error {
	if err := os.Chown(folder, -1, otherID); err != nil {
		return err
	}
	return unix.Chmod(folder, 0o2770)
}

// setDefaultACL lets another user read and write new files, as setfacl -d -m u:4242:rw does.
func setDefaultACL(folder string) error {
	const version, owner, user, group, mask, other, nobody = 2, 0x01, 0x02, 0x04, 0x10, 0x20, 1<<32 - 1
	acl := binary.LittleEndian.AppendUint32(nil, version)
	for _, e := range [][3]uint32{{owner, 7, nobody}, {user, 6, otherID}, {group, 0, nobody}, {mask, 6, nobody}, {other, 0, nobody}} {
		acl = binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint32(acl, e[0]|e[1]<<16), e[2])
	}
	return unix.Setxattr(folder, "system.posix_acl_default", acl, 0)
}

func rights(t *testing.T, path string) (stat unix.Stat_t, acl []byte) {
	noError(t, unix.Stat(path, &stat))
	acl = make([]byte, 256)
	n, _ := unix.Getxattr(path, "system.posix_acl_access", acl)
	return stat, acl[:max(0, n)]
}

func TestAFileGetsWhatItsFolderGivesToAnyOther(t *testing.T) {
	for what, share := range map[string]func(string) error{"group": setGroup, "default ACL": setDefaultACL} {
		for _, when := range []string{"folder, before", "folder, midway", "data directory, before"} {
			t.Run(what+" on the "+when, func(t *testing.T) {
				faulty.LikeWindows(t)
				var log flowLog
				content := log.add("a", 4)
				r := newRig(t, t.TempDir())
				s, shared := r.open(), r.out
				if strings.HasPrefix(when, "data") {
					shared = r.dir
				} else if strings.HasSuffix(when, "midway") {
					log.feed(t, s, 1)
				}
				if err := share(shared); err != nil {
					t.Skip(err)
				}
				log.feed(t, s, 2)
				s.Close()
				if s = r.open(); s.Cursor().Next != 2 {
					t.Errorf("it resumes at %v", s.Cursor())
				}
				log.feed(t, s, len(log))
				r.holds(map[string][]byte{"a": content})
				noError(t, os.WriteFile(filepath.Join(r.out, "plain"), nil, 0o666))
				got, gotACL := rights(t, filepath.Join(r.out, "a"))
				want, wantACL := rights(t, filepath.Join(r.out, "plain"))
				if got.Gid != want.Gid || got.Mode != want.Mode || !bytes.Equal(gotACL, wantACL) {
					t.Errorf("group %d, mode %o, ACL %x; want %d, %o, %x", got.Gid, got.Mode, gotACL, want.Gid, want.Mode, wantACL)
				}
			})
		}
	}
}

func TestPathsThatAreNotUTF8OutlastAKill(t *testing.T) {
	var log flowLog
	want := map[string][]byte{"caf\xe9": log.add("caf\xe9", 2)}
	r, killed := newRig(t, t.TempDir()), newRig(t, t.TempDir())
	r.out += "\xff"
	restore := faulty.Set(t, func(op durable.Op, path string) error {
		if op != durable.OpRename || filepath.Ext(path) != ".part" {
			return nil
		}
		noError(t, os.CopyFS(killed.dir, os.DirFS(r.dir)))
		return unix.EIO
	})
	s := r.open()
	log.feed(t, s, 1)
	r.failsToFinish(s, log)
	restore()
	if killed.open().Recovered == nil {
		t.Error("nothing was recovered")
	}
	r.holds(want)
}

func TestAFileSystemThatWantsUTF8GetsTheNearestName(t *testing.T) {
	var log flowLog
	want, refused := map[string][]byte{"caf_.txt": log.add("caf\xe9.txt", 1)}, false
	faulty.Set(t, func(op durable.Op, path string) error {
		if op != durable.OpRename || filepath.Ext(path) != ".part" || refused {
			return nil
		}
		refused = true
		return unix.EILSEQ
	})
	newRig(t, t.TempDir()).finishes(log, want)
}
