package control

import (
	"math"
	"testing"

	"github.com/onsager/onsager/kit"
	"github.com/onsager/onsager/kit/geom"
)

func TestSweepsMatchRegulate(t *testing.T) {
	p, q := seededPlant(10, 3, 2)
	values := kit.Logspace(1e-6, 1e3, 7)
	sweeps := kit.Must(SweepNoise(p, q, 0.9, values, geom.FisherRao{}, timesKWKL{2, 1}))
	sweeps = append(sweeps, kit.Must(SweepLambda(p, q, 0.9, values)))
	unit := kit.Must(geom.NewGaussian(make([]float64, 3), kit.Eye(3)))
	for k, v := range values {
		scaled := Plant{A: p.A, B: p.B, Noise: kit.Scale(v, p.Noise)}
		for i, want := range []*Solution{
			kit.Must(Regulate(scaled, geom.FisherRao{}, q, 0.9)),
			kit.Must(Regulate(scaled, timesKWKL{2, 1}, q, 0.9)),
			kit.Must(Regulate(p, geom.KalmanWasserstein{Lambda: v}, q, 0.9)),
		} {
			s := sweeps[i]
			got := []float64{s.Values[k] / v, s.Gain(1, 2)[k] / want.F.At(1, 2),
				s.SpectralRadius()[k] / want.SpectralRadius(), s.Cost()[k] / kit.Must(want.Cost(unit))}
			if !(kit.RelErr(got, []float64{1, 1, 1, 1}) <= 1e-11) {
				t.Errorf("%s at %g: the ratios are %v", s.Label, v, got)
			}
		}
	}
	if sweeps[0].Label != "KL" || sweeps[1].Label != "control.timesKWKL" || sweeps[0].Gain(2, 0) != nil {
		t.Errorf("labels %q and %q, or a gain that is not there", sweeps[0].Label, sweeps[1].Label)
	}
}

func TestSweepRefusals(t *testing.T) {
	p, q, kl := DoubleIntegrator(1), kit.Eye(2), geom.FisherRao{}
	expectRefusal(t, "no values", errorOf(SweepNoise(p, q, 0.9, nil, kl)), ErrShape, "rhos")
	expectRefusal(t, "no geometry", errorOf(SweepNoise(p, q, 0.9, []float64{1})), ErrShape, "geometries")
	expectRefusal(t, "no noise", errorOf(SweepNoise(DoubleIntegrator(0), q, 0.9, []float64{1}, kl)), ErrRange, "Noise")
	expectRefusal(t, "negative ρ", errorOf(SweepNoise(p, q, 0.9, []float64{1, -1, 0}, kl)), ErrRange, "KL at rhos[1]")
	expectRefusal(t, "zero ρ", errorOf(SweepNoise(p, q, 0.9, []float64{1, 0, -1}, kl)), geom.ErrInfinite, "KL at rhos[1]")
	expectRefusal(t, "NaN", errorOf(SweepLambda(p, q, 0.9, []float64{math.NaN()})), ErrNotFinite, "lambdas")
	expectRefusal(t, "negative λ", errorOf(SweepLambda(p, q, 0.9, []float64{1, -1})), ErrRange, "lambdas[1]")

	p.Noise = EllipticNoise(kit.Must(geom.NewStudentT([]float64{0, 0}, kit.Eye(2), 5)))
	expectRefusal(t, "Student-t noise", errorOf(SweepNoise(p, q, 0.9, []float64{2}, kl)), geom.ErrNotQuadratic, "Student-t")
}
