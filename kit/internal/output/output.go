// Package output lets packages that know nothing of notebooks write lines that
// keep their place among a cell's figures and tables.
package output

import (
	"fmt"
	"sync/atomic"
)

var route atomic.Pointer[func(text string)]

// Line writes text and a newline to standard output, or hands text to the
// function given to [Route].
func Line(text string) {
	if write := route.Load(); write != nil {
		(*write)(text)
		return
	}
	fmt.Println(text)
}

// Route sends later lines to write; nil restores standard output.
func Route(write func(text string)) {
	if write == nil {
		route.Store(nil)
		return
	}
	route.Store(&write)
}
