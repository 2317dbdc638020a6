package verdict

import (
	"fmt"
	"slices"

	"github.com/shortfall-risk/shortfall/coordinator/internal/stats"
	"github.com/shortfall-risk/shortfall/internal/optional"
)

const lightWindow = 250

// The Basel multipliers by the count of exceptions in 250 days at 99%.
var (
	multipliers1996 = [...]Figure{3, 3, 3, 3, 3, 3.4, 3.5, 3.65, 3.75, 3.85, 4}
	multipliers2019 = [...]Figure{1.5, 1.5, 1.5, 1.5, 1.5, 1.7, 1.76, 1.83, 1.88, 1.92, 2}
)

// zones are the counts at which amber and red start.
type zones struct{ amber, red int }

// zonesOf starts amber where the distribution function reaches 95%, and red at
// 99.99%. No exception at all is green, however few the days.
func zonesOf(law stats.Binomial) zones {
	z, atMost := zones{1, 1}, law[0]
	for x := 1; x < len(law); x++ {
		if atMost += law[x]; atMost >= 0.9999 {
			break
		}
		if z.red = x + 1; atMost < 0.95 {
			z.amber = x + 1
		}
	}
	return z
}

func (z zones) light(x, n int, p float64) Light {
	light := Light{Green, n, x, optional.Missing(), optional.Missing()}
	if x >= z.red {
		light.Zone = Red
	} else if x >= z.amber {
		light.Zone = Amber
	}
	if n == lightWindow && p == 0.01 {
		row := min(x, len(multipliers1996)-1)
		light.Multiplier1996, light.Multiplier2019 = multipliers1996[row], multipliers2019[row]
	}
	return light
}

// latestLight is the traffic light on the latest tested days.
func (s *sample) latestLight() Light {
	n := min(s.n, lightWindow)
	first, _ := slices.BinarySearch(s.hits, int32(s.n-n))
	return zonesOf(s.nulls.binomial(n, s.p)).light(len(s.hits)-first, n, s.p)
}

// trafficLight has as its statistic the probability of no more exceptions than
// were seen, and as its p-value that of no fewer.
func trafficLight(s *sample) finding {
	light := s.latestLight()
	law := s.nulls.binomial(light.Observations, s.p)
	f := found(law.AtMost(light.Exceptions), none, law.AtLeast(light.Exceptions))
	f.verdict, f.light = light.Zone, &light
	if light.Multiplier1996.Known() {
		f.note = fmt.Sprintf("multiplier %g under the 1996 rules, %g under those of 2019", light.Multiplier1996, light.Multiplier2019)
	}
	return f
}

// Light returns the traffic light of window i. Its zone is empty where forecasts overlap.
func (r Rolling) Light(i int, confidence float64) Light {
	x := int(r.Exceptions[i])
	if r.RedFrom == 0 {
		return Light{"", r.Window, x, optional.Missing(), optional.Missing()}
	}
	return zones{r.AmberFrom, r.RedFrom}.light(x, r.Window, tailOf(confidence))
}
