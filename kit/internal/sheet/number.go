package sheet

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/onsager/onsager/kit/internal/check"
)

// minusSigns maps what word processors and typeset pages put for a minus.
var minusSigns = strings.NewReplacer("\u2212", "-", "\u2013", "-", "\u2010", "-", "\u2011", "-", "\uff0d", "-")

// ParseNumber reads a finite decimal number. It is stricter than
// strconv.ParseFloat, which would take "1_000" and "0x1p3".
func ParseNumber(text string) (float64, error) {
	plain := text
	if !onlyNumberBytes(plain) {
		plain = minusSigns.Replace(text)
		if !onlyNumberBytes(plain) {
			return 0, notNumber(text)
		}
	}
	x, err := strconv.ParseFloat(plain, 64)
	switch {
	case errors.Is(err, strconv.ErrRange):
		return 0, fmt.Errorf("%s is too large for a float64: %w", excerpt(text), check.ErrNotFinite)
	case err != nil:
		return 0, notNumber(text)
	}
	return x, nil
}

func onlyNumberBytes(s string) bool {
	for i := range len(s) {
		if c := s[i]; !isDigit(c) && c != '.' && c != '-' && c != '+' && c != 'e' && c != 'E' {
			return false
		}
	}
	return true
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

func notNumber(text string) error {
	switch strings.ToLower(strings.TrimLeft(text, "+-\u2212")) {
	case "nan", "inf", "infinity", "∞":
		return fmt.Errorf("%s: %w", excerpt(text), check.ErrNotFinite)
	}
	if text == "" {
		return fmt.Errorf("a value is missing: %w", ErrSyntax)
	}
	return fmt.Errorf("%s is not a number: %w", excerpt(text), ErrSyntax)
}

// excerpt quotes the start of a text for an error message.
func excerpt(text string) string {
	const most = 40
	if len(text) > most {
		text = strings.ToValidUTF8(text[:most], "") + "…"
	}
	return strconv.Quote(text)
}
