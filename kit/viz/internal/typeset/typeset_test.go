package typeset

import (
	"slices"
	"testing"
)

func TestNoGlyphOfTheBookIsMissing(t *testing.T) {
	for _, r := range "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ᵀᵏ₀₁₂₃₄₅₆₇₈₉ₖᵢₜ∇ℝ𝔼𝒩∞√∫‖·×−–→≤≥≈½¼′Ḣẋ" {
		if line, _ := Line(string(r)); line[0].Index == 0 || len(line[0].Outline) == 0 {
			t.Errorf("%c is missing", r)
		}
	}
}

func TestParse(t *testing.T) {
	for text, want := range map[string][]Run{
		"x_{k}^{2}": {{"x", 0, 1}, {"k", subRise, scriptScale}, {"2", superRise, scriptScale}},
		"cart_mass": {{"cart_mass", 0, 1}},
		"x^{open":   {{"x^{open", 0, 1}},
		`$\alpha$`:  {{`$\alpha$`, 0, 1}},
	} {
		if got := Parse(text); !slices.Equal(got, want) {
			t.Errorf("%s gives %v", text, got)
		}
	}
}

func TestWrapBreaksAtSpacesOutsideScripts(t *testing.T) {
	if got := Wrap("one two x_{a b}\nlast", 10, 1); !slices.Equal(got, []string{"one", "two", "x_{a b}", "last"}) {
		t.Errorf("got %q", got)
	}
}
