package team

import "time"

const (
	// wakeTime is about the CPU time that starting and stopping a helper's thread takes.
	// A wait that is no longer costs nothing, since the other choice is to wake it again.
	wakeTime = 50 * time.Microsecond

	// leastSharedWork is the shortest loop for which helpers are woken after a rest.
	// A shorter one is nearly over when they arrive.
	leastSharedWork = 3 * wakeTime

	// mostPatience bounds a helper's wait. After a longer gap, waking it adds little.
	mostPatience = time.Millisecond
)

var epoch = time.Now()

// clock reads only the monotonic clock, which is half the cost of time.Now.
func clock() time.Duration { return time.Since(epoch) }

// A pace decides from a team's history whether to wake helpers, and how long they wait.
//
// Time in loops earns credit, time between them spends it, and helpers wait for no longer
// than the credit that a loop began with. So they spin for no longer than they have worked,
// and not at all for a caller that rests more than it computes.
type pace struct {
	credit       time.Duration
	began, ended time.Duration // the latest loop
	taskTime     time.Duration // the mean of the caller's tasks in it
}

// newPace expects long tasks, so that the first loop is shared.
func newPace() pace {
	return pace{began: -mostPatience, ended: -mostPatience, taskTime: leastSharedWork}
}

// begin starts a loop, and returns how long helpers should wait for the next.
func (p *pace) begin(now time.Duration) (patience time.Duration) {
	worked, rested := p.ended-p.began, now-p.ended
	p.credit = min(max(p.credit+worked+wakeTime-rested, 0), mostPatience)
	p.began = now
	return p.credit
}

// timed notes how long the caller took over some tasks.
func (p *pace) timed(tasks int, took time.Duration) {
	if tasks > 0 {
		p.taskTime = took / time.Duration(tasks)
	}
}

func (p *pace) end(now time.Duration) { p.ended = now }

// wantsHelp reports whether helpers would be of use to the remaining tasks, or to the loops that follow.
func (p *pace) wantsHelp(tasks int) bool {
	return p.credit > 0 || p.taskTime*time.Duration(tasks) >= leastSharedWork
}
