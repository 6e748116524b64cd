package main

import (
	"context"
	"os"
	"path/filepath"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/onsager/onsager/kit"
)

var pandas = peers{script: "files.py", requirements: "files.txt", threads: 1}

func (bench) files(ctx context.Context) ([]table, error) {
	const rows, cols, compared = 1_000_000, 6, 1000
	dir, err := os.MkdirTemp("", "onsager-bench-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	t := table{
		title: "`ReadTable`",
		note: "A CSV file of 10⁶ rows and 6 columns, against `read_csv` as it comes and with `float_precision=\"round_trip\"`. " +
			"Errors are over the last 1,000 rows. Target: as fast as pandas, allocating at most 3 times the result.",
		headers: []string{"Digits", "Kit", "pandas", "pandas, exact", "Speed-up", "Allocated over result", "Kit error", "pandas error"},
	}
	for _, digits := range []int{6, 17} {
		m, path := mat.DenseCopyOf(newSampler(digits).matrix(rows, cols)), filepath.Join(dir, "log.csv")
		m.Apply(func(_, _ int, x float64) float64 {
			return kit.Must(strconv.ParseFloat(strconv.FormatFloat(x, 'g', digits, 64), 64))
		}, m)
		if err := kit.WriteCSV(path, m, "a", "b", "c", "d", "e", "f"); err != nil {
			return nil, err
		}
		var got kit.Table
		read := func() (err error) {
			got, err = kit.ReadTable(path)
			return err
		}
		e := newEntry(input{"path": path}, read)
		if err := pandas.race(ctx, "read", e); err != nil {
			return nil, err
		}
		last := func(m *mat.Dense) []float64 { return entriesOf(m.Slice(rows-compared, rows, 0, cols)) }
		seconds, usual, exact := e.times[0], e.peers[0], e.peers[1]
		t.add(digits, duration(seconds), duration(usual.time()), duration(exact.time()), atLeast(usual.time()/seconds, 1),
			atMost(allocated(read)/(8*rows*cols), 3), errorSize(answer{Value: last(got.Values)}.errorFrom(last(m)...)), errorSize(usual.errorFrom(last(m)...)))
	}
	return []table{t}, nil
}
