package load

import (
	"strings"
	"testing"
)

const zeroBond = "type: zero_bond, curve: C, maturity: 2y, quantity: 1"

func swaption(expiry, vol string) string {
	return "type: swaption, curve: C, side: payer, tenor: 5y, strike: atm, quantity: 1, expiry: " + expiry + ", " + vol
}

func curveJob(keys string) string {
	return jobOf("curves: {C: {file: c*.csv, quotes: zero, "+keys+"}}", zeroBond)
}

func TestMissingTenorsAreInterpolatedAmongTheSelected(t *testing.T) {
	f := files{"c.csv": january("5 Yr,12 Mo,2 Yr,3 Yr,30 Yr", "02,5,1,2,9,", "03,5,1,,9,", "06,,,,9,", "07,,1.5,3,9,")}
	bundle := f.mustLoad(t, curveJob("unit: percent, tenors: [5y, 1y, 2y]"))
	wantMarket(t, bundle, "days [2 3 7]; C 1y [0.01 0.01 0.015]; C 2y [0.02 0.02 0.03]; C 5y [0.05 0.05 0.03]")
	wantEqual(t, bundle.Gaps, "[{C 2y 0 0 1 [2020-01-03]} {C 5y 0 0 1 [2020-01-07]}]")
	wantEqual(t, bundle.Market.Curves, "[{C  zero 0 continuous linear_zero [1 2 5] [0 1 2] [] []}]")
	wantEqual(t, f.mustLoad(t, curveJob("unit: percent")).Market.Curves[0].Tenors, "[1 2 3 5]")
	f.wantRefusal(t, curveJob("unit: percent, tenors: [1y, 7y]"), "no tenor 7y", "12m, 2y")
	f.wantRefusal(t, curveJob("unit: percent, tenors: [1y, 30y]"), "C 30y has no value")
}

func TestLayoutsOfACurve(t *testing.T) {
	const want = "days [2 3]; C 3m [0.01 0.011]; C 10y [0.02 0.021]"
	for keys, f := range map[string]files{
		"unit: bp":      {"c.csv": january("DGS10,DGS3MO", "02,200,100", "03,210,110")},
		"unit: decimal": {"c.csv": january("tenor,rate", "02,3M,1%", "02,10Y,2%", "03,10Y,2.1%", "03,3M,1.1%")},
		"unit: percent": {"c1.csv": january("DTB3", "02,1", "03,1.1"), "c_5y.csv": january("DGS10", "02,2"), "c3.csv": january("10 years", "03,2.1")},
		"unit: percent, columns: {short: 3m, ask 10y: 10y}": {"c.csv": january("short,bid 10y,ask 10y", "02,1,9,2", "03,1.1,9,2.1")},
	} {
		wantMarket(t, f.mustLoad(t, curveJob(keys)), want)
	}
	wantMarket(t, files{"c.csv": january("SONIA", "02,0.01")}.mustLoad(t, curveJob("tenors: [1d]")), "days [2]; C 1d [0.01]")
	wantWarning(t, files{"c.csv": january("1,2", "02,0.01,0.02")}.mustLoad(t, curveJob("")), `"1" as 1y`)
	wantWarning(t, files{"c.csv": january("1y,BETA3", "02,0.01,0.02")}.mustLoad(t, curveJob("")), `"BETA3" as 3y`)
	wantWarning(t, files{"c.csv": january("1y,spread", "02,0.01,0.02")}.mustLoad(t, curveJob("")), "leaves out spread")
	for header, cure := range map[string]string{"bid 10y,ask 10y": "columns", "short,long": "columns", "3,120": "120m", "3,360": "columns"} {
		files{"c.csv": january(header, "02,0.01,0.02")}.wantRefusal(t, curveJob(""), cure)
	}
}

func TestImplausibleRatesNameTheLikelyUnit(t *testing.T) {
	for _, c := range []struct{ values, unit, want string }{
		{"4.1 4.15 4.12", "decimal", "give unit: percent"},
		{"-0.41 -0.45 -0.42", "decimal", "give unit: percent"},
		{"0.61 0.65 0.62", "decimal", "give unit: percent"},
		{"410 415 412", "decimal", "give unit: bp"},
		{"410 415 412", "percent", "give unit: bp"},
		{"0.0410 0.0415 0.0412", "percent", "give unit: decimal"},
		{"4.10 4.15 4.12", "bp", "give unit: percent"},
		{"4.1 -999.99 4.1 4.2 4.1 4.2 4.1 4.2 4.1 4.2 4.1 4.2", "percent", "c.csv:3"},
		{"0.05 0.06 0.04", "percent", ""}, // Japan
		{"45.1 45.5 44.9", "percent", ""}, // Turkey
	} {
		var rows []string
		for i, value := range strings.Fields(c.values) {
			rows = append(rows, string(rune('1'+i/10))+string(rune('0'+i%10))+","+value)
		}
		f := files{"c.csv": january("10y", rows...)}
		if c.want == "" {
			wantWarning(t, f.mustLoad(t, curveJob("unit: "+c.unit)), "check the unit")
		} else {
			f.wantRefusal(t, curveJob("unit: "+c.unit), c.want)
		}
	}
}

