package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/shortfall-risk/shortfall/coordinator/internal/console"
	"github.com/shortfall-risk/shortfall/coordinator/internal/jobs"
	"github.com/shortfall-risk/shortfall/coordinator/internal/load"
	"github.com/shortfall-risk/shortfall/coordinator/internal/local"
	"github.com/shortfall-risk/shortfall/coordinator/internal/phrase"
	"github.com/shortfall-risk/shortfall/coordinator/internal/plan"
	"github.com/shortfall-risk/shortfall/coordinator/internal/report"
	"github.com/shortfall-risk/shortfall/coordinator/internal/result"
	"github.com/shortfall-risk/shortfall/internal/fault"
	"github.com/shortfall-risk/shortfall/shared/job"
)

const (
	defaultOut = "shortfall-results"
	maxThreads = 4096
)

// runFlags are the flags of a command that computes.
type runFlags struct {
	out, workDir string
	threads      int
	server       serverFlags
	options      plan.Options
	json, xlsx   bool

	warned []string
}

// finished is a run whose files are in place.
type finished struct {
	Dir     string
	Summary []byte // summary.json
	Outcome plan.Outcome
}

func (f *runFlags) add(cmd *cobra.Command) {
	flags := cmd.Flags()
	addOut(cmd, &f.out)
	addThreads(cmd, &f.threads)
	addShape(cmd, &f.options, &f.xlsx)
	flags.StringVar(&f.workDir, "work-dir", "", "`folder` that keeps forecasts for reuse, and an interrupted run's work (default: in the user's cache folder)")
	flags.BoolVar(&f.json, "json", false, "print summary.json in place of the tables")
	f.server.add(cmd, "", "compute on the cluster of the coordinator at this `URL`")
}

func addOut(cmd *cobra.Command, out *string) {
	cmd.Flags().StringVar(out, "out", defaultOut, "`folder` for the result files")
}

func addThreads(cmd *cobra.Command, threads *int) {
	cmd.Flags().IntVar(threads, "threads", 0, "cores to use (default: all)")
}

func checkThreads(threads int) error {
	if threads < 0 || threads > maxThreads {
		return fault.Input("--threads", "%d is out of range: give 1 to %d, or 0 for all cores", threads, maxThreads)
	}
	return nil
}

func addShape(cmd *cobra.Command, options *plan.Options, xlsx *bool) {
	cmd.Flags().Float64Var(&options.TaskSeconds, "task-seconds", 0, "time that one task should take; it never changes the results (default: by the job's size)")
	cmd.Flags().BoolVar(&options.NoReuse, "no-reuse", false, "compute every forecast of a backtest, even those that an earlier run did")
	cmd.Flags().BoolVar(xlsx, "xlsx", false, "also write the tables as a workbook")
}

// run computes a job, here or on the server, and puts its files in place.
func (f *runFlags) run(cmd *cobra.Command, jobFile string, request job.Request) (finished, error) {
	if err := errors.Join(checkThreads(f.threads), jobs.CheckOptions(f.options)); err != nil {
		return finished{}, err
	}
	request.Workbook = f.xlsx
	if f.server.url != "" {
		return f.runOnServer(cmd, jobFile, request)
	}

	bar := newProgressBar(cmd.ErrOrStderr())
	defer bar.clear()
	cluster := local.Start(local.Config{
		Threads: f.threads, WorkDir: f.workDir, Log: slog.New(slog.DiscardHandler),
		Progress: bar.showLocal, Reused: bar.showReuse,
	})
	defer cluster.Close()
	bundle, err := load.Bundle(load.Disk(), jobFile, request)
	if err != nil {
		return finished{}, err
	}
	f.warn(cmd, bundle.Warnings)
	var names []string
	for _, input := range bundle.Inputs {
		names = append(names, input.File)
	}
	done, err := f.here(cmd, inputPaths(jobFile, request, names), func(out plan.Sink) (plan.Outcome, error) {
		return cluster.Run(cmd.Context(), bundle, f.options, out)
	})
	if err == nil {
		cluster.Forget()
	} else if cmd.Context().Err() != nil {
		err = errors.New("interrupted: run the same command to go on from the work that is done")
	}
	return done, err
}

// inputPaths returns where a job's files are, from its names for them.
func inputPaths(jobFile string, request job.Request, names []string) []string {
	paths := []string{jobFile, request.WhatIf}
	for _, name := range names {
		if !filepath.IsAbs(name) {
			name = filepath.Join(filepath.Dir(jobFile), name)
		}
		paths = append(paths, name)
	}
	return paths
}

// here puts the files that write makes in place, and never in that of an input.
func (f *runFlags) here(cmd *cobra.Command, inputs []string, write func(plan.Sink) (plan.Outcome, error)) (finished, error) {
	return writeFolder(cmd, f.out, inputs, write)
}

func writeFolder(cmd *cobra.Command, dir string, inputs []string, write func(plan.Sink) (plan.Outcome, error)) (finished, error) {
	folder, err := result.NewFolder(dir, inputs...)
	if err != nil {
		return finished{}, err
	}
	defer folder.Discard()
	done := finished{Dir: dir}
	if done.Outcome, err = write(folder); err != nil {
		return finished{}, err
	}
	if done.Summary, err = folder.Read(result.SummaryFile); err != nil {
		return finished{}, err
	}
	err = folder.Commit()
	for _, warning := range folder.Warnings {
		printWarning(cmd, warning)
	}
	return done, err
}

// print shows the summary as JSON if that was asked for, and else by table.
func (f *runFlags) print(cmd *cobra.Command, done finished, table func(out io.Writer, summary []byte) error) error {
	var summary struct {
		Warnings []string
		Notes    []result.Note
	}
	if err := json.Unmarshal(done.Summary, &summary); err != nil {
		return err
	}
	for _, note := range result.ShareNotes(summary.Notes) {
		who := "model " + note.Model
		if len(note.Models) > 1 {
			who = fmt.Sprintf("%s and %s", who, phrase.Count(len(note.Models)-1, "other"))
		}
		summary.Warnings = append(summary.Warnings, fmt.Sprintf("%s, on %s: %s", who, phrase.Count(note.Days, "date"), note.Text))
	}
	f.warn(cmd, summary.Warnings)
	out := cmd.OutOrStdout()
	if f.json {
		_, err := out.Write(done.Summary)
		return err
	}
	if err := table(out, done.Summary); err != nil {
		return err
	}
	fmt.Fprintln(out)
	return printPlace(out, done.Dir)
}

// warn prints the warnings that it has not printed before.
func (f *runFlags) warn(cmd *cobra.Command, warnings []string) {
	const shown = 20
	for _, warning := range warnings {
		if len(f.warned) > shown || slices.Contains(f.warned, warning) {
			continue
		}
		if f.warned = append(f.warned, warning); len(f.warned) > shown {
			warning = "there are more: see " + result.SummaryFile
		}
		printWarning(cmd, warning)
	}
}

func printWarning(cmd *cobra.Command, warning string) {
	fmt.Fprintln(cmd.ErrOrStderr(), "warning:", console.Printable(warning))
}

func printPlace(out io.Writer, dir string) error {
	page := filepath.Join(dir, report.File)
	if _, err := os.Stat(page); err != nil {
		_, err := fmt.Fprintf(out, "The results are in %s\n", dir)
		return err
	}
	_, err := fmt.Fprintf(out, "The results are in %s; open %s\n", dir, page)
	return err
}
