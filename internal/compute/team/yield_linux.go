package team

import "syscall"

// yieldCore lets another thread have the core. Linux often wakes a helper on the caller's
// own core, and whichever of them spun there would keep the other from its task.
func yieldCore() { syscall.RawSyscall(syscall.SYS_SCHED_YIELD, 0, 0, 0) }
