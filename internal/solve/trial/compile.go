package trial

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hcpinn/hcpinn/derivs"
	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/internal/compute/engine"
	"github.com/hcpinn/hcpinn/internal/compute/team"
	"github.com/hcpinn/hcpinn/internal/solve/collocation"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
	"github.com/hcpinn/hcpinn/internal/training/loss"
)

// A compiler turns a batch into operators on a function's networks, by the chain rule.
type compiler struct {
	function *Function
	batch    zonedBatch
	group    loss.Group

	uses  []use
	evals []evalRole // of each of the group's
	plans []rowPlan  // likewise
}

// A use is a field in a subdomain.
type use struct {
	field     pde.Field
	subdomain int
}

// An evalRole says what an evaluation of a network is for. It carries the derivatives of one row at most.
type evalRole struct {
	use
	row int // that differentiates it, or noRow
}

const noRow = -1

// A rowPlan says where each operand of a residual goes.
type rowPlan struct {
	uses, parts []int
	control     int // the use of the adjoint that gives the control
}

func (f *Function) compile(b zonedBatch, workers *team.Team) loss.Group {
	c := compiler{function: f, batch: b}
	for i := range b.Residuals {
		c.addRow(&b.Residuals[i])
	}
	scratch := make([]compileScratch, workers.Size())
	workers.Run((len(b.Points)+compileChunk-1)/compileChunk, func(worker, task int) {
		for p := task * compileChunk; p < min((task+1)*compileChunk, len(b.Points)); p++ {
			c.fill(p, &scratch[worker])
		}
	})
	return c.group
}

func (c *compiler) column() []float64 { return make([]float64, len(c.batch.Points)) }

func (c *compiler) matrix(cols int) dense.Matrix {
	return dense.Packed(make([]float64, len(c.batch.Points)*cols), len(c.batch.Points), cols)
}

func (c *compiler) number(u use) int {
	if !slices.Contains(c.uses, u) {
		c.uses = append(c.uses, u)
	}
	return slices.Index(c.uses, u)
}

// eval returns an evaluation that serves a use, and that a row may differentiate unless that is noRow.
// Where the inputs are continuous across the interface, one serves both subdomains.
func (c *compiler) eval(u use, row int) int {
	f := c.function
	continuous := f.Sharing == ByFeature && f.Feature.Phi.Learned == nil
	e := slices.IndexFunc(c.evals, func(role evalRole) bool {
		return role.field == u.field && (continuous || role.subdomain == u.subdomain) && (row == noRow || role.row == noRow || role.row == row)
	})
	if zone := c.batch.zones[u.subdomain]; e < 0 {
		e, c.evals = len(c.evals), append(c.evals, evalRole{u, noRow})
		c.group.Evals = append(c.group.Evals, loss.Eval{Net: f.net(u.field, zone), Points: engine.Points[float64]{X: c.matrix(f.inputCount(zone))}})
	}
	if row != noRow {
		c.evals[e].row = row
	}
	return e
}

func (c *compiler) addRow(r *collocation.Residual) {
	row := loss.Row{Scale: c.column(), Offset: c.column(), Total: r.Total}
	var plan rowPlan
	for _, o := range r.Operands {
		u, differentiates := use{o.Field, o.Subdomain}, noRow
		if o.Order > 0 {
			differentiates = len(c.group.Rows)
		}
		e := c.eval(u, differentiates)
		part := slices.IndexFunc(row.Parts, func(p loss.Part) bool { return p.Eval == e })
		if part < 0 {
			part, row.Parts = len(row.Parts), append(row.Parts, loss.Part{Eval: e, Value: c.column()})
		}
		plan.uses, plan.parts = append(plan.uses, c.number(u)), append(plan.parts, part)
		points := &c.group.Evals[e].Points
		if o.Order > 0 && points.B.Data == nil {
			row.Parts[part].Applied, points.B = true, c.matrix(points.X.Cols)
		}
		if o.Order > 1 && points.A.Data == nil {
			points.A = c.matrix(points.X.Cols * points.X.Cols)
		}
	}
	if r.Control != nil {
		u := use{pde.Adjoint, c.batch.Points[0].Subdomain}
		plan.control = c.number(u)
		row.Clamp = &loss.Clamp{Eval: c.eval(u, noRow), Factor: c.column(), Gain: c.column(), Shift: c.column(), Lower: c.column(), Upper: c.column()}
	}
	c.group.Rows, c.plans = append(c.group.Rows, row), append(c.plans, plan)
}

