package job

import (
	"encoding/json"
	"errors"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/shortfall-risk/shortfall/internal/fault"
	"github.com/shortfall-risk/shortfall/shared/market"
)

func modelFromJSON(t *testing.T, keys string) (m Model, err error) {
	t.Helper()
	var given map[string]any
	text := []byte("{" + keys + "}")
	if err := errors.Join(json.Unmarshal(text, &m), json.Unmarshal(text, &given)); err != nil {
		t.Fatal(err)
	}
	err = m.Complete(slices.Sorted(maps.Keys(given)))
	return m, err
}

func TestModelKeysThatCannotWorkAreRefused(t *testing.T) {
	for keys, want := range map[string]string{
		`"method":"historical","lambda":0.9`:                           "lambda",
		`"method":"historical","bandwidth":2`:                          "bandwidth",
		`"method":"historical","smoothing":"box","bandwidth":0`:        "bandwidth",
		`"method":"historical","smoothing":"box","quantile":"linear"`:  "quantile",
		`"method":"historical","weighting":"age","quantile":"worst_k"`: "quantile",
		`"method":"filtered","window":13`:                              "window",
		`"method":"filtered","volatility":"sample"`:                    "volatility",
		`"method":"filtered","volatility":"ewma","refit_every":5`:      "refit_every",
		`"method":"filtered","refit_every":0`:                          "refit_every",
		`"method":"parametric","distribution":"copula"`:                "distribution",
		`"method":"parametric","dof":5`:                                "dof",
		`"method":"parametric","distribution":"t","dof":2`:             "dof",
		`"method":"parametric","distribution":"t","window":20`:         "window",
		`"method":"extreme_value","window":99`:                         "window",
		`"method":"extreme_value","tail_fraction":10`:                  "tail_fraction",
		`"method":"extreme_value","block":10`:                          "block",
		`"method":"extreme_value","tail":"gev","block":63`:             "window",
		`"method":"libor_market","shift":2`:                            "shift",
		`"method":"libor_market","growth":10`:                          "growth",
		`"method":"short_rate","factors":3`:                            "factors",
		`"method":"short_rate","sample_every":21`:                      "window",
	} {
		var refusal *KeyError
		if _, err := modelFromJSON(t, keys); !errors.As(err, &refusal) || refusal.Key != want {
			t.Errorf("%s: got %v, want an error at %s", keys, err, want)
		}
	}
}

func TestTailCountIsExact(t *testing.T) {
	if got := (&Model{Window: 100, HistoryKeys: HistoryKeys{TailFraction: 0.29}}).ThresholdCount(); got != 29 {
		t.Errorf("got %d, want 29", got)
	}
}

func TestModelsAreMatchedWithWhatTheyMustMove(t *testing.T) {
	rates := []market.Series{{Kind: market.Rate}}
	curve := market.Curve{Name: "UST", Tenors: []float64{1, 2, 5}}
	for _, c := range []struct {
		keys string
		data market.Data
		want string
	}{
		{`"method":"short_rate"`, market.Data{Series: rates, Curves: []market.Curve{curve}}, ""},
		{`"method":"short_rate"`, market.Data{Series: []market.Series{{Kind: market.Price, Name: "SPX"}}}, "SPX"},
		{`"method":"short_rate"`, market.Data{Series: rates, Curves: []market.Curve{curve, curve}}, "use 2"},
		{`"method":"short_rate"`, market.Data{Curves: []market.Curve{{Tenors: []float64{1, 2}}}}, "3 tenors"},
		{`"method":"short_rate"`, market.Data{Curves: []market.Curve{curve}, Smiles: []market.Smile{{Name: "SWPT"}}}, "SWPT"},
		{`"method":"extreme_value"`, market.Data{}, ""},
		{`"method":"extreme_value","tail_fraction":0.05`, market.Data{}, "confidence 0.9"},
	} {
		m, err := modelFromJSON(t, c.keys)
		if err == nil {
			err = (&Job{Models: []Model{m}, Confidence: []float64{0.9}}).MatchModels(&c.data)
		}
		if c.want == "" && err != nil || c.want != "" && (!fault.IsInput(err) || !strings.Contains(err.Error(), c.want)) {
			t.Errorf("%s: got %v, want %q", c.keys, err, c.want)
		}
	}
}

func TestCapsWithoutAVolTakeOneRuleFromTheJob(t *testing.T) {
	caps := []Position{{Type: "cap"}, {Type: "cap", Vol: WordOrNumber{Number: 0.2}}}
	j := Job{Portfolios: []Portfolio{{Positions: caps}}, Models: []Model{{Method: "historical", Window: 100}}}
	if err := j.MatchModels(&market.Data{}); !fault.IsInput(err) {
		t.Errorf("without libor_market: got %v, want a refusal", err)
	}
	for _, lambda := range []float64{0.9, 0.99} {
		j.Models = append(j.Models, Model{Method: "libor_market", Window: 250, Lambda: lambda})
	}
	if err := j.MatchModels(&market.Data{}); err != nil {
		t.Fatal(err)
	}
	if want := (PastVol{Window: 100, Lambda: 0.9}); *caps[0].PastVol != want || caps[1].PastVol != nil {
		t.Errorf("got %v and %v, want %v and none", caps[0].PastVol, caps[1].PastVol, want)
	}
}
