package mounts

import (
	"errors"
	"os"
	"path/filepath"
	"testing"
)

func TestAnAnchorFitsOnlyTheSameFolder(t *testing.T) {
	seen := filepath.Join(t.TempDir(), "seen")
	if err := os.Mkdir(seen, 0o700); err != nil {
		t.Fatal(err)
	}
	anchor, err := AnchorOf(filepath.Join(seen, "not", "yet"))
	if err := errors.Join(err, anchor.Check()); err != nil || string(anchor.Path) != seen {
		t.Fatalf("%s: %v", anchor.Path, err)
	}
	moved, absent, made, other := os.Rename(seen, seen+"-old"), anchor.Check(), os.Mkdir(seen, 0o700), anchor.Check()
	if moved != nil || made != nil || !errors.Is(absent, ErrOtherFolder) || !errors.Is(other, ErrOtherFolder) {
		t.Error(moved, absent, made, other)
	}
}

func TestOnlyAMountFromSystemdsPrivateFoldersIsPrivate(t *testing.T) {
	const mountinfo = `31 1 254:0 / / ro - ext4 /dev/vda rw
310 31 254:0 /tmp/systemd-private-0a-rlncd.service-x/tmp /tmp rw - ext4 /dev/vda rw
32 310 254:0 /srv/inbox /tmp/inbox rw - ext4 /dev/vda rw
`
	for id, want := range map[string]bool{"31": false, "310": true, "32": false, "9": false} {
		if got := isPrivate("pos:\t0\nmnt_id:\t"+id+"\nino:\t2\n", mountinfo); got != want {
			t.Errorf("mount %s is private: %v", id, got)
		}
	}
}
