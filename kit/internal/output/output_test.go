package output_test

import (
	"fmt"

	"github.com/onsager/onsager/kit/internal/output"
)

func ExampleRoute() {
	output.Line("first")
	output.Route(func(text string) { fmt.Printf("routed %q\n", text) })
	output.Line("second")
	output.Route(nil)
	output.Line("third")
	// Output:
	// first
	// routed "second"
	// third
}
