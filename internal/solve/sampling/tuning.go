package sampling

// Drawing samples.
const (
	mostTries        = 2000 // rejections for each point of a subdomain: enough for a thin shell
	mostSurfaceTries = 64   // and for each point of a surface, most of whose candidates are kept
	areaSamples      = 32   // measure a piece well enough to share out the points
	evenShare        = 0.25 // of a surface's points go equally to its pieces, so that a small face has some
	lineSteps        = 48   // along a line that is searched for a surface; thinner layers are found by their dip
	searchMargin     = 0.01 // pads a box, so that no surface is lost on its wall
	nudgeShare       = 1e-9 // of the domain's size: clear of rounding, and within any layer
)

// Finding parts. Saved models name their zones by these parts, so a change here can orphan one.
const (
	mostZooms    = 8  // close in on a subdomain that is small or thin
	mostParts    = 16 // bounds the work that is done for each part; further ones share the last label
	neckSpacings = 4  // surface samples this many spacings apart may be on one wall of a neck
)

// Finding bends, in radii of curvature.
const (
	apexReach = 1.5 // within which the fall of the curvature tells a circle from a parabola
	bendReach = 2.2 // within which samples belong to the same bend: just over a circle's diameter
)

// By dimension.
var (
	chartCells  = [...]int{2: 96, 3: 40}     // along an axis: milliseconds of work
	bendSamples = [...]int{2: 1024, 3: 4096} // several on the sharpest bend that a network can follow
	mostBends   = [...]int{2: 16, 3: 4}      // each is an input of a network; a ridge in space would take any number
)
