package viz

import (
	"bytes"
	"encoding/xml"
	"errors"
	"image/png"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"testing"

	"github.com/onsager/onsager/kit"
)

const hostile = `</title></template><script>alert("x")</script> & 'y' $z$`

func saved(t *testing.T, name string) []byte {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := Save(path, Plot(hostile, "ρ", "x_{k}").Area(hostile, nil, []float64{1, 3, 2}).Size(300, 200)); err != nil {
		t.Fatal(err)
	}
	return kit.Must(os.ReadFile(path))
}

func TestSavedFilesRepeatTheirBytes(t *testing.T) {
	for _, name := range []string{"a.png", "a.svg", "a.PDF"} {
		if first, second := saved(t, name), saved(t, name); !bytes.Equal(first, second) {
			t.Errorf("%s differs between two runs", name)
		}
	}
}

func TestPNGHasTwiceThePixels(t *testing.T) {
	if c, err := png.DecodeConfig(bytes.NewReader(saved(t, "a.png"))); err != nil || c.Width != 600 || c.Height != 400 {
		t.Errorf("got %+v, %v", c, err)
	}
}

func TestSVGKeepsTextAsText(t *testing.T) {
	var svg struct {
		Title string `xml:"title"`
	}
	data := saved(t, "a.svg")
	if err := xml.Unmarshal(data, &svg); err != nil || bytes.Contains(data, []byte("<script")) || !bytes.Contains([]byte(svg.Title), []byte(hostile)) {
		t.Errorf("the title is %q: %v", svg.Title, err)
	}
}

func TestPDFListsItsObjectsWhereTheyAre(t *testing.T) {
	data := saved(t, "a.pdf")
	entries := regexp.MustCompile(`(\d{10}) 00000 n`).FindAllSubmatch(data, -1)
	if !bytes.HasPrefix(data, []byte("%PDF-")) || len(entries) < 4 {
		t.Fatalf("it starts with %q and lists %d objects", data[:8], len(entries))
	}
	for i, entry := range entries {
		if at := kit.Must(strconv.Atoi(string(entry[1]))); !bytes.HasPrefix(data[at:], []byte(strconv.Itoa(i+1)+" 0 obj")) {
			t.Errorf("object %d is not at %d", i+1, at)
		}
	}
}

func TestSaveRefusesAndLeavesTheOldFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "old.png")
	kit.Do(os.WriteFile(path, []byte("old"), 0o644))
	for cause, err := range map[error]error{
		ErrShape:       Save(path, new(Figure).Line("", []float64{1}, nil)),
		ErrRange:       Save(path+".gif", new(Figure)),
		fs.ErrNotExist: Save(filepath.Join(path+".d", "a.png"), new(Figure)),
	} {
		if !errors.Is(err, cause) {
			t.Errorf("got %v, want %v", err, cause)
		}
	}
	if string(kit.Must(os.ReadFile(path))) != "old" {
		t.Error("a failed save changed the file")
	}
}
