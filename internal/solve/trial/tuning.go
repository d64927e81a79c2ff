package trial

import "github.com/hcpinn/hcpinn/internal/solve/collocation"

// Limits on one network, far above what trains in a day.
const (
	mostParams = 1 << 20
	mostWidth  = 4096
	mostLayers = 16
)

// mostZones keeps the normal equations small. With more parts, each subdomain shares its networks.
const mostZones = 8

// Points at a time.
const (
	compileChunk  = 64   // for one thread: tens of microseconds
	evaluatePiece = 4096 // in memory
)

// Building lifts and masks.
const (
	// RoundingError is the share of the data's size within which a condition counts as exact.
	RoundingError = 1e-11

	fitTolerance = RoundingError / 10 // leaves room for the error between the points of a fit
	smoothLevel  = 1e-7               // a level set that a polynomial follows so closely has no kink
	polarDepth   = 2.0 / 3            // of the least radius: the cap ends well short of the singular centre
	roughDepth   = 0.5                // of a rough level's depth: its kinks are usually at the deepest places
	lowDegree    = 4                  // a fitted lift of higher degree may be rougher than the solution
	mostOverdraw = 64                 // times as many boundary points are drawn as a small Dirichlet face needs
)

// Checking an ansatz, as shares of the size of the part that is checked.
const (
	givenTolerance = 1e-9  // allows for the rounding in a user's formula
	vanishing      = 1e-14 // a mask this small on a Neumann or Robin face is zero there
	leastSlope     = 1e-6  // over the domain's size: a smaller slope, or kink, is none
	mostSmooth     = 8     // a feature may lack its kink on one in so many points, as at corners
)

// checkRule, by dimension, gives a few thousand points to check an ansatz on.
var checkRule = [...]collocation.Rule{1: {Cells: 16, Order: 4}, 2: {Cells: 8, Order: 4}, 3: {Cells: 4, Order: 2}}
