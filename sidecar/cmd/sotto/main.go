// Command sotto runs private, verifiable tallies for token-weighted DAO votes. See the README.
package main

import (
	"os"

	"github.com/sotto-tally/sotto/sidecar/internal/cli"
)

func main() { os.Exit(cli.Main()) }
