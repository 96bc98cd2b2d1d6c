package votes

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