func TestASeasonedSwapGetsTheCurveOnAllItsDates(t *testing.T) {
	f := files{"c.csv": january("1y,2y", "02,0.01,0.02", "03,0.011,", "06,0.012,0.022"), "p.csv": january("A", "06,1")}
	bundle := f.mustLoad(t, jobOf("prices: p.csv, curves: {C: {file: c.csv, quotes: zero}}", stock("A"),
		"type: swap, curve: c, side: payer, start: 2020-01-03, tenor: 2y, rate: 0.01, quantity: 1"))
	wantMarket(t, bundle, "days [6]; A [1]; C 1y [0.012]; C 2y [0.022]")
	curve := bundle.Market.Curves[0]
	wantEqual(t, []any{curve.PastDates, curve.PastQuotes}, "[[2020-01-02 2020-01-03 2020-01-06] [[0.01 0.02] [0.011 0.011] [0.012 0.022]]]")
}

func TestCrossRates(t *testing.T) {
	f := files{
		"eur.csv": january("USD,SEK,GBP", "02,1.25,10,", "03,1.6,12,", "06,1.5,N/A,"), "usd.csv": january("USDJPY=X", "02,100", "03,125"),
		"p.csv": january("A", "02,1", "03,1", "06,1"),
	}
	const market = "prices: {file: p.csv, currency: eur}, fx: [{file: eur.csv, base: EUR}, {file: usd.csv, base: USD}]"
	cash := func(currency string) string { return "type: cash, quantity: 1, currency: " + currency }
	bundle := f.mustLoad(t, jobOf(market, stock("A"), cash("USD"), cash("SEK"), stock("JPY"))+"currency: SEK")
	wantMarket(t, bundle, "days [2 3]; A [1 1]; EUR [10 12]; USD [8 7.5]; JPY [0.08 0.06]")
	wantEqual(t, []any{bundle.Market.Series[0].Currency, bundle.Job.Portfolios[0].Positions[3].Currency}, "[EUR JPY]")
	wantMarket(t, f.mustLoad(t, jobOf(market, cash("USD"))+"currency: EUR"), "days [2 3 6]; USD [0.8 0.625 0.6666666667]")
	f.wantRefusal(t, jobOf(market, stock("A"), cash("USD")), "top-level key currency")
	f.wantRefusal(t, jobOf(market, cash("CHF"))+"currency: SEK", "job.yaml:4", "CHF in SEK")
	f.wantRefusal(t, jobOf(market, cash("GBp"))+"currency: SEK", "GBp")
	f.wantRefusal(t, jobOf("prices: {file: p.csv, currency: EUR}", stock("A"))+"currency: SEK", "market.fx")

	alone := f.mustLoad(t, jobOf("prices: {file: p.csv, currency: EUR}", stock("A")))
	wantEqual(t, []any{alone.Job.Currency, alone.Market.Series[0].Currency}, "[EUR ]")
}

func option(asset, expiry string) string {
	return "type: option, right: put, moneyness: 1, vol: v, quantity: 1, asset: " + asset + ", expiry: " + expiry
}

func TestLayoutsOfVols(t *testing.T) {
	load := func(f files, keys string, positions ...string) (points any) {
		f["p.csv"], f["c.csv"] = january("A,3M", "02,1,2"), january("1y", "02,0.01")
		bundle := f.mustLoad(t, jobOf("prices: p.csv, curves: {C: {file: c.csv, quotes: zero}}, vols: {V: {file: v*.csv, "+keys+"}}", positions...))
		var texts []any
		for _, point := range bundle.Market.Vols[0].Points {
			series := bundle.Market.Series[point.Series]
			texts = append(texts, []any{series.Name, point.Asset, point.Expiry, point.Tenor, series.Values[0]})
		}
		return texts
	}
	wantEqual(t, load(files{"v.csv": january("open,close", "02,19,20")}, "unit: percent", option("A", "3m")), "[[V  0 0 0.2]]")
	wantEqual(t, load(files{"v1.csv": january("close", "02,0.2"), "v2.csv": january("close", "03,0.3")}, "", option("A", "3m")), "[[V  0 0 0.2]]")
	wantEqual(t, load(files{"v.csv": january("a,3M,B", "02,0.2,0.3,")}, "", option("A", "3m"), option("3M", "1y")), "[[V 3M 3M 0 0 0.3] [V A A 0 0 0.2]]")
	wantEqual(t, load(files{"v.csv": january("2y,1y,6m,3m", "02,,0.2,0.3,")}, "", option("A", "9m")), "[[V 6m  0.5 0 0.3] [V 1y  1 0 0.2]]")
	wantEqual(t, load(files{"v.csv": january("1Yx5Y,1Yx10Y,5Yx5Y,5Yx10Y", "02,60,,80,")}, "unit: bp, model: normal", swaption("2y", "vol: V")),
		"[[V 1yx5y  1 5 0.006] [V 5yx5y  5 5 0.008]]")
}

