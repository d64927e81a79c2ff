package solver

import (
	"slices"

	"github.com/hcpinn/hcpinn/derivs"
	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/internal/compute/engine"
	"github.com/hcpinn/hcpinn/internal/compute/team"
	"github.com/hcpinn/hcpinn/internal/training/loss"
)

// A compiler turns a batch into operators on a trial function's networks, by the chain rule.
type compiler struct {
	zonedBatch
	data         *data
	whole, trial *trial // the second has only the batch's zones
	group        loss.Group
	evalOf       map[[2]int]int // by field and side
	forms        [][2]int       // the fields and sides in use
}

func (t *trial) compile(d *data, b zonedBatch, workers *team.Team) loss.Group {
	c := compiler{zonedBatch: b, data: d, whole: t, trial: t.between(b.zones), evalOf: map[[2]int]int{}}
	for i := range b.residuals {
		c.addRow(&b.residuals[i])
	}
	const chunk = 64
	scratch := make([]compileScratch, workers.Size())
	workers.Run((len(b.nodes)+chunk-1)/chunk, func(worker, task int) {
		for p := task * chunk; p < min((task+1)*chunk, len(b.nodes)); p++ {
			c.fill(p, &scratch[worker])
		}
	})
	return c.group
}

func (c *compiler) column() []float64 { return make([]float64, len(c.nodes)) }

func (c *compiler) matrix(cols int) dense.Matrix {
	return dense.Packed(make([]float64, len(c.nodes)*cols), len(c.nodes), cols)
}

// eval returns the evaluation that serves a field on a side. Where the inputs are
// continuous across the interface, one serves both sides.
func (c *compiler) eval(f field, s side) int {
	key := [2]int{int(f), int(s)}
	if e, ok := c.evalOf[key]; ok {
		return e
	}
	c.forms = append(c.forms, key)
	e, shared := c.evalOf[[2]int{int(f), int(s.Other())}]
	if !shared || c.trial.Sharing != byFeature || c.trial.Feature.Learned != nil {
		e = len(c.group.Evals)
		c.group.Evals = append(c.group.Evals, loss.Eval{Net: c.whole.net(f, c.zones[s]), Points: engine.Points[float64]{X: c.matrix(c.trial.inputCount(int(s)))}})
	}
	c.evalOf[key] = e
	return e
}

func (c *compiler) addRow(r *residual) {
	row := loss.Row{Scale: c.column(), Offset: c.column(), Total: r.total}
	for _, o := range r.operands {
		e := c.eval(o.field, o.side)
		i := partIndex(&row, e)
		if i < 0 {
			i, row.Parts = len(row.Parts), append(row.Parts, loss.Part{Eval: e, Value: c.column()})
		}
		if points := &c.group.Evals[e].Points; o.applied && points.B.Data == nil {
			row.Parts[i].Applied, points.B = true, c.matrix(points.X.Cols)
			if r.condition == equation {
				points.A = c.matrix(points.X.Cols * points.X.Cols)
			}
		}
	}
	if r.controlFactor != nil {
		row.Clamp = &loss.Clamp{
			Eval:   c.eval(adjoint, c.nodes[0].Side),
			Factor: c.column(), Gain: c.column(), Shift: c.column(), Lower: c.column(), Upper: c.column(),
		}
	}
	c.group.Rows = append(c.group.Rows, row)
}

func partIndex(row *loss.Row, eval int) int {
	return slices.IndexFunc(row.Parts, func(p loss.Part) bool { return p.Eval == eval })
}

type compileScratch struct {
	site                 site
	vars                 derivs.Vars
	inputs               [2][]derivs.Jet
	offsets, multipliers [2][2]derivs.Jet
	evals                [2][2]int
	coefficients         []float64
}

func (c *compiler) fill(p int, s *compileScratch) {
	n := &c.nodes[p]
	s.site, s.vars = site{node: n, data: c.data}, n.vars()
	s.inputs[inside], s.inputs[outside] = s.inputs[inside][:0], s.inputs[outside][:0]
	for _, key := range slices.Backward(c.forms) {
		f, on := field(key[0]), side(key[1])
		if len(s.inputs[on]) == 0 {
			s.inputs[on] = c.trial.inputs(s.inputs[on], c.data, on, n, &s.vars)
		}
		s.offsets[f][on], s.multipliers[f][on] = c.trial.offset(c.data, f, on, n, &s.vars), c.trial.multiplier(c.data, f, on, n, &s.vars)
		s.evals[f][on] = c.evalOf[key]
		for i, x := 0, c.group.Evals[s.evals[f][on]].Points.X.Row(p); i < len(x); i++ {
			x[i] = s.inputs[on][i].Value
		}
	}
	for i := range c.residuals {
		c.fillRow(&c.group.Rows[i], &c.residuals[i], p, s)
	}
}

func (c *compiler) fillRow(row *loss.Row, r *residual, p int, s *compileScratch) {
	at := &s.site
	if row.Scale[p] = 1; r.scale != nil {
		row.Scale[p] = r.scale(at)
	}
	if r.load != nil {
		row.Offset[p] = -r.load(at)
	}
	for _, o := range r.operands {
		op, e := o.op(at), s.evals[o.field][o.side]
		multiplier, value := &s.multipliers[o.field][o.side], &row.Parts[partIndex(row, e)].Value[p]
		row.Offset[p] += op.Apply(s.offsets[o.field][o.side])
		if !o.applied {
			*value += op.C * multiplier.Value
			continue
		}
		points, inputs := &c.group.Evals[e].Points, s.inputs[o.side]
		d := len(inputs)
		s.coefficients = slices.Grow(s.coefficients[:0], d+d*d)[:d+d*d]
		b, a := s.coefficients[:d], s.coefficients[d:]
		if points.A.Data != nil {
			a = points.A.Row(p)
		}
		*value += op.Times(*multiplier).Pullback(b, a, inputs)
		for i := range b {
			points.B.Row(p)[i] += b[i]
		}
	}
	if clamp := row.Clamp; clamp != nil {
		gain := c.data.controlGain()
		clamp.Factor[p] = r.controlFactor(at)
		clamp.Gain[p], clamp.Shift[p] = gain*s.multipliers[adjoint][at.Side].Value, gain*s.offsets[adjoint][at.Side].Value
		clamp.Lower[p], clamp.Upper[p] = c.data.bounds(at.node)
	}
}
