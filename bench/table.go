package main

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// A table is one result, with a note on how it was measured.
type table struct {
	title, note string
	headers     []string
	rows        [][]string
}

func (t *table) add(cells ...any) {
	row := make([]string, len(cells))
	for i, c := range cells {
		row[i] = strings.ReplaceAll(fmt.Sprint(c), "|", `\|`)
	}
	t.rows = append(t.rows, row)
}

func (t table) String() string {
	line := func(cells []string) string { return "| " + strings.Join(cells, " | ") + " |\n" }
	text := fmt.Sprintf("## %s\n\n%s\n\n%s| --- |%s\n", t.title, t.note, line(t.headers), strings.Repeat(" ---: |", len(t.headers)-1))
	for _, row := range t.rows {
		text += line(row)
	}
	return text
}

func threeDigits(x float64) string {
	return strconv.FormatFloat(x, 'f', max(0, 2-int(math.Floor(math.Log10(max(x, 1e-3))))), 64)
}

func duration(seconds float64) string {
	switch {
	case math.IsInf(seconds, 0):
		return "fails"
	case seconds < 1e-3:
		return threeDigits(seconds*1e6) + " µs"
	case seconds < 1:
		return threeDigits(seconds*1e3) + " ms"
	}
	return threeDigits(seconds) + " s"
}

func errorSize(e float64) string {
	switch {
	case math.IsInf(e, 0):
		return "fails"
	case e == 0:
		return "0"
	}
	return fmt.Sprintf("%.0e", e)
}

// atLeast shows a ratio, and says so if it falls short of its target.
func atLeast(ratio, target float64) string { return verdict(ratio, ratio >= target) }

func atMost(ratio, target float64) string { return verdict(ratio, ratio <= target) }

func verdict(ratio float64, met bool) string {
	switch {
	case math.IsInf(ratio, 0):
		return "no peer"
	case met:
		return threeDigits(ratio) + "×"
	}
	return threeDigits(ratio) + "× (missed)"
}
