package proc

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

// descendants returns the processes below root.
func descendants(root int) []int {
	children := childrenByParent()
	family := children[root]
	for i := 0; i < len(family); i++ {
		family = append(family, children[family[i]]...)
	}
	return family
}

// childrenByParent reads /proc where there is one, since slim images have no ps.
func childrenByParent() map[int][]int {
	children := map[int][]int{}
	add := func(line string) {
		var pid, parent int
		var state string
		if _, err := fmt.Sscan(line, &pid, &state, &parent); err == nil && pid != parent {
			children[parent] = append(children[parent], pid)
		}
	}
	stats, _ := filepath.Glob("/proc/[0-9]*/stat")
	for _, path := range stats {
		// "pid (name) state parent …", where the name may hold anything.
		if stat, err := os.ReadFile(path); err == nil {
			line := string(stat)
			add(filepath.Base(filepath.Dir(path)) + line[strings.LastIndex(line, ")")+1:])
		}
	}
	if len(stats) == 0 {
		table, _ := exec.Command("ps", "-A", "-o", "pid=", "-o", "state=", "-o", "ppid=").Output()
		for line := range strings.Lines(string(table)) {
			add(line)
		}
	}
	return children
}
