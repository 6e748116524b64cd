package geom

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"
)

func TestLawsRefuseBadParameters(t *testing.T) {
	origin, unit := []float64{0, 0}, mat.NewDiagDense(2, []float64{1, 1})
	square := func(entries ...float64) mat.Matrix { return mat.NewDense(2, 2, entries) }
	failsWith(t, errorOf(NewGaussian(nil, unit)), ErrShape, "mean")
	failsWith(t, errorOf(NewGaussian([]float64{0, math.NaN()}, unit)), ErrNotFinite, "mean[1]")
	failsWith(t, errorOf(NewGaussian(origin, nil)), ErrShape, "cov")
	failsWith(t, errorOf(NewGaussian(origin, (*mat.SymDense)(nil))), ErrShape, "cov")
	failsWith(t, errorOf(NewGaussian([]float64{0}, unit)), ErrShape, "cov")
	failsWith(t, errorOf(NewGaussian(origin, mat.NewSymDense(2, []float64{1, 0, 0, math.Inf(1)}))), ErrNotFinite, "cov[1,1]")
	failsWith(t, errorOf(NewGaussian(origin, square(1, 0.5, 0, 1))), ErrNotSymmetric, "cov")
	failsWith(t, errorOf(NewGaussian(origin, square(1, 2, 2, 1))), ErrIndefinite, "cov")
	failsWith(t, errorOf(NewGaussian(origin, square(0, 1e-200, 1e-200, 0))), ErrIndefinite, "cov")
	failsWith(t, errorOf(NewNormal(0, -1e-300)), ErrIndefinite, "variance")
	failsWith(t, errorOf(NewStudentT(origin, unit, 2)), ErrRange, "dof")
	failsWith(t, errorOf(NewStudentT(origin, unit, math.Inf(1))), ErrNotFinite, "dof")
	failsWith(t, errorOf(NewElliptic(origin, unit, nil)), ErrShape, "gen")
	failsWith(t, errorOf(NewElliptic(origin, unit, &Generator{})), ErrShape, "gen")
	failsWith(t, errorOf(NewElliptic(origin, unit, must(NewGenerator(1, uniformBall)))), ErrShape, "rank")
}

func TestTheZeroLawIsRefusedOrEmpty(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, law := range []*Elliptic{nil, {}} {
		if law.Dim() != 0 || law.Rank() != 0 || law.Mean() != nil || !law.Cov().IsEmpty() || law.Generator() != nil || law.String() != "no law" {
			t.Errorf("%#v is not empty", law)
		}
		for _, err := range []error{
			errorOf(law.Prob(nil)), errorOf(law.Sample(1, rng)), law.Rand(nil, rng), errorOf(law.Distmv(rng)),
			errorOf(law.Pushforward(nil, nil)), errorOf(law.Expect(nil, nil)), errorOf(Product(law)),
		} {
			failsWith(t, err, ErrShape, "law")
		}
	}
}

func TestALawSharesNoStorage(t *testing.T) {
	mean, cov := []float64{1, 2}, mat.NewSymDense(2, []float64{2, 1, 1, 2})
	law := must(NewGaussian(mean, cov))
	mean[0], law.Mean()[1] = 0, 0
	cov.Zero()
	law.Scale().Zero()
	if !slices.Equal(law.Mean(), []float64{1, 2}) || law.Cov().At(0, 1) != 1 {
		t.Errorf("the law has changed to %v, %v", law.Mean(), law.Cov())
	}
}

