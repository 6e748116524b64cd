package viz

import (
	"math"
	"slices"
	"testing"

	"github.com/onsager/onsager/kit"
	"github.com/onsager/onsager/kit/geom"
)

func TestEllipseLiesAtItsRadius(t *testing.T) {
	cov := kit.Mat("2 1; 1 3")
	f := new(Figure).Ellipse("", kit.Must(geom.NewGaussian([]float64{1, -1}, cov)), 2)
	for _, p := range f.marks[0].lines[0] {
		d := []float64{p.X - 1, p.Y + 1}
		if w := kit.MulVec(kit.Inverse(cov), d); math.Abs(d[0]*w[0]+d[1]*w[1]-4) > 1e-12 {
			t.Fatalf("%v is off the ellipse", p)
		}
	}
}

func TestDensityIsTheLaws(t *testing.T) {
	f := new(Figure).Density("", kit.Must(geom.NewNormal(3, 0.25)))
	for _, p := range f.marks[0].lines[0] {
		if math.Abs(p.Y-math.Exp(-2*(p.X-3)*(p.X-3))/math.Sqrt(math.Pi/2)) > 1e-12 {
			t.Fatalf("%v is off the density", p)
		}
	}
}

func TestBallIsFilledUpToItsRadius(t *testing.T) {
	centre := kit.Must(geom.NewNormal(0, 1))
	f := new(Figure).Ball("", geom.Ball{Geometry: geom.FisherRao{}, Center: centre, Radius: 0.5})
	corners := slices.Concat(f.marks[0].fills...)
	if len(corners) < 20 {
		t.Fatalf("the ball has %d corners", len(corners))
	}
	for _, p := range corners {
		if kl := (p.X*p.X+p.Y*p.Y-1)/2 - math.Log(p.Y); math.Abs(kl-0.5) > 1e-9 {
			t.Fatalf("KL is %v at the corner %v", kl, p)
		}
	}
}

func TestSingularLawsAreDrawn(t *testing.T) {
	point := kit.Must(geom.NewNormal(1, 0))
	segment := kit.Must(geom.NewGaussian([]float64{0, 0}, kit.Mat("1 1; 1 1")))
	for _, f := range []*Figure{new(Figure).Density("", point, Color(red)), new(Figure).Ellipse("", segment, 1, Color(red))} {
		if box, _ := painted(pixels(t, f), red); box.Dy() < 300 {
			t.Errorf("the law fills %v", box)
		}
	}
}
