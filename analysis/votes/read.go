package votes

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math/big"
	"slices"
	"strings"
)

// Options overrides what [Read] would detect. The zero value detects everything.
type Options struct {
	// Name is the ID of the proposal in a file that has no proposal column.
	Name string
}

// Read reads a vote file.
func Read(r io.Reader, _ Options) (*History, error) {
	rows, err := csv.NewReader(r).ReadAll()
	if err != nil {
		return nil, err
	}
	if len(rows) < 2 || strings.Join(rows[0], ",") != "proposal,voter,choice,weight" {
		return nil, errors.New("want the header proposal,voter,choice,weight and at least one vote")
	}
	h := &History{}
	index := map[string]int{}
	for i, row := range rows[1:] {
		whole, fraction, _ := strings.Cut(row[3], ".")
		w, ok := new(big.Int).SetString(whole+(fraction+strings.Repeat("0", Decimals))[:Decimals], 10)
		if !ok || w.Sign() < 0 {
			return nil, fmt.Errorf("line %d: %q is not a weight", i+2, row[3])
		}
		if _, ok := index[row[0]]; !ok {
			index[row[0]] = len(h.Proposals)
			h.Proposals = append(h.Proposals, Proposal{ID: row[0]})
		}
		if w.Sign() == 0 {
			continue
		}
		p := &h.Proposals[index[row[0]]]
		choice := Choice{row[2], map[string]Stance{"for": For, "1": Option, "against": Against, "abstain": Abstain}[row[2]]}
		if !slices.Contains(p.Choices, choice) {
			p.Choices = append(p.Choices, choice)
		}
		p.Ballots = append(p.Ballots, Ballot{row[1], slices.Index(p.Choices, choice), w})
	}
	return h, nil
}
