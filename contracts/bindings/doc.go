// Package bindings holds go-ethereum's bindings for the contracts, with their bytecode, so that the binary builds with
// Go alone. scripts/generate writes them.
package bindings
