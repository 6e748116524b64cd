//go:build unix && !linux

package proc

import (
	"os/exec"
	"syscall"
)

// isolate keeps the terminal's Ctrl-C from cmd, so that Run alone stops it.
func isolate(cmd *exec.Cmd) { cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true} }
