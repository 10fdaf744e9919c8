package datadir

import (
	"crypto/ed25519"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"

	"github.com/libp2p/go-libp2p/core/crypto"

	"github.com/rlncd/rlncd/internal/daemon/durable"
)

// KeyFile is the key's name in a data directory.
const KeyFile = "key.pem"

const keyBlock = "PRIVATE KEY"

// Key returns the key in the data directory at path, and makes both on first
// use. It needs no lock.
func Key(path string) (crypto.PrivKey, error) {
	if _, err := stateIn(path).Load(); errors.Is(err, durable.ErrNewer) {
		return nil, err
	}
	file := filepath.Join(path, KeyFile)
	if _, err := os.Lstat(file); err != nil {
		key, _, err := crypto.GenerateEd25519Key(nil)
		if err != nil {
			return nil, err
		}
		if err := WriteKey(path, key); err != nil && !errors.Is(err, fs.ErrExist) {
			return nil, err
		}
	}
	return readKey(file)
}

// WriteKey makes a data directory with the given key. It never replaces a key.
func WriteKey(path string, key crypto.PrivKey) error {
	text, err := MarshalKey(key)
	if err != nil {
		return err
	}
	if err := durable.MakeDir(path, 0o700); err != nil {
		return durable.Advise(err, path)
	}
	return durable.Advise(durable.Create(filepath.Join(path, KeyFile), text), path)
}

// MarshalKey returns the content of a KeyFile: PKCS #8 in PEM.
func MarshalKey(key crypto.PrivKey) ([]byte, error) {
	signer, err := Signer(key)
	if err != nil {
		return nil, err
	}
	der, err := x509.MarshalPKCS8PrivateKey(signer)
	return pem.EncodeToMemory(&pem.Block{Type: keyBlock, Bytes: der}), err
}

// Signer returns key as the standard library's type.
func Signer(key crypto.PrivKey) (ed25519.PrivateKey, error) {
	if key.Type() != crypto.Ed25519 {
		return nil, fmt.Errorf("rlncd signs with Ed25519 keys, and this one is %v", key.Type())
	}
	return key.Raw()
}

func readKey(file string) (crypto.PrivKey, error) {
	info, err := os.Stat(file)
	if err != nil {
		return nil, err
	}
	if info.Mode().Perm()&0o077 != 0 && runtime.GOOS != "windows" {
		if err := os.Chmod(file, 0o600); err != nil {
			return nil, fmt.Errorf("other users can read the key %s; give it mode 0600: %w", file, err)
		}
	}
	text, err := os.ReadFile(file)
	if err != nil {
		return nil, err
	}
	if block, _ := pem.Decode(text); block != nil && block.Type == keyBlock {
		parsed, _ := x509.ParsePKCS8PrivateKey(block.Bytes)
		if signer, ok := parsed.(ed25519.PrivateKey); ok {
			return crypto.UnmarshalEd25519PrivateKey(signer)
		}
	}
	return nil, fmt.Errorf("%s is %w (it holds no Ed25519 key in PEM form): restore it, or start with a new data directory and so a new peer ID",
		file, durable.ErrDamaged)
}
