package check

import "fmt"

// Times refuses all but finite times that start at 0 or later and never decrease.
func Times(name string, times []float64) error {
	if err := Vector(name, times, Any); err != nil {
		return err
	}
	previous := 0.0
	for i, t := range times {
		if t < previous {
			return fmt.Errorf("%s[%d] is %v, want %v or later: %w", name, i, t, previous, ErrRange)
		}
		previous = t
	}
	return nil
}
