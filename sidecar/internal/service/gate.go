package service

import (
	"context"
	"sync"
)

// gate keeps background work off the cores while a proof is being made.
type gate struct {
	mu        sync.Mutex
	busy      int
	interrupt context.CancelFunc
}

// enter interrupts the background work, and holds it off until leave is called.
func (g *gate) enter() (leave func()) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.busy++; g.interrupt != nil {
		g.interrupt()
	}
	return func() {
		g.mu.Lock()
		defer g.mu.Unlock()
		g.busy--
	}
}

// background returns a context that ends when a proof starts, and has already ended if one is being made.
func (g *gate) background(ctx context.Context) (context.Context, context.CancelFunc) {
	g.mu.Lock()
	defer g.mu.Unlock()
	ctx, g.interrupt = context.WithCancel(ctx)
	if g.busy > 0 {
		g.interrupt()
	}
	return ctx, g.interrupt
}
