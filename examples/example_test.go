package examples_test

import (
	"fmt"

	"github.com/hcpinn/hcpinn/examples"
)

func ExampleText() {
	_, err := examples.Text("ring")
	fmt.Println(examples.Names()[0], err != nil)
	text, _ := examples.Text("example1")
	fmt.Printf("%.33s\n", text)
	// Output:
	// channel true
	// # Distributed control with bounds
}
