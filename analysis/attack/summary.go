package attack

// Summary adds up the exposure of several proposals. The zero value is that of none.
type Summary struct {
	// Proposals counts those with any ballots. Complete counts those that an exact tally gives away whole, and CutShort
	// those on which the budget ended the search.
	Proposals, Complete, CutShort int
	// Ballots counts the ballots of all the proposals.
	Ballots int
	// Exact and Noised count ballots over all the proposals. Their weight shares, like AbstainWeightShare, are means
	// over the proposals, so that one with a large turnout does not hide the rest.
	Exact, Noised      MeanScore
	AbstainWeightShare float64
}

// Add counts one more proposal.
func (s *Summary) Add(e Exposure) {
	voters := len(e.Exact.Choices)
	if voters == 0 {
		return
	}
	s.Proposals++
	s.Ballots += voters
	if e.Score.Leaked == voters {
		s.Complete++
	}
	if e.Exact.CutShort {
		s.CutShort++
	}
	average := func(mean *float64, x float64) { *mean += (x - *mean) / float64(s.Proposals) }
	s.Exact.Leaked += float64(e.Score.Leaked)
	s.Exact.Wrong += float64(e.Score.Wrong)
	s.Noised.Leaked += e.Noised.Leaked
	s.Noised.Wrong += e.Noised.Wrong
	average(&s.Exact.LeakedWeightShare, e.Score.LeakedWeightShare)
	average(&s.Noised.LeakedWeightShare, e.Noised.LeakedWeightShare)
	average(&s.AbstainWeightShare, e.AbstainWeightShare)
}
