package ode

import (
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
