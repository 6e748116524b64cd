//go:build !amd64 || noasm

package dense

func detect() instructionSet { return portable }

func (t *task) run() { productPortable(t) }
