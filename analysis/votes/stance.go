package votes

import (
	"strings"

	"golang.org/x/text/width"
)

// Stance is what a choice means.
type Stance uint8

const (
	// Option is a side that is neither a yes nor a no, such as a numbered choice.
	Option Stance = iota
	// For backs the proposal.
	For
	// Against opposes it.
	Against
	// Abstain takes no side.
	Abstain
)

var stanceWords = map[string]Stance{
	"for": For, "yes": For, "yea": For, "yae": For, "yay": For, "aye": For, "true": For,
	"against": Against, "no": Against, "nay": Against, "false": Against,
	"abstain": Abstain, "abstained": Abstain, "abstention": Abstain,
}

// StanceOf returns what a label such as "Yes", "against" or "Abstain" means. Any other label is an Option.
func StanceOf(label string) Stance { return stanceWords[foldLabel(label)] }

// foldLabel removes the differences between two ways of typing one label.
func foldLabel(label string) string {
	folded := strings.Join(strings.Fields(strings.ToLower(width.Fold.String(label))), " ")
	if bare := strings.TrimRight(folded, ".!"); bare != "" {
		return bare
	}
	return folded
}