func TestPushforwardMovesTheMoments(t *testing.T) {
	law := must(NewStudentT([]float64{1, 2}, mat.NewDense(2, 2, []float64{2, 1, 1, 3}), 4))
	image := must(law.Pushforward(mat.NewDense(3, 2, []float64{1, 0, 1, 1, 0, -2}), []float64{0, 0, 5}))
	nearAll(t, "covariance", image.Cov(), mat.NewDense(3, 3, []float64{4, 6, -4, 6, 14, -16, -4, -16, 24}), 1e-15)
	if !slices.Equal(image.Mean(), []float64{1, 3, 1}) || image.Rank() != 2 || image.String() != "Student-t(4) in 3 dimensions" {
		t.Errorf("got %v with mean %v and rank %d", image, image.Mean(), image.Rank())
	}
	failsWith(t, errorOf(law.Pushforward(mat.NewDense(2, 3, nil), nil)), ErrShape, "a is")
	failsWith(t, errorOf(law.Pushforward(mat.NewDense(2, 2, nil), []float64{1})), ErrShape, "b has")
}

func TestProductMultipliesDensities(t *testing.T) {
	rng := rand.New(rand.NewPCG(14, 14))
	p, q, x := randomLaw(rng, 2), randomLaw(rng, 3), randomVector(rng, 5)
	near(t, "joint density", must(must(Product(p, q)).Prob(x)), must(p.Prob(x[:2]))*must(q.Prob(x[2:])), 1e-14)

	heavy := must(NewStudentT(p.Mean(), p.Scale(), 3))
	near(t, "beside a point", must(must(Product(must(NewNormal(x[0], 0)), heavy)).Prob(x[:3])), must(heavy.Prob(x[1:3])), 1e-14)
	failsWith(t, errorOf(Product(p, heavy)), ErrRange, "laws[1]")
	failsWith(t, errorOf(Product()), ErrShape, "laws")
}

func TestExpectIsTheMeanOfThePotential(t *testing.T) {
	law := must(NewStudentT([]float64{1, 2}, mat.NewDense(2, 2, []float64{2, 1, 1, 3}), 4))
	// E[x·y + 3·x] = (2 + 1·2) + 3.
	near(t, "expectation", must(law.Expect(mat.NewDense(2, 2, []float64{0, 1, 1, 0}), []float64{3, 0})), 7, 1e-15)
	failsWith(t, errorOf(law.Expect(mat.NewDense(2, 2, []float64{0, 1, 0, 0}), nil)), ErrNotSymmetric, "hessian")
	failsWith(t, errorOf(law.Expect(law.Cov(), []float64{1})), ErrShape, "slope")
}

func TestDistmvRoundTrip(t *testing.T) {
	rng := rand.New(rand.NewPCG(15, 15))
	mean, scale := randomVector(rng, 3), randomCov(rng, 3)
	for _, law := range []*Elliptic{must(NewGaussian(mean, scale)), must(NewStudentT(mean, scale, 2.5)), must(NewStudentT(mean, scale, 90))} {
		d := must(law.Distmv(rng))
		x := d.Rand(nil)
		near(t, "log density", must(law.LogProb(x)), d.LogProb(x), 1e-13)
		back := must(FromDistmv(d))
		nearAll(t, "scale", back.Scale(), scale, 1e-15)
		if !slices.Equal(back.Mean(), mean) || back.Kappa() != law.Kappa() {
			t.Errorf("%v came back as %v", law, back)
		}
	}
	cauchy, _ := distmv.NewStudentsT(mean, scale, 1, rng)
	failsWith(t, errorOf(FromDistmv(cauchy)), ErrRange, "dof")
	failsWith(t, errorOf(FromDistmv(distmv.NewUnitUniform(2, rng))), ErrRange, "Uniform")
	failsWith(t, errorOf(FromDistmv(&distmv.Normal{})), ErrShape, "d has")
	failsWith(t, errorOf(FromDistmv(nil)), ErrShape, "d is")
	failsWith(t, errorOf(must(NewNormal(0, 0)).Distmv(rng)), ErrRange, "singular")
	failsWith(t, errorOf(must(NewNormal(0, 1)).Distmv(nil)), ErrShape, "src")
	failsWith(t, errorOf(must(NewElliptic(mean, scale, must(NewGenerator(3, uniformBall)))).Distmv(rng)), ErrRange, "lacks")
}
