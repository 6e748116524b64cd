package proc

import (
	"os/exec"
	"syscall"
)

// isolate keeps the terminal's Ctrl-C from cmd, so that Run alone stops it,
// and has Linux stop it should this process be killed outright.
func isolate(cmd *exec.Cmd) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGTERM}
}
