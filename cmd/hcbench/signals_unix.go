//go:build unix

package main

import (
	"os"
	"os/signal"
	"syscall"
)

// outliveTheTerminal turns a hang-up into a signal on the channel, and a closed pipe into an error from Write.
func outliveTheTerminal(signals chan<- os.Signal) {
	if !signal.Ignored(syscall.SIGHUP) { // under nohup, training goes on
		signal.Notify(signals, syscall.SIGHUP)
	}
	signal.Ignore(syscall.SIGPIPE)
}
