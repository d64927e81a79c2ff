package engine

import "github.com/hcpinn/hcpinn/kernels"

// A Pass evaluates one network on a tile, and then differentiates that evaluation.
// Its slices have one element for each lane of the tile, padding included, and
// hold the outputs one after another.
type Pass[T kernels.Float] interface {
	// Load prepares a tile for this kind of pass.
	Load(tile *Tile[T], in Points[T])

	// Forward returns the network's value, and the tile's operator applied to it.
	// They are valid until the next Forward.
	Forward(params []T, tile *Tile[T]) (value, applied []T)

	// Backward adds to grad the parameter gradient of
	// Σ valueWeight·value + appliedWeight·applied, for the last Forward.
	// The weights must be zero on the padding.
	Backward(grad, valueWeight, appliedWeight []T)
}
