package scene

import (
	"bytes"
	"compress/zlib"
	"fmt"
	"io"
)

// pointsPerPixel is the CSS convention of 96 pixels to the inch.
const pointsPerPixel = 0.75

// PDF returns the scene as a one-page document. It is written here because
// gonum's back end has no round line ends and stamps each file with the time.
func (s *Scene) PDF() []byte {
	var content, opacities bytes.Buffer
	packer := zlib.NewWriter(&content)
	fmt.Fprintf(packer, "%g 0 0 %[1]g 0 0 cm 1 J 1 j\n", pointsPerPixel)
	var declared [256]bool
	for _, shape := range s.Shapes {
		if a := shape.Color.A; !declared[a] {
			declared[a] = true
			fmt.Fprintf(&opacities, "/A%d<</CA %.3f/ca %.3[2]f>>", a, float64(a)/0xff)
		}
		shape.outlined().writePDF(packer)
	}
	packer.Close()
	return pdfFile(
		"<</Type/Catalog/Pages 2 0 R>>",
		"<</Type/Pages/Kids[3 0 R]/Count 1>>",
		fmt.Sprintf("<</Type/Page/Parent 2 0 R/MediaBox[0 0 %g %g]/Resources<</ExtGState<<%s>>>>/Contents 4 0 R>>",
			s.Width*pointsPerPixel, s.Height*pointsPerPixel, &opacities),
		fmt.Sprintf("<</Length %d/Filter/FlateDecode>>\nstream\n%s\nendstream", content.Len(), &content),
	)
}

func (s Shape) writePDF(w io.Writer) {
	if len(s.Paths) == 0 {
		return
	}
	c := s.Color
	channels := fmt.Sprintf("%.3f %.3f %.3f", float64(c.R)/0xff, float64(c.G)/0xff, float64(c.B)/0xff)
	fmt.Fprintf(w, "/A%d gs %s rg %[2]s RG %.2f w %.2f 0 d\n", c.A, channels, s.Width, s.Dash)
	for _, path := range s.Paths {
		fmt.Fprintf(w, "%.2f %.2f m\n", path[0].X, path[0].Y)
		for _, p := range path[min(1, len(path)-1):] { // a dot is a line to its own start
			fmt.Fprintf(w, "%.2f %.2f l\n", p.X, p.Y)
		}
	}
	if s.Width == 0 {
		fmt.Fprintln(w, "f")
	} else {
		fmt.Fprintln(w, "S")
	}
}

// pdfFile numbers the objects from 1, the catalogue, and indexes them.
func pdfFile(objects ...string) []byte {
	file := []byte("%PDF-1.4\n%\xe2\xe3\xcf\xd3\n")
	index := fmt.Appendf(nil, "xref\n0 %d\n0000000000 65535 f \n", len(objects)+1)
	for i, object := range objects {
		index = fmt.Appendf(index, "%010d 00000 n \n", len(file))
		file = fmt.Appendf(file, "%d 0 obj\n%s\nendobj\n", i+1, object)
	}
	return fmt.Appendf(file, "%strailer\n<</Size %d/Root 1 0 R>>\nstartxref\n%d\n%%%%EOF\n", index, len(objects)+1, len(file))
}
