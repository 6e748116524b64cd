package geom

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/onsager/onsager/kit/internal/check"
	"github.com/onsager/onsager/kit/internal/parallel"
	"github.com/onsager/onsager/kit/internal/scalar"
)

// Step returns the law in the ball, of the centre's family, that minimises
//
//	slope.Meanᵀ·(m − m₀) + tr(slope.Cov·(C − C₀)),
//
// the first-order change of a cost whose gradient at the centre is slope. Negate
// the slope to raise a reward. The result always passes [Ball.Contains].
//
// If slope.Cov is nil, or the centre is singular, only the mean moves, to the
// lowest point of [Ball.Shifts]. Otherwise the covariance moves too, even where
// slope.Cov is zero, since another covariance can make a shift cheaper. The best
// law may then be singular. A ball need not be convex: on the line the search scans
// every σ, and elsewhere it descends from several starts, to about ten digits, or
// six if a variance grows a millionfold. A WKL or KWKL ball whose Radius lets narrow axes
// collapse has many local minima, and the one found may fall short of the best by about 1%.
//
// It fails where the geometry's Divergence does at the centre, and with [ErrRange]
// if the ball is unbounded, or so vast that rounding would lose an axis of the best law.
func (b Ball) Step(slope Gradient) (*Elliptic, error) {
	if err := b.check(); err != nil {
		return nil, err
	}
	n := b.Center.Dim()
	if err := check.Vector("slope.Mean", slope.Mean, n); err != nil {
		return nil, err
	}
	if check.IsNil(slope.Cov) {
		return b.shiftStep(slope.Mean)
	}
	inCov, err := check.Symmetric("slope.Cov", slope.Cov, n)
	if err != nil {
		return nil, err
	}
	if b.Center.Rank() < n {
		return b.shiftStep(slope.Mean)
	}
	if _, err := b.divergence(b.Center); err != nil {
		return nil, err
	}
	// Only the slope's direction matters.
	size := max(floats.Norm(slope.Mean, math.Inf(1)), floats.Norm(inCov.RawMatrix().Data, math.Inf(1)))
	if size == 0 {
		return b.Center, nil
	}
	inCov.Apply(func(_, _ int, x float64) float64 { return x / size }, inCov)
	inMean := scalar.DividedBy(slope.Mean, size)
	if n == 1 && inflationIsExact(b.Geometry, b.Center) {
		return lineStep{b, inMean[0], inCov.At(0, 0), math.Sqrt(b.Center.Cov().At(0, 0))}.best()
	}
	chart, err := newStepChart(b, Gradient{Mean: inMean, Cov: inCov})
	if err != nil {
		return nil, err
	}
	return chart.best()
}

// shiftStep is Step with the covariance held.
func (b Ball) shiftStep(slope []float64) (*Elliptic, error) {
	root, err := b.shiftRoot()
	if err != nil {
		return nil, err
	}
	size := floats.Norm(slope, math.Inf(1))
	if size == 0 {
		return b.Center, nil
	}
	var z, shift mat.VecDense
	z.MulVec(root.T(), mat.NewVecDense(len(slope), scalar.DividedBy(slope, size)))
	if size = z.Norm(2); size == 0 {
		return b.Center, nil
	}
	z.ScaleVec(-math.Sqrt2*math.Sqrt(b.Radius)/size, &z)
	shift.MulVec(root, &z)
	return b.shiftedWithin(b.Center, shift.RawVector().Data)
}

// shiftedWithin moves base, a law in the ball, by shift, or by slightly less where
// rounding would leave it just outside.
func (b Ball) shiftedWithin(base *Elliptic, shift []float64) (*Elliptic, error) {
	for margin := 0x1p-54; margin < 1; margin *= 4 {
		mean := floats.AddScaledTo(base.Mean(), base.data.Mean, 1-margin, shift)
		if err := check.Vector("the new mean", mean, check.Any); err != nil {
			return nil, err
		}
		law := base.movedTo(mean)
		if d, err := b.divergence(law); err != nil {
			return nil, err
		} else if d <= b.Radius {
			return law, nil
		}
	}
	return base, nil
}

func (b Ball) endless() error {
	return fmt.Errorf("under %s the ball of Radius %v has no end in reach: %w", geometryName(b.Geometry), b.Radius, ErrRange)
}

// unboundedStep is the length in a stepChart at which a ball counts as endless.
const unboundedStep = 1e30

// best returns the lowest of the local minima that the chart's starts lead to. The last digits
// take most of the steps, so only the lowest descent is finished.
func (c *stepChart) best() (*Elliptic, error) {
	lowest := c.descentFrom(c.boundaryToward(c.downhill()))
	if lowest.run(roughGain, nil); c.mayHaveOtherMinima(lowest.here.x) {
		for _, d := range c.rivalsOf(lowest) {
			if d.level() < lowest.level() {
				lowest = d
			}
		}
	}
	return c.polish(lowest)
}

