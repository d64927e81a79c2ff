package global

import "github.com/hcpinn/hcpinn/internal/solve/collocation"

// Trust.
const (
	// TrustLimit is the largest residual, and the largest imbalance, of a trusted solution.
	TrustLimit = 1e-3

	clearlyTrusted = 30             // a residual so many times below the limit stops a run without a look at its balances
	doubtful       = TrustLimit / 3 // a residual above this earns more work
)

// Networks.
const (
	depth       = 3    // hidden layers: fewer cannot follow a curved interface, and more train no better
	firstWidth  = 6    // a step then takes a millisecond
	widthGrowth = 1.42 // about doubles the parameters from one level to the next
	stagedLevel = 2    // for stages that name no widths, since they cannot grow
	leastGrowth = 1.15 // a smaller widening does not repay a new round
	leastSteps  = 30   // and nor does one that leaves work for fewer steps

	mostNormalParams = 8192 // under Levenberg–Marquardt, whose two matrices then take 1 GiB
	inputRoom        = 1024 // of those are kept for later enrichments
	fallbackSteps    = 2000 // of L-BFGS in its place: about as long as the automatic recipe
)

// Collocation points.
const (
	pointsPerParam          = 3 // with fewer, Levenberg–Marquardt interpolates them
	leastPoints, mostPoints = 512, 1 << 16

	leastStagePoints, mostStagePoints = 2048, 8192 // stages keep one set throughout, so it must be larger

	leastPointsATime     = 64  // in space, when each is repeated at several times
	leastSurfacePoints   = 32  // so that each face of a box has several
	boundaryPerInterface = 1.5 // the boundary is usually the larger

	pilotFreshPoints  = 192  // only the residual's order of magnitude matters yet
	leastFreshPoints  = 1024 // give the residual to about a tenth
	verdictPoints     = 1024 // doubled for each variable, for the report
	freshPerInterface = 4    // interior fresh points for each on the interface
	freshPerBoundary  = 3    // and on the boundary
	worstOneIn        = 10   // of the fresh points join the next round
)

// interiorPerSurface is by the number of variables. A surface has one fewer to fill.
var interiorPerSurface = [...]int{2: 6, 3: 4, 4: 3}

// Stages.
const (
	usualRate = 1e-3 // Adam's, as in PyTorch
	blowUp    = 1e8  // times its first value, a loss does not come back from
)

// judgeEvery so many steps, a verdict costs a small share of the training.
var judgeEvery = map[Optimizer]int{Adam: 1000, LBFGS: 200, Marquardt: 10}

// Rounds of the automatic recipe.
const (
	pilotRounds, pilotSteps = 2, 6     // short rounds that find the sizes of the fields
	roundSteps              = 100      // after which new points help more than new steps
	stallWindow, stallRatio = 10, 0.75 // a round ends when so many steps leave this share of the loss
	helpRatio               = 0.8      // a round helps if it leaves at most this share of the residual
	mostIdle                = 4        // rounds in a row that do not help; more points are tried in the first half
	overfitRatio            = 9        // of the loss on fresh points to that in training: three times the residual
	densityGrowth           = 1.5      // of the points, after a round that overfits
	mostDensity             = 4        // beyond which the fault is not too few points
	dampingRise             = 10       // between rounds: the new points have moved the valley
	nearGoal                = 3        // within this factor, new points alone usually reach it
	leewayCut               = 1.5      // after a round that stopped too soon, so that this cannot go on
	softAdvantage           = 3        // how much more accurate a soft boundary must be to replace an exact one

	emphasisShare  = 0.4 // of the squared residual, above which the conditions on values may gain weight
	emphasisGrowth = 4   // doubles their residuals' weight
	mostEmphasis   = 64  // beyond which the equation suffers
)

// Goals and work, which is counted in multiply-adds so that the result is the same on any machine.
const (
	firstGoal                    = 1e-7          // about what a second of training can reach
	goalEasing, lastGoal         = 1e-16, 2.5e-6 // the goal rises with the work, to where errors stay below 1e-5
	singularEasing, singularGoal = 2e-16, 6e-6   // a residual that is concentrated overstates the error
	mostLeverage                 = 10            // by which bounds on a control may tighten the goal

	usualEffort       = 1.2e12 // for a run with no budget: about half a minute on two cores
	probationEffort   = 1.5e11 // in which a smooth solution gets below the next residual
	probationResidual = 3e-4
	extraEffort       = 2.5 // times that while the result is in doubt
)

