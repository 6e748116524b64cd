package geom

import (
	"fmt"
	"math"
)

// A Generator is the radial profile g that makes an elliptic family: its
// members have the densities det(Σ)^(−½)·g((x − m)ᵀΣ⁻¹(x − m)).
type Generator struct {
	kappa float64 // covariance over scale
	dof   float64 // of a Student-t law; +Inf for a Gaussian, 0 for a user's own
}

var gaussianGenerator = &Generator{kappa: 1, dof: math.Inf(1)}

func (g *Generator) isGaussian() bool { return g == gaussianGenerator }

func (g *Generator) isStudent() bool { return g.dof > 0 && !g.isGaussian() }

func (g *Generator) equal(h *Generator) bool { return g == h || g.dof > 0 && g.dof == h.dof }

// String names the family.
func (g *Generator) String() string {
	switch {
	case g == nil || g.kappa == 0:
		return "no generator"
	case g.isGaussian():
		return "Gaussian"
	case g.isStudent():
		return fmt.Sprintf("Student-t(%g)", g.dof)
	}
	return fmt.Sprintf("elliptic(κ=%.6g)", g.kappa)
}
