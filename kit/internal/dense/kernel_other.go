//go:build !amd64 || noasm

package dense

func detect() instructionSet { return portable }

func (t *task) run() { productPortable(t) }

func (t *task) runWide(cLow *float64) { widePortable(t, cLow) }
