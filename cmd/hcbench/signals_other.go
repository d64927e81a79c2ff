//go:build !unix

package main

import "os"

// outliveTheTerminal has nothing to do here: Windows reports a closing console as SIGTERM.
func outliveTheTerminal(chan<- os.Signal) {}
