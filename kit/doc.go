// Package kit is the shorthand that keeps a notebook cell short: matrix
// literals and arithmetic, ranges, checked claims, and data files.
//
// A cell has nobody to hand an error to, so the shorthand ([Mat], [Eye], [Mul],
// [Linspace], [Must], [Check] and their kin) panics with an error that names
// the cause, which fails the cell. Whatever takes text or files from outside
// the program returns an error instead.
package kit

import (
	"errors"

	"github.com/onsager/onsager/kit/internal/check"
)

// The causes of a refused argument, for [errors.Is].
var (
	ErrShape     = check.ErrShape
	ErrNotFinite = check.ErrNotFinite
	ErrRange     = check.ErrRange
)

// ErrSyntax is the cause when text does not hold what its place calls for: a
// word among numbers, a missing value, an open quote.
var ErrSyntax = errors.New("syntax error")
