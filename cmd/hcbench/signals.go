package main

import (
	"context"
	"errors"
	"os"
	"os/signal"
	"syscall"
)

// errHangUp is why a context ends when the terminal goes. Nobody is then waiting for the program to stop.
var errHangUp = errors.New("the terminal has gone")

// untilSignalled returns a context that the first signal ends. Only a second Ctrl-C ends the
// program at once: a closing terminal, or timeout(1), sends its signal twice.
func untilSignalled() context.Context {
	ctx, cancel := context.WithCancelCause(context.Background())
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	outliveTheTerminal(signals)
	go func() {
		first := <-signals
		signal.Reset(os.Interrupt)
		if first == os.Interrupt || first == syscall.SIGTERM {
			cancel(nil)
		} else {
			cancel(errHangUp)
		}
	}()
	return ctx
}

// saving returns the context to write results in. The signal that ended
// training does not end it, nor does a hang-up: only a request that comes from now on.
func (c *console) saving() context.Context {
	if c.ctx.Err() != nil {
		return context.WithoutCancel(c.ctx)
	}
	ctx, cancel := context.WithCancel(context.Background())
	context.AfterFunc(c.ctx, func() {
		if context.Cause(c.ctx) != errHangUp {
			cancel()
		}
	})
	return ctx
}

// abandonable runs work that has nothing to save, and does not wait for it once
// the context is done: a read from a terminal, or a write to a full pipe, may never return.
func (c *console) abandonable(work func() error) error {
	done := make(chan error, 1)
	go func() { done <- work() }()
	select {
	case err := <-done:
		return err
	case <-c.ctx.Done():
		return c.ctx.Err()
	}
}
