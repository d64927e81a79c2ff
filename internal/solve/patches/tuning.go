package patches

// The course of the levels.
const (
	coarsest = 0.6 // of the domain's size: one cell alone can hide an error from both degrees by symmetry

	aimMargin = 2.0 // a level aims this far below the goal, since missing it costs another level

	firstTolerance = 1e-4 // of the iterations within the first level
	solveMargin    = 10.0 // and in later ones, how far below the level's aim

	likelyGain, leastLikelyGain = 1.5, 4 // of a level: this times the last one's, and at least this

	leastProgress = 0.8 // a level that leaves more of the estimate than this is idle
	mostIdle      = 6   // of those in a row: the error is then rounding, or at a point that cells cannot get nearer
	mostRelapse   = 3.0 // times the best estimate, beyond which a finer level does not replace it

	// Below this error, finer cells may only add rounding, and their noise would have every cell split.
	roundingRange, mostIdleInRounding = 2e-8, 2

	nextLevelWork = 2.0 // the work so far, times this, is about that after the next level
	leastGrowth   = 1.2 // of the patches: a level that may not grow by this is not worth its work
)

// A level aims to divide the error by at most this, by dimension. Beyond it the estimate's parts
// mislead. In space memory runs out before time does, so no cell may be split in vain.
var levelGain = [...]float64{1: 30, 2: 30, 3: 2.5}

// A flow that differs between the degrees by more than this share, and by more than flowLag
// times the root of the estimate, is not converging.
const flowDoubt, flowLag = 1e-3, 1

// The estimate. The factors are fitted to smooth and singular problems with known solutions.
const (
	smoothDegree = 1    // up to which a mode is in the smooth part of a difference
	roughLeft    = 1.1  // of the rough part is left, times the decay of the patch's amounts over two degrees
	fastestDecay = 0.01 // that is believed

	roundingFloor = 7e-10 // what the cancellation between a patch's neurons costs, which both degrees share

	// Of the smooth part, this times the decay in the patches that cause it is left. At a
	// singular point that is more than has gone, since the error falls only as a power of the degree.
	pollutionLeft, mostPollutionLeft = 8, 3

	// A patch that decays no faster than this holds a singular point. Its cell counts as at least a
	// share of the domain, down to a share of its size: at a jump no cell is small enough.
	singularDecay, leastProminence, finestProminent = 0.2, 3e-3, 1e-6

	// A temperature of 300 ± 1 has its flows in the ± 1. So the strict error is set against
	// twice the variation, but no less than a hundredth of the size. These are squares.
	spreadShare, leastSpread = 4, 1e-4
)

// A schedule eases the goal as work is spent, so that a run takes the digits that are cheap.
// Work is in multiply-adds, of which one core does about 3e10 a second. Counting work, and
// not time, keeps the result the same on any machine. The goal passes through the stages
// evenly in the logarithms, and the last is the most work that is done.
type schedule []struct{ work, goal float64 }

var (
	steadyPlane = schedule{{8e9, 6e-8}, {2.5e10, 4e-7}, {2e11, 7e-7}, {1.2e12, 1e-5}}
	timedPlane  = schedule{{2e10, 1e-7}, {1e11, 3e-6}, {5e11, 8e-6}, {2.4e12, 1e-4}}
	solid       = schedule{{2e10, 1e-7}, {2e11, 1e-5}, {1e12, 6e-5}, {3e12, 9e-5}, {4e12, 2e-4}}
)

// mostLeeway is how many times the state's goal an eased goal allows the control.
// It is rougher than the state, and dearer by the digit.
const mostLeeway = 5

// Memory, in bytes.
const (
	usualMemory = 3.6e9 // that a run takes at most, unless it is given a goal or a budget

	// heapFactor is the process's size over what it holds.
	heapFactor = 1.4
)
