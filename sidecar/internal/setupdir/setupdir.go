// Package setupdir is the folder that `sotto setup` writes: the keys, their Solidity verifier, and where they came from.
package setupdir

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/ethereum/go-ethereum/common"

	"github.com/sotto-tally/sotto/circuits/setup"
)

const (
	keysName     = "keys.bin"
	verifierName = "PlonkVerifier.sol"
	manifestName = "setup.json"
	version      = 1
)

// Manifest is setup.json.
type Manifest struct {
	Version      int            `json:"version"`
	Ceremony     setup.Ceremony `json:"ceremony"`
	VerifyingKey common.Hash    `json:"verifying_key"`
	Constraints  int            `json:"constraints"`
}

// Derive derives the keys from a ceremony file.
func Derive(path string, allowUnknown bool) (*setup.Keys, Manifest, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, Manifest{}, fmt.Errorf("cannot read the ceremony file: %w", err)
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return nil, Manifest{}, err
	}
	keys, ceremony, err := setup.FromCeremony(file, info.Size(), allowUnknown)
	if errors.Is(err, setup.ErrUnknownCeremony) {
		err = fmt.Errorf("%w, so whoever made it may be able to forge results; use powersOfTau28_hez_final_15.ptau, or pass "+
			"--allow-unknown-ceremony if you have checked this one (BLAKE2b-512 %s)", err, ceremony.Digest)
	}
	if err != nil {
		return nil, Manifest{}, fmt.Errorf("cannot use the ceremony file %s: %w", path, err)
	}
	return keys, Manifest{version, ceremony, common.Hash(keys.Digest()), keys.Constraints()}, nil
}

// Write writes the folder. It refuses to replace another setup, which proposals in flight may need.
func Write(dir string, keys *setup.Keys, manifest Manifest) error {
	if old, err := readManifest(dir); err == nil && old.VerifyingKey != manifest.VerifyingKey {
		return fmt.Errorf("%s holds another setup; name a new folder", dir)
	} else if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	var binary, solidity bytes.Buffer
	_, keysErr := keys.WriteTo(&binary)
	text, err := json.MarshalIndent(manifest, "", "  ")
	if err := errors.Join(err, keysErr, keys.WriteSolidity(&solidity), os.MkdirAll(dir, 0o755)); err != nil {
		return err
	}
	return errors.Join(
		os.WriteFile(filepath.Join(dir, keysName), binary.Bytes(), 0o644),
		os.WriteFile(filepath.Join(dir, verifierName), solidity.Bytes(), 0o644),
		os.WriteFile(filepath.Join(dir, manifestName), append(text, '\n'), 0o644),
	)
}

// Read reads a folder that Write wrote.
func Read(dir string) (*setup.Keys, Manifest, error) {
	keys, manifest, err := read(dir)
	if err != nil {
		return nil, manifest, fmt.Errorf("cannot use the setup in %s; write it again with `sotto setup`: %w", dir, err)
	}
	return keys, manifest, nil
}

func read(dir string) (*setup.Keys, Manifest, error) {
	manifest, err := readManifest(dir)
	if err != nil {
		return nil, manifest, err
	}
	file, err := os.Open(filepath.Join(dir, keysName))
	if err != nil {
		return nil, manifest, err
	}
	defer file.Close()
	keys, err := setup.Read(file)
	if err != nil {
		return nil, manifest, fmt.Errorf("%s: %w", keysName, err)
	}
	if common.Hash(keys.Digest()) != manifest.VerifyingKey {
		return nil, manifest, fmt.Errorf("%s does not give the verifying key that %s names", keysName, manifestName)
	}
	return keys, manifest, nil
}

func readManifest(dir string) (m Manifest, err error) {
	data, err := os.ReadFile(filepath.Join(dir, manifestName))
	if err != nil {
		return m, err
	}
	if json.Unmarshal(data, &m) != nil || m.Version != version {
		return m, fmt.Errorf("%s is not a version %d setup manifest", filepath.Join(dir, manifestName), version)
	}
	return m, nil
}
