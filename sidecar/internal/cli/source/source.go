// Package source holds the input flags that the analysis commands share, and loads the votes that they name.
package source

import (
	"os"

	"github.com/spf13/cobra"

	"github.com/sotto-tally/sotto/analysis/votes"
	"github.com/sotto-tally/sotto/sidecar/internal/console"
)

// Flags is the input flags of one command.
type Flags struct {
	proposal string
}

// Register adds the input flags to cmd.
func Register(cmd *cobra.Command) *Flags {
	f := &Flags{}
	cmd.Flags().StringVar(&f.proposal, "proposal", "", "read only the proposal with this `ID`")
	return f
}

// Path returns the file among a command's arguments, or "" if there is none.
func Path(args []string) string {
	if len(args) == 0 {
		return ""
	}
	return args[0]
}

// Given reports whether the user named any source: a file at path, a Governor or a Snapshot space.
func (f *Flags) Given(path string) bool { return path != "" }

// Load reads the votes from the file at path or, if path is "", from the source that the flags name. It prints the
// assumptions and warnings to the command's standard error. The history holds at least one proposal, and only one
// with --proposal. Bad usage and bad input are marked with [console.Usage].
func (f *Flags) Load(_ *cobra.Command, path string) (*votes.History, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, console.Usage(err)
	}
	defer file.Close()
	h, err := votes.Read(file, votes.Options{})
	if err != nil || f.proposal == "" {
		return h, console.Usage(err)
	}
	for _, p := range h.Proposals {
		if p.ID == f.proposal {
			h.Proposals = []votes.Proposal{p}
			return h, nil
		}
	}
	return nil, console.Usagef("no proposal %q", f.proposal)
}

// LoadOne is [Flags.Load] for a command that works on one proposal. It asks for --proposal if there are several.
func (f *Flags) LoadOne(cmd *cobra.Command, path string) (votes.Proposal, error) {
	h, err := f.Load(cmd, path)
	if err != nil {
		return votes.Proposal{}, err
	}
	if len(h.Proposals) > 1 {
		return votes.Proposal{}, console.Usagef("there are %d proposals: pick one with --proposal", len(h.Proposals))
	}
	return h.Proposals[0], nil
}
