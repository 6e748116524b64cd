//go:build !linux

package viz

// unreadOutput is false where the writer of a pipe cannot see what waits in it.
func unreadOutput() bool { return false }
