package evaluate

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/shortfall-risk/shortfall/coordinator/internal/plan"
	"github.com/shortfall-risk/shortfall/coordinator/internal/result"
)

func TestPublishedFilesAndTable(t *testing.T) {
	rows := strings.Fields(strings.Repeat("=desk,40,100,125 ", 250))
	for _, day := range []int{100, 101, 102, 104, 105, 107, 108} {
		rows[day] = "=desk,-150,100,125"
	}
	f, err := Read("desk.csv", file("portfolio,pnl,var,es", rows...), at99())
	if err != nil {
		t.Fatal(err)
	}
	dir := t.TempDir()
	folder, err := result.NewFolder(dir)
	if err != nil {
		t.Fatal(err)
	}
	defer folder.Discard()
	outcome, err := f.Publish(result.NewWriter(folder, false))
	if err == nil {
		err = folder.Commit()
	}
	if err != nil {
		t.Fatal(err)
	}
	latest := plan.Latest{Date: "2020-09-06", Portfolio: "=desk", Model: "var", Confidence: 0.99, VaR: 100, ES: 125, LastException: "2020-04-18", TrafficLight: "amber"}
	if diff := cmp.Diff(plan.Outcome{Headline: "The model is rejected", Rejected: true, Latest: []plan.Latest{latest}}, outcome); diff != "" {
		t.Error(diff)
	}

	read := func(name string) string {
		text, err := os.ReadFile(filepath.Join(dir, name))
		if err != nil {
			t.Fatal(err)
		}
		return string(text)
	}
	for name, want := range map[string]string{
		"tests.csv":      "portfolio,model,confidence,test,observations,exceptions,statistic,p_value,verdict,p_value_exact,note\n'=desk,var,0.99,binomial_z,250,7,2.86038776773677",
		"exceptions.csv": "loss,var,es,loss_to_var,loss_to_es,pit,gap,tested\n'=desk,var,0.99,2020-04-10,150,100,125,1.5,1.2,,,1\n",
		"rolling.csv":    "multiplier_2019\n'=desk,var,0.99,2020-09-06,250,7,0.028,7,amber,3.65,1.83\n",
		"years.csv":      "\n'=desk,var,0.99,2020,250,7,2.5,0.028,7,0.028,0.0137014",
		"ranking.csv":    "\n'=desk,var,0.99,1,reject,250,fissler_ziegel,2.746",
		"verdicts.csv":   ",too many exceptions; clustering,reject,reject,1\n",
		"report.html":    "too many exceptions",
	} {
		if got := read(name); !strings.Contains(got, want) {
			t.Errorf("%s lacks %q:\n%.600s", name, want, got)
		}
	}

	var printed strings.Builder
	if err := Print(&printed, []byte(read(result.SummaryFile))); err != nil {
		t.Fatal(err)
	}
	const want = `=desk
  Model  Verdict   Rank  Level  Days  Exceptions  Expected  Count     Timing     Tail  Basel
  var    REJECTED     1    99%   250           7       2.5  too many  clustered  ok    amber

The model is rejected.
=desk: var fails with too many exceptions and clustering.
`
	if diff := cmp.Diff(want, printed.String()); diff != "" {
		t.Error(diff)
	}
}
