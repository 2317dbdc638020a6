package model

import (
	"math"
	"slices"

	"github.com/shortfall-risk/shortfall/internal/protocol"
	"github.com/shortfall-risk/shortfall/worker/internal/fit"
	"github.com/shortfall-risk/shortfall/worker/internal/vec"
)

func init() {
	methods["delta_normal"] = fitDeltaNormal
	methods["delta_gamma"] = fitDeltaGamma
	methods["delta_gamma_q"] = fitDeltaGammaQ
}

func fitDeltaNormal(in *Input, out *Forecast) error {
	loadings, err := horizonLoadings(in, out, in.DailyChanges(in.Spec.Window))
	if err != nil {
		return err
	}
	greeks, err := in.Book.Deltas()
	for p, g := range greeks {
		exposure := make([]float64, loadings.Rank)
		for i, delta := range g.Delta {
			vec.AddScaled(exposure, delta, loadings.Rows[i])
		}
		deviation := math.Sqrt(vec.Dot(exposure, exposure))
		out.report(in.Book.Portfolios[p].Name, "", "deviation", deviation)
		out.Laws = append(out.Laws, in.certainOr(rescaledLaw{shapeLaw{fit.Normal{}}, 0, deviation}, p, 0, deviation))
	}
	return err
}

func fitDeltaGamma(in *Input, out *Forecast) error {
	loadings, err := horizonLoadings(in, out, in.DailyChanges(in.Spec.Window))
	if err != nil {
		return err
	}
	return addQuadraticLaws(in, out, loadings)
}

// fitDeltaGammaQ maps each factor to a normal score through a kernel estimate of its
// law, and takes the factor as linear in that score with its mean slope (Bustreo, 2013).
func fitDeltaGammaQ(in *Input, out *Forecast) error {
	changes := in.DailyChanges(in.Spec.Window)
	scores, slopes := make([][]float64, len(changes)), make([]float64, len(changes))
	for i, x := range changes {
		var slope float64
		scores[i], slope = kernelScores(x)
		reportFactor(in, out, i, "daily_slope", slope)
		slopes[i] = slope * math.Sqrt(float64(in.Horizon))
	}
	return addQuadraticLaws(in, out, fit.SampleCovariance(scores).Correlation().Root().Scaled(slopes))
}

// kernelScores returns y = Phi^-1(F(x)) for each value, and the mean of dx/dy, under a Gaussian kernel estimate F.
func kernelScores(sample []float64) (scores []float64, slope float64) {
	n := float64(len(sample))
	scores = make([]float64, len(sample))
	bandwidth := vec.ExpOf(vec.LogOf(4/(3*n))/5) * fit.MomentsOf(sample).Deviation
	if bandwidth == 0 {
		return scores, 0
	}
	x := make([]float64, len(sample))
	vec.Affine(x, 1/bandwidth, sample, 0)
	sorted := slices.Sorted(slices.Values(x))
	below, density := kernelSums(sorted)
	for t := range x {
		at, _ := slices.BinarySearch(sorted, x[t])
		scores[t] = vec.NormInvOf(below[at] / n)
		slope += vec.NormPDFOf(scores[t]) * bandwidth / density[at]
	}
	return scores, slope
}

// kernelSums returns, at each of some ascending points, the sums of Phi and of phi of its
// distance from all of them. Both are so smooth that, where the points are dense,
// a few nodes give them to about 1e-10, and spare most of the n^2 terms.
func kernelSums(points []float64) (below, density []float64) {
	const width, nodes = 4, 22
	n := len(points)
	ones, distances, terms := slices.Repeat([]float64{1}, n), make([]float64, n), make([]float64, n)
	sums := func(at []float64) (below, density []float64) {
		for _, x := range at {
			vec.Affine(distances, -1, points, x)
			vec.NormCDF(terms, distances)
			below = append(below, vec.Dot(terms, ones))
			vec.NormPDF(terms, distances)
			density = append(density, vec.Dot(terms, ones))
		}
		return below, density
	}
	below, density = make([]float64, n), make([]float64, n)
	for first := 0; first < n; {
		low := points[first]
		end, _ := slices.BinarySearch(points, low+width)
		if end = max(end, first+1); end-first <= nodes {
			b, d := sums(points[first:end])
			copy(below[first:], b)
			copy(density[first:], d)
		} else {
			b, d := sums(vec.ChebyshevNodes(nodes, low, low+width))
			vec.AddChebyshev(below[first:end], points[first:], vec.ChebyshevFit(b), low, low+width)
			vec.AddChebyshev(density[first:end], points[first:], vec.ChebyshevFit(d), low, low+width)
		}
		first = end
	}
	return below, density
}

func addQuadraticLaws(in *Input, out *Forecast, loadings fit.Loadings) error {
	greeks, err := in.Book.Expansion(in.Spec.Window)
	if err != nil {
		return err
	}
	for p, g := range greeks {
		q, _, err := diagonalise(g, loadings)
		if err != nil {
			return err
		}
		mean, deviation := q.moments()
		out.report(in.Book.Portfolios[p].Name, "", "mean", -mean)
		out.report(in.Book.Portfolios[p].Name, "", "deviation", deviation)
		out.Laws = append(out.Laws, in.certainOr(newQuadraticLaw(q), p, mean, deviation))
	}
	return nil
}

// certainOr returns a portfolio's law, or its mean loss for certain if its deviation is only
// rounding, as that of a perfect hedge is. Rounding would otherwise decide the PIT.
func (in *Input) certainOr(law Law, portfolio int, meanLoss, deviation float64) Law {
	if _, gross := in.Book.Portfolios[portfolio].Value(); deviation <= protocol.Rounding*gross {
		return sampleLaw{meanLoss}
	}
	return law
}
