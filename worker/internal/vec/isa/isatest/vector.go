package isatest

import (
	"math"
	"strings"

	"github.com/shortfall-risk/shortfall/worker/internal/vec/isa"
)

// The tables follow Intel's order of operands: d is the destination, and a and b are the sources.

var floatInstructions = map[string]func(a, b float64) float64{
	"VADDPD": func(a, b float64) float64 { return a + b },
	"VSUBPD": func(a, b float64) float64 { return a - b },
	"VMULPD": func(a, b float64) float64 { return a * b },
	"VDIVPD": func(a, b float64) float64 { return a / b },
	"VMINPD": func(a, b float64) float64 { return isa.Select(a < b, a, b) },
	"VMAXPD": func(a, b float64) float64 { return isa.Select(a > b, a, b) },
}

var fusedInstructions = map[string]func(d, a, b float64) float64{
	"VFMADD213PD":  func(d, a, b float64) float64 { return math.FMA(a, d, b) },
	"VFMSUB213PD":  func(d, a, b float64) float64 { return math.FMA(a, d, -b) },
	"VFNMADD213PD": func(d, a, b float64) float64 { return math.FMA(-a, d, b) },
	"VFMADD231PD":  func(d, a, b float64) float64 { return math.FMA(a, b, d) },
	"VFMSUB231PD":  func(d, a, b float64) float64 { return math.FMA(a, b, -d) },
	"VFNMADD231PD": func(d, a, b float64) float64 { return math.FMA(-a, b, d) },
}

var integerInstructions = map[string]func(a, b uint64) uint64{
	"VPAND":    func(a, b uint64) uint64 { return a & b },
	"VPANDQ":   func(a, b uint64) uint64 { return a & b },
	"VPOR":     func(a, b uint64) uint64 { return a | b },
	"VPORQ":    func(a, b uint64) uint64 { return a | b },
	"VPXOR":    func(a, b uint64) uint64 { return a ^ b },
	"VPXORQ":   func(a, b uint64) uint64 { return a ^ b },
	"VPADDQ":   func(a, b uint64) uint64 { return a + b },
	"VPSUBQ":   func(a, b uint64) uint64 { return a - b },
	"VPMULUDQ": func(a, b uint64) uint64 { return (a & math.MaxUint32) * (b & math.MaxUint32) },
}

func mask(set bool) uint64 {
	if set {
		return math.MaxUint64
	}
	return 0
}

func lanesOf(register operand) int { return lookup(map[string]int{"Y": 4, "Z": 8}, register.name[:1]) }

func (m *machine) vectorInstruction(name string, o []operand) {
	switch last := len(o) - 1; {
	case name == "VZEROUPPER":
		clear(m.vectors)
	case name == "VMOVUPD" && o[1].base != "":
		copy(m.words(m.address(o[1]), lanesOf(o[0])), lookup(m.vectors, o[0].name))
	case name == "VMOVMSKPD":
		m.write(o[1], signs(lanesOf(o[0]), func(i int) uint64 { return m.bits(o[0], i) }))
	case name == "VCMPPD" && o[last].name[0] == 'K':
		m.write(o[last], signs(lanesOf(o[1]), func(i int) uint64 { return m.lane(name, o, i) }))
	default:
		result := make([]uint64, lanesOf(o[last]))
		for i := range result {
			result[i] = m.lane(name, o, i)
		}
		m.vectors[o[last].name] = result
	}
}

func signs(lanes int, lane func(i int) uint64) (bits uint64) {
	for i := range lanes {
		bits |= lane(i) >> 63 << i
	}
	return bits
}

func (m *machine) bits(o operand, i int) uint64 { return lookup(m.vectors, o.name)[i] }

func (m *machine) float(o operand, i int) float64 { return math.Float64frombits(m.bits(o, i)) }

// lane returns one lane of an instruction's result.
func (m *machine) lane(name string, o []operand, i int) uint64 {
	if f := floatInstructions[name]; f != nil {
		return math.Float64bits(f(m.float(o[1], i), m.float(o[0], i)))
	}
	if f := fusedInstructions[name]; f != nil {
		return math.Float64bits(f(m.float(o[2], i), m.float(o[1], i), m.float(o[0], i)))
	}
	if f := integerInstructions[name]; f != nil {
		return f(m.bits(o[1], i), m.bits(o[0], i))
	}
	switch name {
	case "VMOVUPD":
		return m.words(m.address(o[0]), i+1)[i]
	case "VMOVAPD":
		return m.bits(o[0], i)
	case "VBROADCASTSD":
		return m.read(o[0])
	case "VBROADCASTF128", "VBROADCASTF32X4":
		return m.words(m.address(o[0]), 2)[i%2]
	case "VINSERTF128", "VINSERTF32X4":
		if i/2 == int(o[0].value) {
			return m.words(m.address(o[1]), 2)[i%2]
		}
		return m.bits(o[2], i)
	case "VUNPCKLPD":
		return m.bits(o[1-i%2], i&^1)
	case "VUNPCKHPD":
		return m.bits(o[1-i%2], i|1)
	case "VSQRTPD":
		return math.Float64bits(math.Sqrt(m.float(o[0], i)))
	case "VPTERNLOGQ":
		return ternary(m.read(o[0]), m.bits(o[3], i), m.bits(o[2], i), m.bits(o[1], i))
	case "VPSLLQ":
		return m.bits(o[1], i) << m.read(o[0])
	case "VPSRLQ":
		return m.bits(o[1], i) >> m.read(o[0])
	}
	return m.maskedLane(name, o, i)
}

// ternary looks up each bit of the result in a truth table.
func ternary(table, a, b, c uint64) (result uint64) {
	for bit := range 64 {
		result |= table >> (a>>bit&1<<2 | b>>bit&1<<1 | c>>bit&1) & 1 << bit
	}
	return result
}

func (m *machine) maskedLane(name string, o []operand, i int) uint64 {
	switch name {
	case "VCMPPD":
		a, b := m.float(o[2], i), m.float(o[1], i)
		const equal, less, lessEqual, not = 0x00, 0x11, 0x12, 0x04
		if predicate := o[0].value &^ not; predicate == equal || predicate == less || predicate == lessEqual {
			return mask(a == b && predicate != less || a < b && predicate != equal) ^ mask(o[0].value&not != 0)
		}
	case "VBLENDVPD":
		return m.blend(o[0], o[1], o[2], i)
	case "VBLENDMPD":
		return m.blend(o[2], o[0], o[1], i)
	}
	panic("unknown instruction " + name)
}

func (m *machine) selects(mask operand, i int) bool {
	if strings.HasPrefix(mask.name, "K") {
		return m.read(mask)>>i&1 == 1
	}
	return m.bits(mask, i)>>63 == 1
}

func (m *machine) blend(mask, then, otherwise operand, i int) uint64 {
	if m.selects(mask, i) {
		return m.bits(then, i)
	}
	return m.bits(otherwise, i)
}
