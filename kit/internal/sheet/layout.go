package sheet

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/onsager/onsager/kit/internal/check"
)

// The opening ends after maxOpening rows, or sampleRows rows of numbers.
const (
	maxOpening = 1000
	sampleRows = 30
)

// An opening is the start of a file, cut below its last line of words.
type opening struct {
	above []row // titles, then perhaps the header
	body  []row
}

// A layout says where the values are.
type layout struct {
	first       row // of the values
	start, end  int // their cells
	indexed     bool
	names       []string
	model       int  // the line that sets the width
	mayBeLabels bool // whether the first row is 0, 1, 2, …, as pandas names columns
}

// openingRows returns the rows before the error too.
func (s source) openingRows() ([]row, error) {
	var rows []row
	numeric, cells := 0, 0
	for r, err := range s.rows(1) {
		if err != nil {
			return rows, err
		}
		r.cells = slices.Clone(r.cells)
		rows, cells = append(rows, r), cells+len(r.cells)
		if r.isNumbers(0) {
			numeric++
		}
		if numeric == sampleRows || len(rows) == maxOpening || cells > 10*maxColumns {
			break
		}
	}
	return rows, nil
}

func (s source) opening() (opening, error) {
	rows, err := s.openingRows()
	if err != nil {
		return opening{}, err
	}
	if len(rows) == 0 {
		return opening{}, fmt.Errorf("the file holds no numbers: %w", check.ErrShape)
	}
	cut := slices.IndexFunc(rows, func(r row) bool { return r.isNumbers(0) })
	if cut < 0 { // every row has a label, or a fault
		for cut = len(rows) - 1; cut >= 0 && rows[cut].isWords(); {
			cut--
		}
	}
	if cut < 0 {
		last := rows[len(rows)-1]
		return opening{}, at(last.line, last.start(), "the file holds no numbers: %w", notNumber(last.text(last.start())))
	}
	for cut > 0 && !rows[cut-1].isWords() && (cut < 2 || !rows[cut-1].isUnitsOf(rows[cut-2])) {
		cut--
	}
	return opening{rows[:cut], rows[cut:]}, nil
}

// header returns the line that would be the header: the last above the body,
// unless that holds the units.
func (o opening) header() (row, bool) {
	n := len(o.above)
	if n == 0 {
		return row{}, false
	}
	if n > 1 && o.above[n-1].isUnitsOf(o.above[n-2]) {
		n--
	}
	return o.above[n-1], true
}

// openingUnder finds the delimiter and the header that give all the names. This
// asks nothing of the body, so other columns may hold text.
func (s *source) openingUnder(names []string) (opening, bool) {
	trial, candidates := *s, []byte{s.delimiter}
	if !s.declared {
		candidates = append(candidates, delimiters...)
	}
	for _, trial.delimiter = range candidates {
		rows, _ := trial.openingRows()
		cut := 1 + slices.IndexFunc(rows, func(r row) bool {
			texts := r.texts(0)
			return r.isWords() && !slices.ContainsFunc(names, func(name string) bool { return !slices.Contains(texts, name) })
		})
		if 0 < cut && cut < len(rows) && rows[cut].isUnitsOf(rows[cut-1]) {
			cut++
		}
		if 0 < cut && cut < len(rows) && rows[cut-1].end() > 1 {
			*s = trial
			return opening{rows[:cut], rows[cut:]}, true
		}
	}
	return opening{}, false
}

func (o opening) layout(delimiter byte) (layout, error) {
	first := o.body[0]
	header, found := o.header()
	wide := func(r row) bool { return r.end() == header.end() }
	switch {
	case found && (slices.ContainsFunc(o.body, wide) || first.end() < header.end() && header.end() <= len(first.cells)):
		if header.filled(0) > 1 || header.start() > 0 || first.end() <= 1 {
			return o.under(header)
		}
	case found && header.end() == first.end()-1 && o.hasRowNames(header):
		return o.under(header.indented())
	case found && header.end() == first.end()-1 && o.countsRows():
		return layout{}, at(first.line, 0, "this column may number the rows, or line %d may be a title; name every column, or start the title with #: %w", header.line, ErrAmbiguous)
	case found && header.filled(0) > 1 && delimiter != ' ':
		return layout{}, ragged(first, header.end(), header.line)
	}
	if labels, ok := o.pandasLabels(delimiter); ok {
		return opening{o.above, o.body[1:]}.under(labels)
	}
	return o.bare(delimiter)
}

// pandasLabels returns the first row if it is ",0,1,…" above an index.
func (o opening) pandasLabels(delimiter byte) (row, bool) {
	first, rest := o.body[0], opening{body: o.body[1:]}
	if len(rest.body) == 0 {
		return row{}, false
	}
	if delimiter == ' ' && first.raw[0] == ' ' && first.end() < rest.body[0].end() {
		first = first.indented()
	}
	return first, first.start() == 1 && countsUp(first.texts(1), 0) && (rest.hasLabels() || countsUp(rest.column(0), 0))
}

