// Package dao holds the commands that deploy and use a governor.
package dao

import (
	"cmp"
	"fmt"
	"io"
	"math/big"
	"os"

	"github.com/spf13/cobra"

	"github.com/sotto-tally/sotto/circuits/setup"
	"github.com/sotto-tally/sotto/sidecar/internal/cli/remote"
	"github.com/sotto-tally/sotto/sidecar/internal/cli/secrets"
	"github.com/sotto-tally/sotto/sidecar/internal/console"
	"github.com/sotto-tally/sotto/sidecar/internal/endpoint"
	"github.com/sotto-tally/sotto/sidecar/internal/governor"
	"github.com/sotto-tally/sotto/sidecar/internal/wallet"
)

// signer holds the flags of a command that sends transactions.
type signer struct {
	*remote.Flags
	secrets *secrets.Flags
	account string
	json    bool
}

func newSigner(cmd *cobra.Command, target *remote.Flags) *signer {
	s := &signer{Flags: target, secrets: secrets.Register(cmd.Flags())}
	cmd.Flags().StringVar(&s.account, "account", "", "the keystore `FILE` of the account that sends (default: $SOTTO_ACCOUNT)")
	cmd.Flags().BoolVar(&s.json, "json", false, "print JSON")
	cmd.Args = cobra.NoArgs
	return s
}

func (s *signer) wallet(node *endpoint.Node, chainID *big.Int) (wallet.Wallet, error) {
	path := cmp.Or(s.account, os.Getenv("SOTTO_ACCOUNT"))
	if path == "" {
		return wallet.Wallet{}, console.Usagef("name the sending account's keystore file with --account; `sotto keygen --account` makes one")
	}
	key, err := s.secrets.Account(path)
	return wallet.Wallet{Node: node, ChainID: chainID, Key: key}, err
}

// send makes a call to the governor, and waits for it.
func (s *signer) send(cmd *cobra.Command, r governor.Reader, call []byte) (wallet.Receipt, error) {
	w, err := s.wallet(r.Node, r.ChainID)
	if err != nil {
		return wallet.Receipt{}, err
	}
	return w.Send(cmd.Context(), &r.Address, call)
}

// report prints what a transaction did.
func (s *signer) report(cmd *cobra.Command, p governor.Proposal, did string, receipt wallet.Receipt) error {
	if s.json {
		return console.JSON(cmd.OutOrStdout(), map[string]any{"proposal": p.ID.String(), "transaction": receipt.TransactionHash, "gas": uint64(receipt.GasUsed)})
	}
	_, err := fmt.Fprintf(cmd.OutOrStdout(), "%s in transaction %s\n", did, receipt.TransactionHash)
	return err
}

func proposalFlag(cmd *cobra.Command) *string {
	id := cmd.Flags().String("proposal", "", "the proposal's `ID`")
	_ = cmd.MarkFlagRequired("proposal") // it exists
	return id
}

func warnOfDevelopment(w io.Writer, digest setup.Digest) {
	if digest.IsDevelopment() {
		fmt.Fprintln(w, "warning: this is the development setup; its secret is public, so anyone can forge a result")
	}
}
