package viz_test

import (
	"github.com/onsager/onsager/kit"
	"github.com/onsager/onsager/kit/control"
	"github.com/onsager/onsager/kit/viz"
)

func ExampleComparison() {
	plant := control.Plant{A: kit.Mat("1.02"), B: kit.Mat("1"), Noise: kit.Mat("1e-4")}
	viz.Show(viz.Comparison(kit.Must(control.Compare(plant, kit.Eye(1), 0.9, 0.1))))
	// Output:
	//                   gain F  slowest pole  radius  loop         effort  state cost
	// KL           [-0.001412]         1.019   1.019  unstable          ∞           ∞
	// WKL            [-0.6045]        0.4155  0.4155  stable    4.417e-05   6.043e-05
	// KWKL(λ=0.1)    [-0.2435]        0.7765  0.7765  stable    1.494e-05   0.0001259
}
