package fit

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"
)

func TestStudentMatchesGonum(t *testing.T) {
	for _, degrees := range []float64{2.1, 3, 5.5, 30, 200} {
		ours, theirs := StudentT{1, 2, degrees}, distuv.StudentsT{Mu: 1, Sigma: 2, Nu: degrees}
		for _, u := range []float64{1e-14, 1e-6, 0.01, 0.2, 0.499, 0.5, 0.7, 0.999} {
			x := ours.Quantile(u)
			within(t, "their cdf at our quantile", theirs.CDF(x)/u, 1, 1e-9)
			within(t, "cdf", ours.CDF(x)/u, 1, 1e-11)
			within(t, "density", studentDensity((x-ours.Location)/ours.Scale, ours.Degrees)/ours.Scale/theirs.Prob(x), 1, 1e-11)
		}
	}
}

func TestUnitStudentIsScaledOnce(t *testing.T) {
	quantile, _ := UnitStudentT(5).Upper(0.01)
	within(t, "99% quantile", quantile, 2.60646, 5e-6)
}

func TestStudentRecoversItsLaw(t *testing.T) {
	sample := Standardised(sampleOf(40000, 1, studentDraw(4)), -6, 2)
	got := fitted(Student(sample))(t)
	within(t, "location", got.Location, 3, 0.01)
	within(t, "scale", got.Scale, 0.5, 0.01)
	within(t, "degrees", got.Degrees, 4, 0.25)
	within(t, "degrees alone", fitted(Degrees(Standardised(sample, 3, 0.5*math.Sqrt2)))(t), 4, 0.12)
	within(t, "degrees of a light tail", fitted(Student(sampleOf(500, 1, (*rand.Rand).Float64)))(t).Degrees, MaxDegrees, 1e-9)
}

func TestTailMeansAverageTheQuantiles(t *testing.T) {
	for _, law := range []interface {
		Upper(p float64) (float64, float64)
	}{
		StudentT{1, 2, 4}, CornishFisher{}, CornishFisher{0.5, 3},
		Pareto{2, 0.1, 0.3, 0.8}, Pareto{2, 0.1, 0, 0.8}, Pareto{2, 0.1, -0.4, 0.8},
		GEV{2, 0.7, 0.3, 20}, GEV{2, 0.7, 0, 20}, GEV{2, 0.7, -0.3, 100},
	} {
		const p = 0.025
		want := quad.Fixed(func(y float64) float64 {
			quantile, _ := law.Upper(p * math.Exp(-y))
			return quantile * math.Exp(-y)
		}, 0, 30, 100, quad.Legendre{}, 0)
		quantile, got := law.Upper(p)
		within(t, "tail mean", got, want, 1e-7)
		switch law := law.(type) {
		case interface{ Survival(float64) float64 }:
			within(t, "survival at the quantile", law.Survival(quantile), p, 1e-12)
		case interface{ CDF(float64) float64 }:
			within(t, "cdf at the quantile", law.CDF(quantile), 1-p, 1e-12)
		}
	}
}

// Dowd, Measuring Market Risk, examples 3.3 to 3.6 of the chapter on extreme values, recomputed.
func TestExtremeQuantilesMatchDowd(t *testing.T) {
	quantile, tailMean := Pareto{Threshold: 2, Share: 0.04, Shape: 0.15, Scale: 0.8}.Upper(0.005)
	within(t, "Pareto VaR", quantile, 3.9522147, 1e-7)
	within(t, "Pareto ES", tailMean, 5.23789965, 1e-7)
	for _, c := range []struct {
		law     GEV
		p, want float64
	}{
		{GEV{0, 1, 0, 100}, 0.005, 0.690641957},
		{GEV{0, 1, 0.2, 100}, 0.001, 2.92367322},
		{GEV{2, 0.7, 0.3, 100}, 0.001, 4.32158015},
	} {
		quantile, _ := c.law.Upper(c.p)
		within(t, "GEV VaR", quantile, c.want, 1e-7)
	}
}

// The Danish fire losses above 10 million kroner, by maximum likelihood.
func TestParetoBenchmark(t *testing.T) {
	sample := []float64{10}
	for _, loss := range publishedSample(t, "danish.csv") {
		if loss > 10 {
			sample = append(sample, loss)
		}
	}
	g := fitted(PeaksOverThreshold(sample, 109))(t)
	within(t, "threshold", g.Threshold, 10, 0)
	within(t, "xi", g.Shape, 0.497, 5e-4)
	within(t, "beta", g.Scale, 6.98, 5e-3)
}

func TestTailFitsRecoverTheirLaws(t *testing.T) {
	for _, shape := range []float64{-0.4, 0, 0.3, 0.9} {
		pareto := fitted(PeaksOverThreshold(sampleOf(20000, 1, func(r *rand.Rand) float64 {
			return 2 * expm1Over(shape, r.ExpFloat64())
		}), 10000))(t)
		within(t, "Pareto shape", pareto.Shape, shape, 0.05)
		within(t, "Pareto scale", pareto.Scale/(2+shape*pareto.Threshold), 1, 0.05)

		want := GEV{Location: 3, Scale: 2, Shape: shape, Block: 5}
		got := fitted(BlockMaxima(sampleOf(20003, 1, func(r *rand.Rand) float64 { return want.exceeded(r.Float64()) }), 5))(t)
		within(t, "GEV shape", got.Shape, shape, 0.05)
		within(t, "GEV scale", got.Scale, 2, 0.12)
		within(t, "GEV location", got.Location, 3, 0.1)
	}
}

func TestHillExtrapolatesAPowerLaw(t *testing.T) {
	sample := sampleOf(50000, 1, func(r *rand.Rand) float64 { return math.Exp(0.25 * r.ExpFloat64()) })
	g := fitted(Hill(sample, 5000))(t)
	within(t, "shape", g.Shape, 0.25, 0.01)
	quantile, _ := g.Upper(0.001)
	within(t, "quantile", quantile, g.Threshold*math.Pow(100, g.Shape), 1e-12)
	if _, err := Hill(Standardised(sample, 100, 1), 5000); !errors.Is(err, ErrNotALoss) {
		t.Errorf("a negative threshold gave %v", err)
	}
}

func TestParetoOfALossThatIsCappedIsUniform(t *testing.T) {
	sample := sampleOf(500, 1, func(r *rand.Rand) float64 { return min(r.Float64(), 0.95) })
	g := fitted(PeaksOverThreshold(sample, 50))(t)
	within(t, "shape", g.Shape, -1, 0)
	within(t, "end", g.Threshold+g.Scale, 0.95, 1e-12)
	within(t, "survival beyond the end", g.Survival(2), 0, 0)
}

func TestCornishFisherIsValidWhereItRises(t *testing.T) {
	for skewness := -3.01; skewness < 3; skewness += 0.2 {
		for kurtosis := -1.03; kurtosis < 16; kurtosis += 0.2 {
			c, rises := CornishFisher{skewness, kurtosis}, true
			for z := -6.0; z < 6; z += 0.005 {
				rises = rises && c.at(z+1e-6) > c.at(z)
			}
			if c.Valid() != rises {
				t.Errorf("%+v: valid is %v, but rising is %v", c, c.Valid(), rises)
			}
		}
	}
	// z + (z^2-1)S/6 + (z^3-3z)K/24 - (2z^3-5z)S^2/36 at z = 2.
	within(t, "quantile", CornishFisher{0.6, 2.4}.at(2), 2+0.3+0.2-0.06, 1e-14)
}
