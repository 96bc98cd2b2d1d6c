package service

import (
	"fmt"
	"slices"
	"sync"
	"time"
)

// board holds what the loops report about themselves.
type board struct {
	mu       sync.Mutex
	started  time.Time
	lastGood map[string]time.Time
	lastErr  map[string]error
	problems map[string]string
}

func (b *board) init(now time.Time) {
	b.started, b.lastGood, b.lastErr, b.problems = now, map[string]time.Time{}, map[string]error{}, map[string]string{}
}

func (b *board) passed(loop string, err error, now time.Time) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.lastErr[loop] = err; err == nil {
		b.lastGood[loop] = now
	}
}

// setProblem reports whether the problem is news.
func (b *board) setProblem(subject string, err error) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	if err == nil {
		delete(b.problems, subject)
		return false
	}
	news := b.problems[subject] != err.Error()
	b.problems[subject] = err.Error()
	return news
}

// report lists the standing problems, and the loops that have not finished a pass within the limit.
func (b *board) report(loops []string, limit time.Duration, now time.Time) []string {
	b.mu.Lock()
	defer b.mu.Unlock()
	problems := []string{}
	for subject, text := range b.problems {
		problems = append(problems, subject+": "+text)
	}
	for _, loop := range loops {
		since, ok := b.lastGood[loop]
		if !ok {
			since = b.started
		}
		if now.Sub(since) > limit {
			text := fmt.Sprintf("%s: stalled for %s", loop, now.Sub(since).Round(time.Second))
			if err := b.lastErr[loop]; err != nil {
				text += ": " + err.Error()
			}
			problems = append(problems, text)
		}
	}
	slices.Sort(problems)
	return problems
}

// Health lists what needs the operator. It is empty when all is well.
func (s *Service) Health() []string {
	loops := []string{"keeper"}
	for _, d := range s.daos {
		loops = append(loops, d.counterName())
	}
	return s.board.report(loops, s.settings.StallAfter, time.Now())
}