type compileScratch struct {
	site                 collocation.Site
	vars                 derivs.Vars
	inputs               [][]derivs.Jet // by subdomain
	offsets, multipliers []derivs.Jet   // by use
	coefficients         []float64
}

func (c *compiler) fill(p int, s *compileScratch) {
	f, point := c.function, &c.batch.Points[p]
	if s.inputs == nil {
		s.inputs, s.offsets, s.multipliers = make([][]derivs.Jet, len(c.batch.zones)), make([]derivs.Jet, len(c.uses)), make([]derivs.Jet, len(c.uses))
	}
	s.site.MoveTo(f.Problem, point, c.batch.indices[p])
	s.vars = point.Vars()
	for i := range s.inputs {
		s.inputs[i] = s.inputs[i][:0]
	}
	for i, u := range c.uses {
		zone := c.batch.zones[u.subdomain]
		if len(s.inputs[u.subdomain]) == 0 {
			s.inputs[u.subdomain] = f.inputs(s.inputs[u.subdomain], zone, &point.Point, &s.vars)
		}
		s.offsets[i], s.multipliers[i] = f.offset(u.field, zone, &point.Point, &s.vars), f.multiplier(u.field, zone, &point.Point, &s.vars)
	}
	for e, role := range c.evals {
		for i, x := 0, c.group.Evals[e].Points.X.Row(p); i < len(x); i++ {
			x[i] = s.inputs[role.subdomain][i].Value
		}
	}
	for i := range c.group.Rows {
		c.fillRow(&c.group.Rows[i], &c.batch.Residuals[i], &c.plans[i], p, s)
	}
}

func (c *compiler) fillRow(row *loss.Row, r *collocation.Residual, plan *rowPlan, p int, s *compileScratch) {
	at := &s.site
	if row.Scale[p] = 1; r.Scale != nil {
		row.Scale[p] = r.Scale(at)
	}
	if r.Load != nil {
		row.Offset[p] = -r.Load(at)
	}
	for i, o := range r.Operands {
		op, part, multiplier := o.Operator(at), &row.Parts[plan.parts[i]], &s.multipliers[plan.uses[i]]
		row.Offset[p] += op.Apply(s.offsets[plan.uses[i]])
		if o.Order == 0 {
			part.Value[p] += op.C * multiplier.Value
			continue
		}
		points, d := &c.group.Evals[part.Eval].Points, len(s.inputs[o.Subdomain])
		s.coefficients = slices.Grow(s.coefficients[:0], d+d*d)[:d+d*d]
		b, a := s.coefficients[:d], s.coefficients[d:]
		part.Value[p] += op.Times(*multiplier).Pullback(b, a, s.inputs[o.Subdomain])
		if floats.Add(points.B.Row(p), b); o.Order > 1 {
			floats.Add(points.A.Row(p), a)
		}
	}
	if projection, problem := row.Clamp, c.function.Problem; projection != nil {
		gain := problem.Control.Gain()
		projection.Factor[p] = r.Control(at)
		projection.Gain[p], projection.Shift[p] = gain*s.multipliers[plan.control].Value, gain*s.offsets[plan.control].Value
		projection.Lower[p], projection.Upper[p] = problem.ControlBounds(at.Subdomain, &at.Point.Point)
	}
}
