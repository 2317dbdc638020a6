package book

import (
	"fmt"
	"math"

	"github.com/shortfall-risk/shortfall/internal/lognormal"
	"github.com/shortfall-risk/shortfall/worker/internal/pricing"
	"github.com/shortfall-risk/shortfall/worker/internal/vec"
)

// chainRows is the step that works out all that a chain's options are priced from.
type chainRows struct {
	left                  float64 // years to expiry
	fixedLeg, floatingLeg valuation
	annuity, forward      slot
	normal                bool
	deviation             quantity  // for all strikes; or what turns a smile's volatility into one
	smile                 smileRows // if it has a method

	// Under Black's model or a smile, forward includes the shift and is positive.
	shifted    bool
	shift      shiftSource
	logForward slot

	err error
}

func (b *builder) chainRows(c *optionChain, left float64) *chainRows {
	r := b.program.chains.next()
	*r = chainRows{}
	r.left, r.annuity, r.forward = left, b.newSlot(), b.newSlot()
	r.err = c.vols.describe(b, c, r)
	r.fixedLeg = b.valuationOf(c.leg.curve, c.leg.annuity)
	r.floatingLeg = b.valuationOf(c.leg.curve, c.leg.floating)
	b.add(r)
	return r
}

// setVol takes the volatility of all strikes, or how to scale and shift a smile's.
func (r *chainRows) setVol(vol quantity, normal bool) {
	r.deviation, r.normal = vol.times(math.Sqrt(r.left)), normal
}

// setFlat gives all strikes the same volatility.
func (r *chainRows) setFlat(b *builder, vol quantity, model pricing.Model, cure string) {
	if r.setVol(vol, model.Normal); !model.Normal {
		r.setShift(b, shiftSource{model.Shift, cure})
	}
}

func (r *chainRows) setShift(b *builder, shift shiftSource) {
	r.shifted, r.shift, r.logForward = true, shift, b.newSlot()
}

func (r *chainRows) run(f *frame) {
	annuity, forward := f.wideRow(r.annuity), f.wideRow(r.forward)
	r.fixedLeg.set(f, annuity)
	r.floatingLeg.set(f, forward)
	vec.Div(forward, forward, annuity)
	if r.shifted {
		const least = 1e-6
		if f.lanes == 1 && forward[0]+r.shift.shift <= 0 {
			f.refuse("%w", r.shift.check("forward rate", forward[0]))
		}
		vec.Affine(forward, 1, forward, r.shift.shift)
		f.floor(forward, least, "forward rates floored at the shift")
		vec.Log(f.wideRow(r.logForward), forward)
	}
	if r.smile.method != nil {
		r.smile.recalibrate(f, forward, r.left)
	}
}

// shiftSource names a shift for the user who has to raise it.
type shiftSource struct {
	shift float64
	cure  string
}

// check refuses a rate that a lognormal model cannot have.
func (s shiftSource) check(what string, rate float64) error {
	if rate+s.shift > 0 {
		return nil
	}
	return lognormal.Refusal(what, fmt.Sprintf("%.6g", rate), s.shift, s.cure)
}