// Sizes and weights. docs/one-network.md has the formulas that they stand in.
const (
	leastVariation   = 1e-6 // of a field's mean: a flatter one is lost in rounding
	leastOfGuess     = 1e-3 // a guess is within this factor of a field that is not flat
	levelShare       = 0.25 // of the range of the zones' means counts as variation, as for a uniform spread
	doubtPerResidual = 100  // measured sizes are believed as the residual falls below 1%

	surfaceWeight  = 2    // favours the conditions on surfaces, whose errors no smoothing hides
	dirichletLayer = 0.6  // of the reach: the distance within which a Dirichlet face absorbs a source
	dirichletFloor = 0.02 // keeps some weight on the face itself
	mostStricter   = 30   // bounds how much more accurate than the adjoint the state must be

	reachStride   = 4     // one in so many probe points gives a mean distance closely enough
	leakage       = 1e-12 // to ground keeps the circuit of parts invertible
	floatingRatio = 10    // by which a part's level must outweigh its variation to count as floating
	balanceTimes  = 12    // Gauss nodes follow any course in time that a small network can

	tallyCells = 3   // along each axis: what varies on a finer scale is smoothed by diffusion
	roughShare = 0.1 // and counts for this share: about (1/tallyCells)²
)

// balanceRule is for two variables, and for more. It integrates a small network's residual to a few digits.
var balanceRule = [...]collocation.Rule{2: {Cells: 8, Order: 6}, 3: {Cells: 4, Order: 5}}

// Enrichment.
const (
	mostEnrichments = 20   // in a zone, of which inclusions may take half: each widens the first layer
	sharpBend       = 0.06 // of the domain's size: a network follows a larger radius of curvature unaided
	leastClearance  = 1e-4 // of the domain's size: a pole nearer than this is on the interface
	gradedReach     = 0.15 // the share of Far within which an enrichment shortens the scale
	gradedShare     = 0.5  // of the even points, added around the poles
	layerOneIn      = 3    // of the points are repeated within an initial layer

	rampSettlings = 4 // a mask levels off over so many settling times, when the start has died away
	leastRamps    = 5 // in a shorter run, the plain factor t does as well
)

// Peaks in the residual. Lengths are shares of the domain's size.
const (
	peakReach = 0.05  // a network follows a wider feature unaided
	peakShare = 0.15  // of the loss must lie within that reach: some twenty times an even share
	mostPeaks = 4     // in a subdomain at once, so that each has to show its worth
	coreShare = 0.125 // of a peak's width: the pole is sharper than the feature that it serves
	leastCore = 1e-5  // keeps the inputs' second derivatives within range
	finerPole = 4     // times, a new pole must be, to join one that is already at the peak
	climbNear = 0.01  // the finest spacing of the first search for a summit
	climbZoom = 6     // by which each later one is finer
)

// climbPoints are those of each search. The first is dense, so that a broad lobe beside a sharp cusp does not win.
var climbPoints = []int{1024, 128, 128, 128}

// The edges of active sets.
const (
	edgeResidual  = 5e-3 // above this, the adjoint does not yet say where an edge is
	edgeOneIn     = 10   // of the points count as near an edge
	edgeShare     = 0.15 // of the equation's squares must lie there: half as much again as an even share
	edgeLossShare = 0.01 // and of the whole loss, or it is not worth an input

	edgeCandidates = 4096 // doubled for each variable, so that many lie close to the edge
	edgePoints     = 300  // for each variable are fitted close to it
	edgeWidth      = 12   // neurons for each variable
	edgeBand       = 8    // the level is within ±1 on one in so many parts of the zone
	edgeFalloff    = 4    // how fast the fit's weight falls with the level
	edgeStep       = 0.02 // of the subdomain, for second differences: wider than the error in the edge
)

// Learned lifts, masks and features.
const (
	learnedWidth     = 30   // neurons for each dimension of the surface that is fitted
	learnSteps       = 100  // of Levenberg–Marquardt bring such a network near rounding error
	lightWeight      = 1e-6 // of a term that only keeps a mask off zero, or a kink in a feature
	stagedBumpWeight = 0.01 // the mask's under first-order stages, which would not feel the other
	featureSlope     = 5    // beyond the interface, as in the paper
)
