// Sabr sets the processor time of a whole backtest of swaptions, for each SABR price in it,
// beside that of a Black-Scholes price in plain Go and of a QuantLib loop from Python.
//
// Usage, from the repository's root:
//
//	go run ./scripts/bench/sabr [-job FILE] [-python PROGRAM] BINARY
//
// The job must price 48 swaptions in 250 scenarios; the default is the example swaptions, over its whole history.
package main

import (
	"encoding/csv"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"time"
)

const (
	pricesInForecast = 48 * 250
	plainPrices      = 20_000_000
	rounds           = 5
)

func main() {
	jobFile := flag.String("job", "", "the job to run in place of the example")
	python := flag.String("python", "", "a Python with QuantLib; without it that peer is left out")
	plain := flag.Bool("plain", false, "only price in plain Go, as this program asks of itself")
	flag.Parse()
	if *plain {
		fmt.Println(plainBlackScholes())
	} else if err := compare(flag.Arg(0), *jobFile, *python); err != nil {
		fmt.Fprintln(os.Stderr, "sabr:", err)
		os.Exit(1)
	}
}

// plainBlackScholes moves a spot price and prices a call on it, with all else worked out before.
func plainBlackScholes() (sum float64) {
	const strike, deviation = 1.02, 0.15
	logStrike := math.Log(strike)
	cdf := func(x float64) float64 { return math.Erfc(-x/math.Sqrt2) / 2 }
	changes := make([]float64, 1000)
	for i := range changes {
		changes[i] = 0.03 * math.Sin(float64(i*i))
	}
	for range plainPrices / len(changes) {
		for _, change := range changes {
			d := (change-logStrike)/deviation + deviation/2
			sum += math.Exp(change)*cdf(d) - strike*cdf(d-deviation)
		}
	}
	return sum
}

func compare(binary, jobFile, python string) error {
	folder, err := os.MkdirTemp("", "sabr")
	if err != nil {
		return err
	}
	defer os.RemoveAll(folder)
	if jobFile == "" {
		jobFile = filepath.Join(folder, "example", "job.yaml")
		if err := writeExample(binary, jobFile); err != nil {
			return err
		}
	}
	var ours, plain, peer []float64 // nanoseconds a price
	var prices float64
	for range rounds {
		results := filepath.Join(folder, "results")
		_, spent, runErr := run(binary, "backtest", jobFile, "--out", results, "--no-reuse")
		_, plainSpent, plainErr := run(os.Args[0], "-plain")
		prices, err = countPrices(filepath.Join(results, "forecasts.csv"))
		if err := errors.Join(runErr, plainErr, err); err != nil {
			return err
		}
		ours, plain = append(ours, float64(spent)/prices), append(plain, float64(plainSpent)/plainPrices)
		if python != "" {
			each, err := quantLib(python)
			if err != nil {
				return err
			}
			peer = append(peer, each)
		}
	}
	fmt.Printf("Shortfall, the whole command, %.1f million SABR prices: %.1f ns each\n", prices/1e6, median(ours))
	fmt.Printf("Black-Scholes in plain Go: %.1f ns; a SABR price costs %.2f of that (target: at most 0.78)\n", median(plain), median(ours)/median(plain))
	if peer != nil {
		fmt.Printf("QuantLib from Python: %.0f ns, %.0f times as long (target: at least 20)\n", median(peer), median(peer)/median(ours))
	}
	return nil
}

// writeExample drops the example's key from, so that every date that can be is forecast.
func writeExample(binary, jobFile string) error {
	if _, _, err := run(binary, "example", "swaptions", filepath.Dir(jobFile)); err != nil {
		return err
	}
	text, err := os.ReadFile(jobFile)
	if err != nil {
		return err
	}
	return os.WriteFile(jobFile, regexp.MustCompile(`(?m)^from:.*$`).ReplaceAll(text, nil), 0o600)
}

// run returns a program's output and its processor time.
func run(program string, args ...string) ([]byte, time.Duration, error) {
	command := exec.Command(program, args...)
	output, err := command.Output()
	if failed := (*exec.ExitError)(nil); errors.As(err, &failed) {
		err = fmt.Errorf("%s: %w: %s", program, err, failed.Stderr)
	}
	if err != nil {
		return nil, 0, err
	}
	return output, command.ProcessState.UserTime() + command.ProcessState.SystemTime(), nil
}

func quantLib(python string) (nanoseconds float64, err error) {
	output, _, err := run(python, "scripts/bench/quantlib_peer.py")
	if err != nil {
		return 0, err
	}
	var report struct {
		Speed float64 `json:"prices_per_second"`
	}
	err = json.Unmarshal(output, &report)
	return 1e9 / report.Speed, err
}

func countPrices(forecastsFile string) (float64, error) {
	const date, model = 0, 2 // columns
	file, err := os.Open(forecastsFile)
	if err != nil {
		return 0, err
	}
	defer file.Close()
	rows, err := csv.NewReader(file).ReadAll()
	if err != nil {
		return 0, err
	}
	forecasts := map[[2]string]bool{}
	for _, row := range rows[1:] {
		forecasts[[2]string{row[date], row[model]}] = true
	}
	return float64(len(forecasts) * pricesInForecast), nil
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }
