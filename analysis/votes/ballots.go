package votes

import (
	"errors"
	"fmt"
)

// maxChoices is the most choices in one proposal.
const maxChoices = 1024

// readChoices builds the proposals. One whose ballots are of a kind that cannot be read is skipped.
func (r *reader) readChoices() error {
	labels := r.newLabels()
	again := &revotes{order: r.filled(orderNames, r.rows)}
	weightless := 0
	for _, g := range r.groups {
		choices, ballots, err := r.readBallots(g, labels, again)
		if unreadable, ok := errors.AsType[unreadableError](err); ok {
			r.history.Skipped = append(r.history.Skipped, Skipped{g.id, unreadable.Error()})
			continue
		}
		if err != nil {
			return err
		}
		p := NewProposal(g.id, choices, ballots)
		weightless += len(ballots) - len(p.Ballots)
		r.history.Proposals = append(r.history.Proposals, p)
	}
	r.reportRevotes(again)
	r.describeChoices(labels)
	if weightless > 0 {
		r.assume("votes without weight: %d left out", weightless)
	}
	return nil
}

// readBallots returns the last ballot of each voter in g.
func (r *reader) readBallots(g *group, labels *labels, again *revotes) ([]Choice, []Ballot, error) {
	menu := labels.newMenu(g.rows[0])
	ballots, rows := make([]Ballot, 0, len(g.rows)), make([]int, 0, len(g.rows))
	voters := newVoterIndex(len(g.rows))
	for _, row := range g.rows {
		voter, err := r.cell(r.voter, row)
		if err != nil {
			return nil, nil, err
		}
		label, err := labels.read(row)
		if err != nil {
			return nil, nil, err
		}
		ballot := Ballot{voter, menu.add(label), r.weights[row]}
		if ballot.Choice == maxChoices {
			return nil, nil, r.cellError(r.choice, row, fmt.Errorf("is past the limit of %d choices in a proposal: name the choice's column with --choice-column", maxChoices))
		}
		if i := voters.place(voter, ballots); i == len(ballots) {
			ballots, rows = append(ballots, ballot), append(rows, row)
		} else if again.replaces(row, rows[i], ballot.Choice == ballots[i].Choice && ballot.Weight.Cmp(ballots[i].Weight) == 0) {
			ballots[i], rows[i] = ballot, row
		}
	}
	return menu.choices, ballots, nil
}
