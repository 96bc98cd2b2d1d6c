// Package subset answers one question about a subset-sum problem for all its items at once: among the subsets that
// add up to the target, is there one with this item, and one without it?
//
// [Plan.Meet] answers exactly. [Bound] and [Digits] solve relaxed problems, so they may call possible what is not, but
// whatever they rule out is impossible.
package subset

import "github.com/holiman/uint256"

// Problem asks for the subsets of Items that add up to Target. Items are positive, sorted from the largest down, and
// add up to less than 2^255.
type Problem struct {
	Items  []uint256.Int
	Target uint256.Int
}

// Marks says where one item can be.
type Marks uint8

const (
	// In marks an item that some solution includes.
	In Marks = 1 << iota
	// Out marks an item that some solution leaves out.
	Out
	// Either marks an item about which nothing can be deduced.
	Either = In | Out
)

// unknown returns the marks that rule out nothing.
func unknown(items int) []Marks {
	marks := make([]Marks, items)
	for i := range marks {
		marks[i] = Either
	}
	return marks
}

func sum(items []uint256.Int) (total uint256.Int) {
	for i := range items {
		total.Add(&total, &items[i])
	}
	return total
}
