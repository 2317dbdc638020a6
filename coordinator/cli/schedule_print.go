package cli

import (
	"cmp"
	"fmt"
	"io"
	"strconv"

	"github.com/shortfall-risk/shortfall/coordinator/client"
	"github.com/shortfall-risk/shortfall/coordinator/internal/console"
)

// slotLayout shows a time in the zone that it came in, which is its schedule's.
const slotLayout = "Mon 2006-01-02 15:04"

func nextRun(s *client.Schedule) string {
	if s.Paused {
		return "paused"
	}
	return s.Next.Format(slotLayout)
}

func printNext(out io.Writer, s *client.Schedule) error {
	if s.Paused {
		return printLine(out, "Schedule %s is paused", s.Name)
	}
	return printLine(out, "Schedule %s next runs on %s (%s)", s.Name, nextRun(s), s.TimeZone)
}

func stateCell(run *client.ScheduledRun) console.Cell {
	return console.Cell{Text: run.State, Colour: stateColours[run.State]}
}

func printSchedules(out io.Writer, schedules []client.Schedule) error {
	if len(schedules) == 0 {
		return printLine(out, `There are no schedules. Add one with: shortfall schedule add NAME JOB --cron "30 18 * * 1-5"`)
	}
	var rows [][]console.Cell
	var troubles []string
	for _, s := range schedules {
		row := []console.Cell{console.Text(s.Name), console.Text(s.Cron + " " + s.TimeZone), console.Text(nextRun(&s)), console.Text("never"), {}, {}}
		if len(s.Runs) > 0 {
			last := &s.Runs[0]
			row[3], row[4], row[5] = console.Text(last.Slot.Format(slotLayout)), stateCell(last), console.Text(last.DataDate)
			if last.Error != "" {
				troubles = append(troubles, fmt.Sprintf("%s, run %d: %s", s.Name, last.Number, last.Error))
			}
		}
		rows = append(rows, append(row, console.Text(s.LastHeadline)))
	}
	page := console.NewPage(out)
	page.Table([]string{"Name", "When", "Next run", "Last run", "State", "Data up to", "Last verdict"}, rows)
	for _, trouble := range troubles {
		page.Paragraph(console.Red, trouble)
	}
	return page.Flush()
}

func printSchedule(out io.Writer, s *client.Schedule) error {
	age := "no limit"
	if s.MaxDataAge != nil {
		age = strconv.Itoa(*s.MaxDataAge)
	}
	page := console.NewPage(out)
	page.Paragraph(console.Bold, fmt.Sprintf("Schedule %s: %s (%s)", s.Name, s.Job, s.Kind))
	page.Paragraph(console.Plain, fmt.Sprintf("When: %s in %s. Next run: %s.", s.Cron, s.TimeZone, nextRun(s)))
	page.Paragraph(console.Plain, fmt.Sprintf("Missed slot: %s. Overlap: %s. Data age in weekdays: %s.", s.Missed, s.Overlap, age))
	var rows [][]console.Cell
	for _, run := range s.Runs {
		rows = append(rows, []console.Cell{
			console.Number(strconv.Itoa(run.Number)), console.Text(run.Slot.Format(slotLayout)), stateCell(&run), console.Text(run.DataDate),
			console.Text(run.Job), console.Text(run.Exported), console.Text(cmp.Or(run.Error, run.Headline)),
		})
	}
	if rows != nil {
		page.Gap()
		page.Table([]string{"Run", "Due", "State", "Data up to", "Job", "Exported to", "Remark"}, rows)
	}
	return page.Flush()
}
