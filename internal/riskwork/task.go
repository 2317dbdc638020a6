// Package riskwork is what the coordinator and the workers send each other for
// the risk and capital commands. Structs with json tags are rows of result tables.
package riskwork

import "github.com/shortfall-risk/shortfall/internal/optional"

// Type names a type of work whose body is a W and whose output is an O.
type Type[W, O any] string

// Ticket is a task's place in its plan. The answer repeats it.
type Ticket struct{ Unit, Part int }

// Ticketed is a task's body or its output, as it travels.
type Ticketed[T any] struct {
	Ticket Ticket
	Body   T
}

// Number is a figure of a result, which may be missing.
type Number = optional.Number
