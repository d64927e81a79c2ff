package solver

import "github.com/hcpinn/hcpinn"

// A Report says how a run went, and how far to trust its solution.
type Report struct {
	Backend    hcpinn.Backend `json:"backend"`
	Threads    int            `json:"threads"`
	Seed       uint64         `json:"seed"`
	Method     Method         `json:"method"`
	Hidden     []int          `json:"hidden"`            // the widths of each network's hidden layers
	Parameters int            `json:"parameters"`        // of all the networks
	Points     int            `json:"points"`            // in the last loss
	Patches    int            `json:"patches,omitempty"` // 0 for any other method

	// Steps and the times include those of the runs that this one resumed.
	Steps           int     `json:"steps"`
	Seconds         float64 `json:"seconds"`
	TrainingSeconds float64 `json:"training_seconds"` // set-up and training, without this report
	Loss            float64 `json:"loss"`
	Stop            Stop    `json:"stop"`

	// Estimate is nil in a model that an earlier release saved.
	Estimate *Estimate `json:"estimate,omitempty"`

	// Flows are ∫ n·β∇T over each face that the problem names: what flows in, at the final
	// time if there is one. FlowHistory has them over time, and is nil for a steady problem.
	Flows       map[Face]float64 `json:"flows,omitempty"`
	FlowHistory *FlowHistory     `json:"flow_history,omitempty"`

	// Residual is the method's own measure of the relative error, by which it stops. For one network
	// it is the root of the summed squares of the terms' Scaled residuals and of the drift of any
	// floating part. For patches it is a stricter Estimate, and Loss is its square.
	Residual float64         `json:"residual"`
	Terms    map[Term]Misfit `json:"terms"`

	// Balance is, for each field and region, the flux that is unaccounted for as a share of
	// all that flows. Its keys are like "state_inside" and "adjoint_outside".
	Balance map[string]float64 `json:"balance"`

	// Trusted is true if every Estimate is at most 1e-3, or Options.Tol if that is larger.
	// If not, Doubts says what failed and Advice what to try.
	Trusted  bool     `json:"trusted"`
	Doubts   []string `json:"doubts,omitempty"`
	Advice   []string `json:"advice,omitempty"`
	Warnings []string `json:"warnings,omitempty"`

	Cost    *float64 `json:"cost,omitempty"`   // nil without a control
	Errors  *Errors  `json:"errors,omitempty"` // nil without an exact solution
	History []Moment `json:"history,omitempty"`
}

// An Estimate is the estimated relative RMS error of each field. It is not a bound.
type Estimate struct {
	State   float64  `json:"state"`
	Adjoint *float64 `json:"adjoint,omitempty"` // nil without a control
	Control *float64 `json:"control,omitempty"`
}

// A FlowHistory is each face's flow at each of some times, which are in order.
type FlowHistory struct {
	Times []float64          `json:"times"`
	Flows map[Face][]float64 `json:"flows"`
}

// A Stop is why training ended.
type Stop string

// The reasons to stop.
const (
	StopConverged   Stop = "converged"   // the Residual reached its goal
	StopCompleted   Stop = "completed"   // every stage has run
	StopSteps       Stop = "steps"       // Options.Steps
	StopTime        Stop = "time"        // Options.Time
	StopEffort      Stop = "effort"      // the work allowed when no budget is given
	StopMemory      Stop = "memory"      // finer patches would not fit
	StopStalled     Stop = "stalled"     // no step, wider network or finer cell helps any more
	StopInterrupted Stop = "interrupted" // the context is done
	StopDiverged    Stop = "diverged"
	StopFailed      Stop = "failed" // a checkpoint could not be saved
)

// A Misfit is one term's residual on points that training never saw.
type Misfit struct {
	RMS    float64 `json:"rms"`    // in the term's own units
	Scaled float64 `json:"scaled"` // as the relative error that it could cause
	Exact  bool    `json:"exact"`  // the trial function meets the condition for any weights
}

// Errors are the differences from the exact solution, on fresh points. A field is nil if
// it has no exact solution. A control on the interface is compared there.
type Errors struct {
	State   *Error `json:"state,omitempty"`
	Adjoint *Error `json:"adjoint,omitempty"`
	Control *Error `json:"control,omitempty"`
}

// An Error is the size of a difference.
type Error struct {
	Abs float64 `json:"abs"` // root mean square
	Rel float64 `json:"rel"` // Abs over the exact field's root mean square; Abs if that is zero
	Max float64 `json:"max"`
}

// A Moment is a point in the course of training.
type Moment struct {
	Step    int     `json:"step"`
	Seconds float64 `json:"seconds"`
	Loss    float64 `json:"loss"`
}