// polish finishes a descent. Far from a chart's origin the axes are of such unlike sizes that it
// stalls, so it goes on in a chart about the law that it has reached.
func (c *stepChart) polish(d *descent) (*Elliptic, error) {
	const maxCharts = 30
	ball, best, lowest, promised := c.ball, c.ball.Center, 0.0, 0.0
	for charts := 1; ; charts++ {
		x := d.minimum()
		if promised = min(promised, d.level()); floats.Norm(x, 2) > unboundedStep {
			return nil, ball.endless()
		}
		law, err := c.finish(x, d.here.outward)
		if err != nil {
			return nil, err
		}
		cost := c.costOf(law)
		if inside, _ := ball.Contains(law); !inside || charts > 1 && !(cost < lowest) {
			break
		}
		near := mat.Norm(c.change(x), 2) < math.Sqrt(float64(c.n))
		if charts == 1 && near {
			return law, nil
		}
		settled := charts > 1 && lowest-cost < lastGain*math.Abs(cost)
		if best, lowest = law, cost; settled || charts == maxCharts || law.Rank() < c.n {
			break
		}
		if c, err = chartAbout(law, ball, c.slope); err != nil {
			break
		}
		d = c.descentFrom(c.originAt(law))
	}
	if lowest > promised/2 {
		return nil, fmt.Errorf("under %s the best law in the ball of Radius %v has an axis that float64 loses in rounding: %w", geometryName(ball.Geometry), ball.Radius, ErrRange)
	}
	return best, nil
}

// rivalsOf returns the rough descents from the other starts. A user's geometry is not called
// from several goroutines.
func (c *stepChart) rivalsOf(first *descent) []*descent {
	starts := c.otherStarts()
	rivals := make([]*descent, len(starts))
	descend := func(k int) error {
		rivals[k] = c.descentFrom(c.boundaryToward(starts[k]))
		rivals[k].run(roughGain, first)
		return nil
	}
	if isTransport(c.ball.Geometry) {
		_ = parallel.For(len(starts), descend) // no descent fails
		return rivals
	}
	for k := range starts {
		_ = descend(k)
	}
	return rivals
}

// boundaryToward returns the point at which the ray along direction leaves the
// ball. If the covariance is about to collapse first, the mean goes on alone.
func (c *stepChart) boundaryToward(direction []float64) []float64 {
	limit := min(c.collapseAt(direction), 4*unboundedStep)
	scaled := func(t float64) []float64 { return floats.ScaleTo(make([]float64, len(direction)), t, direction) }
	t := scalar.BracketRoot(func(t float64) float64 { return c.excess(scaled(t)) }, 1, limit)
	if t == limit && t < unboundedStep {
		return c.withLongestShift(scaled(t))
	}
	return scaled(t)
}

// withLongestShift returns x, which is in the ball, with its shift stretched to
// the boundary.
func (c *stepChart) withLongestShift(x []float64) []float64 {
	shift := slices.Clone(x[:c.n])
	if floats.Norm(shift, 2) == 0 {
		shift[0] = 1
	}
	stretched := func(t float64) []float64 {
		y := slices.Clone(x)
		floats.ScaleTo(y[:c.n], t, shift)
		return y
	}
	return stretched(scalar.BracketRoot(func(t float64) float64 { return c.excess(stretched(t)) }, 1, 4*unboundedStep))
}

// justInside steps into the ball against the outward step of a [boundaryPoint], which may be nil, if x
// is just outside. Where an axis has collapsed, the ray to the centre may first lead further out.
func (c *stepChart) justInside(x, outward []float64) []float64 {
	for margin := 2 * c.excess(x); outward != nil && margin > 0 && margin < 1e-3; margin = max(4*margin, 0x1p-52) {
		if y := floats.AddScaledTo(make([]float64, len(x)), x, -margin, outward); c.excess(y) <= 0 {
			return y
		}
	}
	return x
}

// backOnBoundary returns x, which a change of c's laws has left near the boundary, in the ball
// and with any room given to the shift.
func (c *stepChart) backOnBoundary(x []float64) []float64 {
	excess := c.excess(x)
	if -1e-12 < excess && excess <= 0 {
		return x
	}
	// The divergence may grow only as the logarithm of x. An infinite margin gives the origin.
	for margin, start := min(max(2*excess, 0x1p-52), 1e-3), x; excess > 0 && floats.Norm(x, 1) > 0; margin *= 4 + margin {
		x = scalar.DividedBy(start, 1+margin)
		excess = c.excess(x)
	}
	if floats.Norm(c.slope.Mean, 2) > 0 && excess < -1e-12 {
		return c.withLongestShift(x)
	}
	return x
}

// finish returns the law at x, made singular if that is better still.
func (c *stepChart) finish(x, outward []float64) (*Elliptic, error) {
	c.squared = true
	x = c.backOnBoundary(c.justInside(x, outward))
	if floats.Norm(c.slope.Mean, 2) == 0 {
		// The mean moved only to stay on the boundary.
		if still := append(make([]float64, c.n), x[c.n:]...); c.excess(still) <= 0 {
			x = still
		}
	}
	exact := *c
	exact.floor = 0
	if y, collapsed := exact.collapsed(x); collapsed && exact.excess(y) <= 0 {
		if floats.Norm(c.slope.Mean, 2) > 0 {
			y = exact.withLongestShift(y)
		}
		if exact.cost(y) <= c.cost(x) {
			return exact.law(y)
		}
	}
	if !(c.cost(x) < 0) {
		return c.ball.Center, nil
	}
	return c.law(x)
}
