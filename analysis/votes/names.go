package votes

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/width"

	"github.com/sotto-tally/sotto/analysis/votes/internal/table"
	"github.com/sotto-tally/sotto/analysis/votes/internal/text"
)

// The names that exports give to each column, folded, the most telling first. A decoded log has the contract in
// "address" beside the voter in "voter", and Decentraland has a percentage in "Vote Weight" beside the weight in "VP".
var (
	proposalNames = strings.Fields("proposalid proposal propid proposalnumber proposalindex pollid poll proposalipfs")
	voterNames    = strings.Fields(`voteraddress voterid voter voterwallet member delegateaddress delegate accountaddress
		accountid account walletaddress wallet useraddress user holder address sender from`)
	choiceNames = strings.Fields("supportdetailed support supports choice choicenumber choiceindex vote votechoice votetype option direction")
	weightNames = strings.Fields(`vp votingpower weight weighthex weightwei weightraw votes voteshex voteswei votesraw votingweight
		votepower voteweight stake power amount tokens balance`)

	// These name the proposal in some exports and the single vote in others, so they count only if voters share a value.
	looseProposalNames = strings.Fields("id voteid proposaltitle title")
	// Two organisations in one file may both have a proposal 1.
	ownerNames = strings.Fields("governor governoraddress contractaddress dao daoname spaceid space")
	eventNames = strings.Fields("event eventname evtname eventtype eventsignature signature name type")
	// Together these tell which of two votes came later.
	orderNames = strings.Fields(`blocknumber evtblocknumber block timestamp blocktimestamp blocktime evtblocktime created
		createdat votedat datetime time date transactionindex txindex logindex evtindex`)
	optionListNames = strings.Fields("proposalchoices choices")

	knownNames = slices.Concat(proposalNames, voterNames, choiceNames, weightNames, looseProposalNames, ownerNames, eventNames, orderNames, optionListNames)

	// wrappers matches the objects in which JSON logs and GraphQL replies keep the values of a record.
	wrappers = regexp.MustCompile(`^(?i:(?:args|returnValues|params|decoded|data|node)\.)+`)
	// splitChoice matches the columns into which Snapshot splits a ballot that has several choices.
	splitChoice = regexp.MustCompile(`^choice[0-9]+$`)
)

// foldName keeps the letters and digits of a column's name, in lower case.
func foldName(name string) string {
	if decoded, _, err := text.Cell(name); err == nil {
		name = decoded
	}
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, strings.ReplaceAll(width.Fold.String(wrappers.ReplaceAllString(name, "")), "#", "number"))
}

// role is a column that a vote needs.
type role struct {
	what  string
	given string   // the user's name for the column
	names []string // folded
}

func newRole(what, given string, names []string) role {
	if given != "" {
		names = []string{foldName(given)}
	}
	return role{what, given, names}
}

type roles struct{ proposal, voter, choice, weight role }

func (o Options) roles() roles {
	return roles{
		newRole("proposal", o.ProposalColumn, proposalNames), newRole("voter", o.VoterColumn, voterNames),
		newRole("choice", o.ChoiceColumn, choiceNames), newRole("weight", o.WeightColumn, weightNames),
	}
}

// schema describes a table of votes.
func (r roles) schema(progress func(int)) table.Schema {
	wanted := slices.Concat(knownNames, r.proposal.names, r.voter.names, r.choice.names, r.weight.names, []string{"choice1", "choice2", "choice3"})
	return table.Schema{
		Wants: func(name string) bool { return slices.Contains(wanted, foldName(name)) },
		Fit: func(names []string) (fit int) {
			folded := make([]string, len(names))
			for i, name := range names {
				folded[i] = foldName(name)
			}
			for _, candidates := range [][]string{r.voter.names, append([]string{"choice1"}, r.choice.names...), r.weight.names} {
				if slices.ContainsFunc(folded, func(name string) bool { return slices.Contains(candidates, name) }) {
					fit++
				}
			}
			return fit
		},
		Perfect:  3,
		Progress: progress,
	}
}