func TestVolFaults(t *testing.T) {
	f := files{"p.csv": january("A,B,C,D,E", "02,1,1,1,1,1", "03,1,1,1,1,1"), "v.csv": january("A,B,C,E", "02,20,0.2,0.2,80", "03,21,0.21,0,81")}
	text := func(keys, asset string) string {
		return jobOf("prices: p.csv, vols: {V: {file: v.csv, "+keys+"}}", option(asset, "3m"))
	}
	f.wantRefusal(t, text("", "A"), "give unit: percent")
	f.wantRefusal(t, text("unit: percent", "B"), "give unit: decimal")
	f.wantRefusal(t, text("unit: bp", "E"), "model: normal")
	f.wantRefusal(t, text("", "C"), "v.csv:3", "positive")
	f.wantRefusal(t, text("", "D"), "job.yaml:4", `no column for "D"`)
	f.wantRefusal(t, jobOf("prices: p.csv, vols: {VIX: v.csv}", option("A", "3m")), `unknown vol "v"`, "VIX")
}

func smileJob(keys string) string {
	return jobOf("calendar: union, curves: {C: {file: c.csv, quotes: zero}}, smiles: {S: {file: s.csv, "+keys+"}}", swaption("1y", "smile: S"))
}

func TestSmileParameters(t *testing.T) {
	const header = "expiry,tenor,alpha,beta,rho,nu"
	f := files{"c.csv": january("1y", "02,0.01", "03,0.01", "06,0.01")}
	f["s.csv"] = january(header, "06,12m,5Y,0.05,0.3,0.1,0.5", "02,1y,5y,0.04,0.5,-0.3,0.4", "03,1y,5y,,0.5,0,0", "02,9y,5y,1,1,0,0")
	bundle := f.mustLoad(t, smileJob("shift: 0.02"))
	wantEqual(t, bundle.Market.Smiles[0].Nodes, "[{1 5 [{{} 0.04 0.5 -0.3 0.4 0.02} {{} 0.04 0.5 -0.3 0.4 0.02} {{} 0.05 0.3 0.1 0.5 0.02}] []}]")
	wantEqual(t, bundle.Gaps, "[{S 12mx5y 0 0 1 [2020-01-03]}]")
	for rows, want := range map[string]string{
		"02,1y,5y,0.04,0.5,-30,0.4":                                "rho from -1 to 1",
		"02,soon,5y,0.04,0.5,0,0.4":                                "not a tenor",
		"02,1y,5y,0.04,0.5,0,0.4\n2020-01-02,1y,5y,0.05,0.5,0,0.4": "s.csv:2",
	} {
		f["s.csv"] = january(header, rows)
		f.wantRefusal(t, smileJob(""), want)
	}
	f["s.csv"] = january("expiry,tenor,level", "02,1y,5y,1")
	f.wantRefusal(t, smileJob(""), "s.csv:1", "offset_bp")
}

func TestSmileQuotes(t *testing.T) {
	f := files{"c.csv": january("1y", "02,0.01", "03,0.01")}
	f["s.csv"] = january("expiry,tenor,offset_bp,vol", "02,1y,5y,50,82", "02,1y,5y,-50,79", "02,1y,5y,0,80", "03,1y,5y,0,90", "03,1y,5y,50,")
	const quotes = "[{-0.005 true 0.0079} {0 true 0.008} {0.005 true 0.0082}]"
	wantEqual(t, f.mustLoad(t, smileJob("unit: bp, model: normal")).Market.Smiles[0].Nodes[0].Quotes, "["+quotes+" "+quotes+"]")
	f.wantRefusal(t, smileJob("model: normal"), "give unit: bp")
	f["s.csv"] = january("expiry,tenor,strike,vol", "02,1y,5y,1%,0.3", "02,1y,5y,0.02,0.25", "02,1y,5y,0.03,0.24")
	wantEqual(t, f.mustLoad(t, smileJob("")).Market.Smiles[0].Nodes[0].Quotes[0], "[{0.01 false 0.3} {0.02 false 0.25} {0.03 false 0.24}]")
	f["s.csv"] = january("expiry,tenor,strike,vol", "02,1y,5y,3,0.3")
	f.wantRefusal(t, smileJob(""), "s.csv:2", "decimals")
}
