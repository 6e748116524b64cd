package sheet

import (
	"iter"
	"strings"
)

// delimiters are tried in this order.
const delimiters = ";\t, "

// none, as the delimiter, makes each line one cell.
const none = 0

// A source is decoded text with its delimiter. A space stands for any run of
// spaces and tabs.
type source struct {
	text      string
	delimiter byte
	declared  bool // by Excel's first line, "sep=;"
}

func newSource(text string) source {
	s := source{text: text}
	first, _ := cutLine(text)
	if rest, ok := strings.CutPrefix(strings.Trim(first, `"`), "sep="); ok && len(rest) >= 1 && strings.Trim(rest, rest[:1]) == "" {
		return source{text[len(first):], rest[0], true}
	}
	s.delimiter = s.likeliestDelimiter()
	return s
}

// likeliestDelimiter returns the one that makes most of the opening lines rows
// of numbers or, failing that, single numbers, or rows of numbers behind a label.
func (s source) likeliestDelimiter() byte {
	best, bestScore := byte(','), 0
	for _, s.delimiter = range []byte(delimiters) {
		score := 0
		rows, _ := s.openingRows()
		for _, r := range rows {
			switch {
			case s.delimiter == ' ' && r.groupedBetweenTabs():
			case r.isNumbers(0) && r.filled(0) > 1:
				score += maxOpening * maxOpening
			case r.isNumbers(0) && (len(r.cells) > 1 || s.delimiter == ',' || s.delimiter == ' ' && strings.Contains(r.raw, ",")):
				score += maxOpening
			case r.isNumbers(1):
				score++
			}
		}
		if score > bestScore {
			best, bestScore = s.delimiter, score
		}
	}
	return best
}

// cutLine cuts text at its first LF, CRLF or CR.
func cutLine(text string) (line, rest string) {
	for i := range len(text) {
		if c := text[i]; c == '\r' && strings.HasPrefix(text[i+1:], "\n") {
			return text[:i], text[i+2:]
		} else if c == '\r' || c == '\n' {
			return text[:i], text[i+1:]
		}
	}
	return text, ""
}

func (s source) lineCount() int {
	return 1 + strings.Count(s.text, "\n") + strings.Count(s.text, "\r") - strings.Count(s.text, "\r\n")
}

// rows yields the rows from the given line on, without comments and empty rows,
// and stops at an error. A row's cells are valid until the next.
func (s source) rows(from int) iter.Seq2[row, error] {
	return func(yield func(row, error) bool) {
		var cells []cell
		comment, started := "", false
		for number, rest := 1, s.text; rest != ""; number++ {
			line, after := cutLine(rest)
			remark, isComment := cutComment(line)
			if isComment && started && strings.HasPrefix(line, "# name: ") {
				yield(row{}, at(number, 0, "a second Octave variable begins; save one matrix to a file: %w", ErrAmbiguous))
				return
			}
			if isComment || number < from {
				comment, rest = remark, after
				continue
			}
			r := row{line: number, raw: line, comment: comment, cells: cells[:0]}
			var err error
			if rest, err = r.split(rest, s.delimiter); err != nil {
				yield(row{}, err)
				return
			}
			cells, number = r.cells, number+r.breaks
			if !r.isEmpty() {
				if !yield(r, nil) {
					return
				}
				comment, started = "", true
			}
		}
	}
}

// excelError matches what Excel saves for a failed formula, in any language:
// #N/A, #DIV/0!, #WERT!, #¿NOMBRE?, or ##### before further cells.
var excelError = pattern(`^#((N/[ABD]|NV|[¡¿]?[\p{Lu}/0_.]+[!?])"?\s*($|[,;\s]\s*[^\p{L}\s])|#+[,;\t][^\p{L}]*\d|\p{Lu}+[,;\t][-\d])`)

// cutComment returns what follows the mark of a comment line. A spreadsheet
// that has saved the comment may have quoted it.
func cutComment(line string) (remark string, ok bool) {
	line = strings.TrimPrefix(trim(line), `"`)
	if line == "" || line[0] != '#' && line[0] != '%' && !strings.HasPrefix(line, "//") {
		return "", false
	}
	if line[0] == '#' && excelError().MatchString(line) {
		return "", false
	}
	return strings.TrimLeft(line, "#%/"), true
}
