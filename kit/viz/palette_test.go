package viz

import (
	"slices"
	"testing"

	"github.com/onsager/onsager/kit/geom"
	"github.com/onsager/onsager/kit/geom/grid"
)

func TestEachGeometryHasOneLookOfItsOwn(t *testing.T) {
	var seen []theme
	for _, names := range [][]any{
		{geom.FisherRao{}, grid.FisherRao{}, "Fisher–Rao", "the KL gain"},
		{geom.Otto{}, grid.Otto{}, "Wasserstein KL"},
		{geom.KalmanWasserstein{Lambda: 1}, grid.KalmanWasserstein{Lambda: 2}, "Kalman–Wasserstein KL"},
		{geom.Linearized{}, grid.Linearized{}},
		{geom.Stein{}, grid.Stein{}},
	} {
		own, _ := geometryOf(labelText(names[0]))
		if slices.ContainsFunc(seen, func(other theme) bool { return other.colour == own.colour || other.marker == own.marker }) {
			t.Errorf("%v looks like another geometry", names[0])
		}
		seen = append(seen, own)
		for _, name := range names {
			f := new(Figure).Line("before it", nil, []float64{1, 0}).Line(name, nil, []float64{0, 1})
			if !slices.ContainsFunc(sceneOf(t, f).Shapes, isColour(own.colour)) {
				t.Errorf("%v is not drawn in the colour of %v", name, names[0])
			}
		}
	}
	if _, ok := geometryOf("weekly bottom"); ok {
		t.Error("a name within a word counts as a geometry")
	}
}
