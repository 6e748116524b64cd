package kit

import (
	"encoding/json"
	"io/fs"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func TestWritersLoseNoBit(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	awkward := []float64{0, math.Copysign(0, -1), 1, 25, 1.234, 1e21, 5e-324, math.MaxFloat64, 0.1 + math.Pow(2, -56)}
	sameBits := func(x, y float64) bool { return math.Float64bits(x) == math.Float64bits(y) }
	path := fileOf(t, "")
	for range 60 {
		m := mat.NewDense(1+random.IntN(3), 1+random.IntN(3), nil)
		want := m.RawMatrix().Data
		for k := range want {
			if want[k] = awkward[random.IntN(len(awkward))]; random.IntN(3) == 0 {
				want[k] = math.Ldexp(random.NormFloat64(), random.IntN(2000)-1000)
			}
		}
		names := []string{"θ (rad)", `a,"b"`, "x;y"}[:m.RawMatrix().Cols*random.IntN(2)]
		Do(WriteCSV(path, m, names...))
		got, err := ReadTable(path)
		if err != nil || !mat.Equal(got.Values, m) || !slices.EqualFunc(got.Values.RawMatrix().Data, want, sameBits) || !slices.Equal(got.Names, names) {
			t.Fatalf("%q came back as %v, %v", Must(os.ReadFile(path)), got, err)
		}
		Do(WriteJSON(path, m))
		var rows [][]float64
		if err := json.Unmarshal(Must(os.ReadFile(path)), &rows); err != nil || len(rows) != m.RawMatrix().Rows || !slices.EqualFunc(slices.Concat(rows...), want, sameBits) {
			t.Fatalf("%v came back as %v, %v", want, rows, err)
		}
	}
}

func TestAFailedWriteKeepsTheFile(t *testing.T) {
	path := fileOf(t, "old")
	wantError(t, WriteCSV(path, nil), ErrShape, "nil")
	wantError(t, WriteJSON(path, mat.NewDense(1, 2, []float64{1, math.NaN()})), ErrNotFinite, "m[0,1]")
	wantError(t, WriteCSV(path, Eye(2), "a"), ErrShape, "1 names")
	wantError(t, WriteCSV(path, Eye(2), "a", "=1+1"), ErrSyntax, "formula")
	for _, names := range [][]string{{"a", "7"}, {"", "b"}, {"#a", "b"}, {"a", "\t=b"}} {
		wantError(t, WriteCSV(path, Eye(2), names...), ErrSyntax, "read back")
	}
	wantError(t, WriteCSV(filepath.Dir(path), Eye(2)), fs.ErrPermission, "plain file")
	wantError(t, WriteCSV(filepath.Join(path+".d", "f.csv"), Eye(2)), fs.ErrNotExist, "f.csv")
	Do(os.Chmod(path, 0o444))
	wantError(t, WriteCSV(path, Eye(2)), fs.ErrPermission, "read-only")
	if text, files := Must(os.ReadFile(path)), Must(os.ReadDir(filepath.Dir(path))); string(text) != "old" || len(files) != 1 {
		t.Errorf("the file holds %q, and its folder %v", text, files)
	}
}

func TestWriteKeepsLinksAndPermissions(t *testing.T) {
	path, link := fileOf(t, "old"), filepath.Join(t.TempDir(), "link")
	Do(os.Chmod(path, 0o640))
	Do(os.Symlink(path, link))
	Do(WriteCSV(link, Eye(1)))
	if text, mode := Must(os.ReadFile(path)), Must(os.Stat(path)).Mode(); string(text) != "1.0\n" || mode != 0o640 {
		t.Errorf("the target holds %q, with mode %v", text, mode)
	}
}