// under returns the layout below a header.
func (o opening) under(header row) (layout, error) {
	l := layout{first: o.body[0], start: header.start(), end: header.end(), model: header.line}
	if strings.HasPrefix(header.text(0), "Unnamed: 0") && l.end > 1 { // an index that pandas read and saved again
		l.start = 1
	}
	if l.indexed = l.start > 0 && slices.ContainsFunc(o.body, func(r row) bool { return r.text(l.start-1) != "" }); l.indexed {
		if !isIndex(o.column(l.start - 1)) {
			return layout{}, at(header.line, l.start-1, "the column has no name, but does not look like an index; name it or remove it: %w", ErrAmbiguous)
		}
	}
	if l.names = header.texts(l.start); len(l.names) == 1 && holdsDecimal().MatchString(l.names[0]) {
		return layout{}, at(header.line, l.start, "%s may be a name or a value; remove its words, or its number: %w", excerpt(l.names[0]), ErrAmbiguous)
	}
	return l, o.checkTitles(len(l.names))
}

// bare returns the layout of a body without a header.
func (o opening) bare(delimiter byte) (layout, error) {
	first := o.body[0]
	if first.end() == 0 {
		return layout{}, at(first.line, 0, "%w", notNumber(""))
	}
	l := layout{first: first, start: first.start(), end: first.end(), model: first.line}
	if o.quotesFirstColumn() && countsUp(o.column(0), 1) { // R's row names
		l.start, l.indexed = 1, true
	}
	// NumPy saves a header as a comment.
	var comment row
	if _, err := comment.split(first.comment, delimiter); err == nil && comment.isWords() && comment.filled(0) == l.end-l.start && comment.end() == comment.filled(0) {
		l.names = comment.texts(0)
	}
	l.mayBeLabels = len(o.body) > 1 && countsUp(first.texts(0), 0)
	return l, o.checkTitles(1)
}

// checkTitles refuses a line above the body that is more likely a faulty row,
// unless it fills fewer cells than least.
func (o opening) checkTitles(least int) error {
	for _, r := range o.above {
		mostlyValues := 2*r.count(0, isValue) > r.filled(0) || isValue(r.text(r.start()))
		if mostlyValues && r.filled(0) >= least {
			j := max(0, slices.IndexFunc(r.cells, func(c cell) bool { return c.text != "" && !isValue(c.text) }))
			return at(r.line, j, "a title with numbers needs a leading #, and in a row of values %w", notNumber(r.text(j)))
		}
	}
	return nil
}

// hasRowNames reports whether a header that is one name short lacks the name of
// an index, as R's write.table leaves it.
func (o opening) hasRowNames(header row) bool {
	telling := len(o.body) > 2 || header.text(0) == "V1" || header.raw[0] == ' '
	return o.quotesFirstColumn() || o.hasLabels() && (header.filled(0) > 1 || len(o.body) > 1) || o.countsRows() && telling
}

func (o opening) column(j int) []string {
	texts := make([]string, len(o.body))
	for i, r := range o.body {
		texts[i] = r.text(j)
	}
	return texts
}

func (o opening) countsRows() bool { return countsUp(o.column(0), 0) || countsUp(o.column(0), 1) }

func (o opening) hasLabels() bool {
	return !slices.ContainsFunc(o.column(0), func(text string) bool { return text == "" || isValue(text) })
}

func (o opening) quotesFirstColumn() bool {
	return !slices.ContainsFunc(o.body, func(r row) bool { return r.end() < 2 || !r.cells[0].quoted || r.cells[1].quoted })
}

func countsUp(texts []string, from int) bool {
	for i, text := range texts {
		if text != strconv.Itoa(from+i) {
			return false
		}
	}
	return len(texts) > 0
}

// isIndex reports whether a column holds labels, whole numbers or rising times.
func isIndex(texts []string) bool {
	var numbers []float64
	whole := true
	for _, text := range texts {
		if x, err := ParseNumber(withPoint(text)); err == nil {
			numbers, whole = append(numbers, x), whole && allDigits(text)
		}
	}
	return whole || slices.IsSorted(numbers) && len(slices.Compact(numbers)) == len(texts)
}

// admit refuses a row that has values outside the layout, or too few cells.
func (l layout) admit(r row) error {
	margin := l.start
	if l.indexed {
		margin--
	}
	switch start, end := r.start(), r.end(); {
	case start < margin && start < end && l.model == l.first.line:
		return at(l.first.line, start, "%w", notNumber(""))
	case start < margin && start < end:
		return at(r.line, start, "%s stands in a column with no name: %w", excerpt(r.text(start)), check.ErrShape)
	case end > l.end && l.model == l.first.line && len(l.first.cells) > l.end:
		return at(l.first.line, l.end, "%w", notNumber(""))
	case end > l.end || len(r.cells) < l.end && end > 0:
		return ragged(r, l.end, l.model)
	}
	return nil
}

func ragged(r row, want, model int) error {
	hint := ""
	if got := r.end(); min(got, want) == 1 && max(got, want) == 2 {
		hint = ` (for one column with decimal commas, add the first line "sep=;")`
	}
	return at(r.line, min(r.end(), want), "the row ends at column %d, but line %d at column %d%s: %w", r.end(), model, want, hint, check.ErrShape)
}
