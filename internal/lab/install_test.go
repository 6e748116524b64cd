package lab

import (
	"io"
	"testing"
)

func TestAnotherKernelOfOurNameIsLeftAlone(t *testing.T) {
	data := t.TempDir()
	t.Setenv("JUPYTER_DATA_DIR", data)
	theirs := put(t, specPath(data), `{"argv": ["mine"]}`)
	_, err := Install(t.Context(), io.Discard)
	wantError(t, err, "onsager did not write")
	_, err = Uninstall()
	wantError(t, err, "onsager did not write")
	wantFile(t, theirs, `{"argv": ["mine"]}`)
}
