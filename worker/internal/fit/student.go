package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"
)

// Fitted degrees of freedom lie between these. Below the first a variance is barely finite;
// above the second the law is normal for any practical purpose.
const (
	MinDegrees = 2.1
	MaxDegrees = 200.0
)

// MinStudentSample is the shortest sample to which a Student t is fitted.
const MinStudentSample = 30

// StudentT is the law of Location + Scale T, where T is Student's t.
type StudentT struct {
	Location float64
	Scale    float64 // not the deviation, which is larger by sqrt(Degrees/(Degrees-2))
	Degrees  float64
}

// UnitStudentT returns the t law with mean 0 and deviation 1.
func UnitStudentT(degrees float64) StudentT {
	return StudentT{Scale: math.Sqrt((degrees - 2) / degrees), Degrees: degrees}
}

// Deviation is the standard deviation.
func (t StudentT) Deviation() float64 { return t.Scale * math.Sqrt(t.Degrees/(t.Degrees-2)) }

// CDF is the probability of a value up to x.
func (t StudentT) CDF(x float64) float64 { return studentSurvival((t.Location-x)/t.Scale, t.Degrees) }

// Survival is the probability of a value above x.
func (t StudentT) Survival(x float64) float64 {
	return studentSurvival((x-t.Location)/t.Scale, t.Degrees)
}

// Quantile is the inverse of CDF.
func (t StudentT) Quantile(u float64) float64 {
	return t.Location - t.Scale*studentExceeded(u, t.Degrees)
}

// Upper returns the value that is exceeded with probability p, and the mean beyond it.
func (t StudentT) Upper(p float64) (quantile, tailMean float64) {
	v := t.Degrees
	q := studentExceeded(p, v)
	return t.Location + t.Scale*q, t.Location + t.Scale*studentDensity(q, v)*(v+q*q)/((v-1)*p)
}

// Student fits location, scale and degrees by maximum likelihood.
func Student(sample []float64) (StudentT, error) {
	m, err := checked(sample, MinStudentSample)
	if err != nil {
		return StudentT{}, err
	}
	z := Standardised(sample, m.Mean, m.Deviation)
	const leastLogScale = -9
	law := func(x []float64) StudentT { return StudentT{x[0], exp(x[1]), 1 / x[2]} }
	p := problem{
		lower: []float64{-10, leastLogScale, 1 / MaxDegrees},
		upper: []float64{10, 2, 1 / MinDegrees},
		value: func(x []float64) float64 { return law(x).misfit(z) },
		gradient: func(x, out []float64) {
			t := law(x)
			out[0], out[1], out[2] = t.misfitSlopes(z)
			out[2] *= -t.Degrees * t.Degrees
		},
	}
	median := slices.Sorted(slices.Values(z))[len(z)/2]
	best, err := p.minimise([]float64{median, -0.25, 0.2})
	if err != nil || best.x[1] <= leastLogScale { // the scale collapses onto a value that most of the sample shares
		return StudentT{}, ErrNoOptimum
	}
	t := law(best.x)
	return StudentT{m.Mean + m.Deviation*t.Location, m.Deviation * t.Scale, t.Degrees}, nil
}

// Degrees fits UnitStudentT by maximum likelihood to a sample that is already standardised.
func Degrees(standardised []float64) (float64, error) {
	if _, err := checked(standardised, MinStudentSample); err != nil {
		return 0, err
	}
	p := problem{
		lower: []float64{1 / MaxDegrees},
		upper: []float64{1 / MinDegrees},
		value: func(x []float64) float64 { return UnitStudentT(1 / x[0]).misfit(standardised) },
		gradient: func(x, out []float64) {
			v := 1 / x[0]
			_, byLogScale, byDegrees := UnitStudentT(v).misfitSlopes(standardised)
			out[0] = -v * v * (byDegrees + byLogScale/(v*(v-2)))
		},
	}
	best, err := p.minimise([]float64{0.2})
	if err != nil {
		return 0, err
	}
	return 1 / best.x[0], nil
}

// misfit is the negative log-likelihood per observation.
func (t StudentT) misfit(sample []float64) float64 {
	logs, width := newLogSum(), 1/(t.Scale*t.Scale*t.Degrees)
	for _, x := range sample {
		d := x - t.Location
		logs = logs.add(1 + d*d*width)
	}
	return math.Log(t.Scale) - studentLogNorm(t.Degrees) + (t.Degrees+1)/2*logs.total()/float64(len(sample))
}

func (t StudentT) misfitSlopes(sample []float64) (byLocation, byLogScale, byDegrees float64) {
	v, n := t.Degrees, float64(len(sample))
	logs, width := newLogSum(), 1/(t.Scale*t.Scale*v)
	var pull, spread float64
	for _, x := range sample {
		d := x - t.Location
		term := 1 + d*d*width
		logs = logs.add(term)
		share := d * width / term
		pull += share
		spread += share * d
	}
	normSlope := (mathext.Digamma((v+1)/2) - mathext.Digamma(v/2) - 1/v) / 2
	return -(v + 1) * pull / n, 1 - (v+1)*spread/n, (logs.total()-(v+1)/v*spread)/(2*n) - normSlope
}
