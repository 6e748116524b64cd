package ode

import (
	"math"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/onsager/onsager/kit/internal/dense"
)

// Collocation is the Gauss–Legendre rule on [0, 1] as a Runge–Kutta method,
// whose order is twice its number of nodes.
type Collocation struct {
	Nodes, Weights []float64
	// Integrals takes a polynomial's values at the nodes to its integrals from 0
	// to each node.
	Integrals dense.Matrix
}

// NewCollocation returns the rule with n nodes.
func NewCollocation(n int) Collocation {
	c := Collocation{Nodes: make([]float64, n), Weights: make([]float64, n), Integrals: dense.New(n, n)}
	quad.Legendre{}.FixedLocations(c.Nodes, c.Weights, 0, 1)
	for i, end := range c.Nodes {
		for j := range n {
			for k, x := range c.Nodes {
				c.Integrals.Row(i)[j] += end * c.Weights[k] * c.lagrange(j, end*x)
			}
		}
	}
	return c
}

// lagrange evaluates the polynomial that is 1 at node j and 0 at the others.
func (c Collocation) lagrange(j int, x float64) float64 {
	value := 1.0
	for k, node := range c.Nodes {
		if k != j {
			value *= (x - node) / (c.Nodes[j] - node)
		}
	}
	return value
}

// Roughness returns the size of the last two Legendre coefficients of the
// polynomial with the given values at the nodes.
func (c Collocation) Roughness(values []float64) float64 {
	var last, before float64
	n := float64(len(c.Nodes))
	for j, node := range c.Nodes {
		x, previous, current := 2*node-1, 0.0, 1.0
		for k := 1.0; k < n; k++ {
			previous, current = current, ((2*k-1)*x*current-(k-1)*previous)/k
		}
		last += (2*n - 1) * c.Weights[j] * values[j] * current
		before += (2*n - 3) * c.Weights[j] * values[j] * previous
	}
	return math.Hypot(last, before)
}
