package sink

import (
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"

	"github.com/rlncd/rlncd/internal/daemon/durable"
	"github.com/rlncd/rlncd/internal/daemon/durable/faulty"
	"github.com/rlncd/rlncd/internal/status"
)

// almost returns a sink that has all of a message but its last piece.
func almost(t *testing.T) (r rig, s *Sink, log flowLog, want map[string][]byte) {
	want = map[string][]byte{"a": log.add("a", 4)}
	r = newRig(t, t.TempDir())
	s = r.open()
	log.feed(t, s, len(log)-1)
	return r, s, log, want
}

// failsToFinish gives s the last piece, and checks that nothing is confirmed.
func (r rig) failsToFinish(s *Sink, log flowLog) {
	_, ended, err := s.Take(log[len(log)-1:])
	if s.Close(); err == nil || ended != nil || len(Receipts(r.dir, 1)) > 0 {
		r.t.Fatal("it ended as ", ended, err, " with the receipts ", Receipts(r.dir, 1))
	}
}

func (r rig) finishes(log flowLog, want map[string][]byte) {
	s := r.open()
	defer s.Close()
	log.feed(r.t, s, len(log))
	r.holds(want)
}

func TestAPartWhoseSyncFailedIsNeverResumed(t *testing.T) {
	r, s, log, want := almost(t)
	killed := newRig(t, t.TempDir())
	restore := faulty.Set(t, func(op durable.Op, path string) error {
		if op != durable.OpSync || filepath.Ext(path) != ".part" {
			return nil
		}
		// The copy is what a kill leaves that comes before any clean-up.
		noError(t, os.CopyFS(killed.dir, os.DirFS(r.dir)))
		return syscall.EIO
	})
	r.failsToFinish(s, log)
	restore()
	for _, r := range []rig{r, killed} {
		s := r.open()
		if s.Close(); s.Cursor().Next != 0 {
			t.Errorf("it resumes at %v", s.Cursor())
		}
		r.finishes(log, want)
	}
}

func TestWhicheverCallFailsTheMessageArrivesOnceAndIsNotConfirmedBefore(t *testing.T) {
	for failing, calls := 0, 1; failing < calls; failing++ {
		r, s, log, want := almost(t)
		calls = 0
		restore := faulty.Set(t, func(durable.Op, string) error {
			if calls++; calls == failing+1 {
				return syscall.EIO
			}
			return nil
		})
		_, ended, err := s.Take(log[len(log)-1:])
		s.Close()
		restore()
		if err == nil && ended == nil {
			t.Fatalf("call %d failed unnoticed", failing)
		}
		if ended != nil || len(Receipts(r.dir, 1)) > 0 {
			r.holds(want)
		}
		r.finishes(log, want)
		calls = max(calls, 12) // an early failure cuts the count short
	}
}

func TestANameThatDidNotReachTheDiskIsGivenAgain(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows syncs no folders")
	}
	r, s, log, want := almost(t)
	restore := faulty.Set(t, func(op durable.Op, path string) error {
		if op == durable.OpSync && path == r.out {
			return syscall.EIO
		}
		return nil
	})
	r.failsToFinish(s, log)
	restore()
	r.holds(nil)
	r.out += "-other"
	s = r.open()
	if s.Close(); s.Cursor().Next != 3 {
		t.Errorf("the part was synced, yet it resumes at %v", s.Cursor())
	}
	r.finishes(log, want)
}

func TestAFileSystemWithoutSyncCanBeUsed(t *testing.T) {
	faulty.Set(t, func(op durable.Op, _ string) error {
		if op == durable.OpSync {
			return syscall.EINVAL
		}
		return nil
	})
	r, s, log, want := almost(t)
	log.feed(t, s, len(log))
	r.holds(want)
}

func TestAPartThatWasDeletedDoesNotPassForDelivered(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("an open file cannot be deleted")
	}
	r, s, log, want := almost(t)
	noError(t, os.Remove(s.out.(*folderOutput).partPath))
	r.failsToFinish(s, log)
	r.finishes(log, want)
}

func TestAFileInAFolderThatIsNotMountedDoesNotPassForDelivered(t *testing.T) {
	r := newRig(t, t.TempDir())
	s := r.open()
	st, part := s.state, s.hiddenPart(r.out)
	st.Next, st.End, st.Placing = 1, 1, &placing{part, r.out, status.Transfer{Name: "a", Path: filepath.Join(r.out, "a")}}
	noError(t, errors.Join(os.WriteFile(part, []byte("a"), 0o600), s.save(st), os.Rename(r.out, r.out+"-away")))
	if _, err := OpenFolder(r.dir, testFlow, r.out); err == nil || !strings.Contains(err.Error(), "mount") || len(Receipts(r.dir, 1)) > 0 {
		t.Fatal(err, Receipts(r.dir, 1))
	}
	noError(t, os.Rename(r.out+"-away", r.out))
	r.open()
	r.holds(map[string][]byte{"a": []byte("a")})
}

func TestACopyThatHasTakenThePartsPlaceIsNotDelivered(t *testing.T) {
	r, s, log, want := almost(t)
	part := s.out.(*folderOutput).partPath
	noError(t, errors.Join(copyFile(part, part+"-copy"), os.Rename(part+"-copy", part)))
	r.failsToFinish(s, log)
	r.finishes(log, want)
}

func TestSinksWhoseDataDirectoriesHaveOnePathUseDifferentParts(t *testing.T) {
	r := newRig(t, t.TempDir())
	s := r.open()
	noError(t, s.keepToken())
	first := s.hiddenPart(r.out)
	if again := r.open().hiddenPart(r.out); again != first {
		t.Errorf("one sink uses %s, and then %s", first, again)
	}
	if noError(t, os.RemoveAll(r.dir)); r.open().hiddenPart(r.out) == first {
		t.Error("another sink uses", first)
	}
}

func TestNoOpenFileIsRenamedOrRemoved(t *testing.T) {
	faulty.LikeWindows(t)
	r, s, log, want := almost(t)
	s.Close()
	want["b"] = log.add("b", 2)
	log.add("cancelled", 3)
	s = r.open()
	defer s.Close()
	log.feed(t, s, len(log)-1)
	current, _ := s.Current()
	_, err := s.Cancel(current.ID)
	noError(t, err)
	r.holds(want)
}
