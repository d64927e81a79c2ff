package team

import (
	"testing"
	"time"
)

// replay takes a pace through equal loops of 16 tasks, and returns its choices for the last.
func replay(p *pace, loops int, work, rest time.Duration) (wakes bool, patience time.Duration) {
	const tasks = 16
	for range loops {
		start := p.ended + rest
		patience, wakes = p.begin(start), p.wantsHelp(tasks)
		p.timed(tasks, work)
		p.end(start + work)
	}
	return wakes, patience
}

func TestHelpersWaitOnlyForABusyCaller(t *testing.T) {
	const µs = time.Microsecond
	for _, test := range []struct {
		name         string
		work, rest   time.Duration
		wakes, waits bool
	}{
		{"training step", 170 * µs, 10 * µs, true, true},
		{"short loops back to back", 5 * µs, 10 * µs, true, true},
		{"long loops with serial work between", 3000 * µs, 900 * µs, true, true},
		{"short loop on a timer", 60 * µs, 2000 * µs, false, false},
		{"long loop on a timer", 600 * µs, 2000 * µs, true, false},
	} {
		for _, restBefore := range []time.Duration{0, time.Hour} {
			p := newPace()
			replay(&p, 10, time.Second, restBefore)
			wakes, patience := replay(&p, 10, test.work, test.rest)
			if wakes != test.wakes || (patience > test.rest) != test.waits || !test.waits && patience > 0 {
				t.Errorf("%s, after rests of %v: wakes %v, and waits for %v", test.name, restBefore, wakes, patience)
			}
		}
	}
}

func TestALongLoopAfterShortOnesIsShared(t *testing.T) {
	team := newTeam(2)
	team.pace.taskTime = 0
	helped := make(chan struct{}, 3)
	team.Run(3, func(worker, task int) {
		switch {
		case worker == 1:
			helped <- struct{}{}
		case task == 0:
			time.Sleep(leastSharedWork)
		case task == 1:
			select {
			case <-helped:
			case <-time.After(30 * time.Second):
				t.Error("no helper came")
			}
		}
	})
}
