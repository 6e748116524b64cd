package main

import (
	"context"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/onsager/onsager/kit"
	"github.com/onsager/onsager/kit/geom"
)

const lambda = 1

// flowedPair draws a potential ½xᵀBx + bᵀx and follows its Kalman–Wasserstein
// geodesic by Taylor series, which gives the far end and Definition 3.1's action.
// With G = Σ + λI and r = Bm + b, it moves by
//
//	Σ′ = GBΣ + ΣBG,  m′ = Gr,  r′ = Bm′,  at speed² = ½ tr(BΣ′) + rᵀm′.
func flowedPair(d int) pair {
	const steps, order, h = 8, 20, 1.0 / 8
	s := newSampler(d)
	p := pair{mean0: s.vector(d), cov0: s.definite(d)}
	b := kit.Scale(0.125, kit.Sub(s.definite(d), s.definite(d)))
	cov, slope, mean := p.cov0, kit.Scale(0.5, s.matrix(d, 1)), mat.NewDense(d, 1, p.mean0)
	for step := range steps {
		// Entry k of each series is its term in hᵏ.
		covs, slopes := []mat.Matrix{cov}, []mat.Matrix{slope}
		gains, drifts := []mat.Matrix{kit.Add(cov, kit.Scale(lambda, kit.Eye(d)))}, []mat.Matrix{}
		bent := []mat.Matrix{kit.Mul(b, cov)}
		for k := range order {
			half := convolve(gains, bent)
			drifts = append(drifts, convolve(gains, slopes))
			speed := mat.Trace(kit.Mul(b, half)) + convolve(kit.Map(slopes, mat.Matrix.T), drifts).At(0, 0)
			p.divergence += speed * h * h * (float64(step)/float64(k+1) + 1/float64(k+2))

			term, move := kit.Scale(h/float64(k+1), kit.Add(half, half.T())), kit.Scale(h/float64(k+1), drifts[k])
			covs, gains, bent = append(covs, term), append(gains, term), append(bent, kit.Mul(b, term))
			slopes, mean = append(slopes, kit.Mul(b, move)), kit.Add(mean, move)
		}
		cov, slope = kit.Add(covs[0], covs[1:]...), kit.Add(slopes[0], slopes[1:]...)
	}
	p.mean1, p.cov1 = entriesOf(mean), cov
	return p
}

// convolve returns the last term of the product of two series of one length.
func convolve(a, b []mat.Matrix) *mat.Dense {
	k := len(a) - 1
	sum := kit.Mul(a[0], b[k])
	for j := 1; j <= k; j++ {
		sum.Add(sum, kit.Mul(a[j], b[k-j]))
	}
	return sum
}

func (bench) kalman(ctx context.Context) ([]table, error) {
	const closeEnough = 1e-13
	pairs := kit.Map([]int{2, 10, 50}, flowedPair)
	owns, entries := make([]answer, len(pairs)), make([]*entry, len(pairs))
	for i, p := range pairs {
		owns[i].Value = make([]float64, 1)
		e := newEntry(p.input(), p.divergenceInto(&owns[i].Value[0], geom.KalmanWasserstein{Lambda: lambda}))
		if err := e.calls[0](); err != nil {
			return nil, err
		}
		e.input["floor"], e.input["want"], e.input["within"] = lambda, p.divergence, max(owns[i].errorFrom(p.divergence), closeEnough)
		entries[i] = e
	}
	if err := scipy.race(ctx, "kalman", entries...); err != nil {
		return nil, err
	}
	t := table{
		title: "The `KalmanWasserstein` divergence",
		note: "Covariances that do not commute, λ = 1, laws built within the timing. SciPy integrates Theorem A.3 with DOP853, " +
			"at the loosest tolerance that reaches the kit's error or 1e-13. " +
			"The reference is Definition 3.1 by Taylor series, good to about 1e-15. Target: 10×.",
		headers: []string{"d", "Kit", "SciPy", "Speed-up", "Kit error", "SciPy error", "SciPy tolerance"},
	}
	for i, p := range pairs {
		own, scipy := owns[i], entries[i].peers[0]
		own.Seconds = entries[i].times[0]
		t.add(len(p.mean0), duration(own.time()), duration(scipy.time()), atLeast(scipy.time()/own.time(), 10),
			errorSize(own.errorFrom(p.divergence)), errorSize(scipy.errorFrom(p.divergence)), strings.TrimPrefix(scipy.Name, "SciPy rtol="))
	}
	return []table{t}, nil
}
