package weights_test

import (
	"fmt"
	"log"

	"github.com/hcpinn/hcpinn/mlp"
	"github.com/hcpinn/hcpinn/weights"
)

func ExampleLoad() {
	net, err := weights.Load[float64]("testdata/float32.onnx")
	if err != nil {
		log.Fatal(err)
	}
	value := mlp.NewMatrix[float64](1, net.Outputs())
	if err := net.Value(value, mlp.Rows([]float64{0.25, -0.5, 0.75}, net.Inputs())); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("hidden widths %v, value %.4f\n", net.Hidden(), value.Data[0])
	// Output: hidden widths [5 4], value -0.2569
}
