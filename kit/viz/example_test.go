package viz_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"

	"github.com/onsager/onsager/kit"
	"github.com/onsager/onsager/kit/geom"
	"github.com/onsager/onsager/kit/viz"
)

// In a notebook Show draws the figure. Elsewhere it describes it.
func ExamplePlot() {
	fig := viz.Plot("The price of a push", "ρ", "divergence").LogLog()
	viz.Show(fig.Func(geom.FisherRao{}, 1e-10, 1e4, func(rho float64) float64 { return 0.5 / rho }).HLine(geom.Otto{}, 0.5))
	// Output: [Figure: The price of a push: divergence against ρ; KL, WKL]
}

func ExampleSave() {
	folder := kit.Must(os.MkdirTemp("", "figures"))
	defer os.RemoveAll(folder)
	fmt.Println(viz.Save(filepath.Join(folder, "sine.pdf"), viz.Plot("", "x", "sin x").Func("", 0, 7, math.Sin)))
	// Output: <nil>
}

func ExampleSlider() {
	viz.Show(viz.Slider("σ²", kit.Linspace(0.5, 2, 4), func(variance float64) viz.Picture {
		return viz.Plot("", "x", "density").Density("", kit.Must(geom.NewNormal(0, variance)))
	}))
	// Output: [Slider: 4 values of σ² from 0.5 to 2] [Figure: density against x]
}

func ExampleTable() {
	viz.Show(viz.Table("gain", "stable").Row(geom.Otto{}, []float64{-0.38818, -1.18173}, true))
	// Output:
	//                   gain  stable
	// WKL  [-0.3882  -1.182]  true
}
