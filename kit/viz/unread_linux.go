package viz

import (
	"syscall"
	"unsafe"
)

// unreadOutput reports whether text is waiting in the pipe of standard output.
func unreadOutput() bool {
	var waiting int32
	_, _, errno := syscall.Syscall(syscall.SYS_IOCTL, uintptr(syscall.Stdout), syscall.TIOCINQ, uintptr(unsafe.Pointer(&waiting)))
	return errno == 0 && waiting > 0
}
