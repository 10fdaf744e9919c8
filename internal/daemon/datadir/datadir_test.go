package datadir

import (
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"testing"

	"github.com/libp2p/go-libp2p/core/crypto"

	"github.com/rlncd/rlncd/internal/daemon/durable"
)

func TestBootRisesAndOneOpenExcludesAnother(t *testing.T) {
	path := t.TempDir()
	var last uint64
	for range 3 {
		d, err := Open(path)
		if err != nil || d.Boot <= last {
			t.Fatalf("%+v after boot %d: %v", d, last, err)
		}
		if _, err := Open(path); !errors.Is(err, ErrInUse) {
			t.Errorf("a second Open: %v", err)
		}
		last = d.Boot
		d.Close()
	}
}

func TestRacingFirstUsesAgreeOnTheKey(t *testing.T) {
	path := filepath.Join(t.TempDir(), "new")
	keys, errs := make([]crypto.PrivKey, 8), make([]error, 8)
	var all sync.WaitGroup
	for i := range keys {
		all.Go(func() { keys[i], errs[i] = Key(path) })
	}
	all.Wait()
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
	for _, key := range keys {
		if !key.Equals(keys[0]) {
			t.Fatal("two keys were made")
		}
	}
}

func TestAKeyThatOthersCanReadIsClosedAndADamagedOneIsKept(t *testing.T) {
	path := t.TempDir()
	file := filepath.Join(path, KeyFile)
	_, made := Key(path)
	opened := os.Chmod(file, 0o644)
	_, read := Key(path)
	info, err := os.Stat(file)
	if err := errors.Join(made, opened, read, err); err != nil || runtime.GOOS != "windows" && info.Mode().Perm() != 0o600 {
		t.Fatal(info.Mode(), err)
	}
	if err := os.Truncate(file, 40); err != nil {
		t.Fatal(err)
	}
	_, err = Key(path)
	if info, _ := os.Stat(file); !errors.Is(err, durable.ErrDamaged) || !strings.Contains(err.Error(), file) || info.Size() != 40 {
		t.Error(err, info.Size())
	}
}
