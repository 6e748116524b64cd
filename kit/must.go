package kit

// Must returns v, and panics with err if that is not nil.
func Must[T any](v T, err error) T {
	Do(err)
	return v
}

// Do is [Must] for a call that returns an error alone.
func Do(err error) {
	if err != nil {
		panic(err)
	}
}
