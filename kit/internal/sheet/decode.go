package sheet

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

// otherFormats are the files most often mistaken for a table in text.
var otherFormats = []struct{ start, name string }{
	{"PK\x03\x04", "a workbook or a zip archive"},
	{"\xd0\xcf\x11\xe0", "an Excel workbook"},
	{"\x93NUMPY", "a NumPy .npy file"},
	{"MATLAB 5.0 MAT", "a MATLAB .mat file"},
	{"MATLAB 7.3 MAT", "a MATLAB .mat file"},
	{"\x1f\x8b", "a compressed file"},
	{"%%MatrixMarket", "a Matrix Market file"},
}

// windows1252 holds the characters 0x80 to 0x9f, where it differs from Latin-1.
// The tables of x/text would be linked into every notebook cell.
var windows1252 = []rune("€\ufffd‚ƒ„…†‡ˆ‰Š‹Œ\ufffdŽ\ufffd\ufffd‘’“”•–—˜™š›œ\ufffdžŸ")

// decode returns UTF-8, UTF-16 or Windows-1252 as UTF-8, without its byte-order
// mark or the end-of-file mark of DOS.
func decode(data []byte) (string, error) {
	for _, format := range otherFormats {
		if bytes.HasPrefix(data, []byte(format.start)) {
			return "", fmt.Errorf("this is %s; save the table as CSV: %w", format.name, ErrSyntax)
		}
	}
	var text string
	switch order := utf16Order(data); {
	case order != nil && len(data)%2 != 0:
		return "", fmt.Errorf("the file is UTF-16, but ends within a character: %w", ErrSyntax)
	case order != nil:
		text = fromUTF16(data, order)
	case utf8.Valid(data):
		text = string(data)
	default:
		text = fromWindows1252(bytes.TrimPrefix(data, []byte("\ufeff")))
	}
	if i := strings.IndexByte(text, 0); i >= 0 {
		return "", fmt.Errorf("line %d holds a zero byte, so this is not text in UTF-8, UTF-16 or Windows-1252: %w",
			source{text: text[:i]}.lineCount(), ErrSyntax)
	}
	return strings.TrimRight(strings.TrimLeft(text, "\ufeff"), "\x1a"), nil
}

// utf16Order returns nil unless data is UTF-16. Without a byte-order mark, that
// shows in the zero half of every digit and delimiter.
func utf16Order(data []byte) binary.ByteOrder {
	var zeros [2]int
	start := data[:min(len(data), 1024)]
	for i, b := range start {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch {
	case bytes.HasPrefix(data, []byte("\xff\xfe")):
		return binary.LittleEndian
	case bytes.HasPrefix(data, []byte("\xfe\xff")), zeros[0]-zeros[1] > len(start)/4:
		return binary.BigEndian
	case zeros[1]-zeros[0] > len(start)/4:
		return binary.LittleEndian
	}
	return nil
}

func fromUTF16(data []byte, order binary.ByteOrder) string {
	var text strings.Builder
	text.Grow(len(data) / 2)
	for ; len(data) > 0; data = data[2:] {
		r := rune(order.Uint16(data))
		if utf16.IsSurrogate(r) && len(data) >= 4 {
			if r = utf16.DecodeRune(r, rune(order.Uint16(data[2:]))); r != utf8.RuneError {
				data = data[2:]
			}
		}
		text.WriteRune(r)
	}
	return text.String()
}

func fromWindows1252(data []byte) string {
	var text strings.Builder
	text.Grow(len(data) + len(data)/16)
	for _, b := range data {
		r := rune(b)
		if 0x80 <= b && b < 0xa0 {
			r = windows1252[b-0x80]
		}
		text.WriteRune(r)
	}
	return text.String()
}
