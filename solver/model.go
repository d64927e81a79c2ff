package solver

import (
	"cmp"
	"encoding/json"
	"io"

	"github.com/hcpinn/hcpinn"
	"github.com/hcpinn/hcpinn/internal/solve/model"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
)

// Save writes the solution as JSON, from which [ReadModel] gets back every bit.
func (s *Solution) Save(w io.Writer) error {
	report, err := json.Marshal(s.Report)
	if err != nil {
		return err
	}
	var origin *model.Origin
	if o := s.problem.Origin; o != nil {
		origin = &model.Origin{Name: o.Name, Text: o.Text, Set: o.Set, Recipe: o.Recipe, Method: string(o.Method)}
	}
	return model.Write(w, s.fields, s.subject(), origin, report)
}

// A Model is a saved solution that has not yet been given its problem.
type Model struct {
	file   model.File
	origin *Origin
	report Report
}

// ReadModel reads what [Solution.Save] wrote, in this release or an earlier one.
// A file that is damaged or from a later release gives an [*InputError].
func ReadModel(r io.Reader) (*Model, error) {
	file, err := model.Read(r)
	if err != nil {
		return nil, exported(err)
	}
	m, head := &Model{file: file}, file.Head()
	if o := head.Origin; o != nil {
		m.origin = &Origin{o.Name, o.Text, o.Set, o.Recipe, Method(o.Method)}
	}
	if head.Report != nil {
		if err := json.Unmarshal(head.Report, &m.report); err != nil {
			return nil, exported(model.Damaged(err))
		}
	}
	return m, nil
}

// Origin returns the text of the model's problem, or nil if that was given as Go functions.
func (m *Model) Origin() *Origin { return m.origin }

// Solution joins the model to the problem that it solves. It evaluates on the back end
// that trained it if that can run here, and so gives the same bits, or else on the fastest.
func (m *Model) Solution(problem Problem) (*Solution, error) {
	s, err := blankSolution(problem)
	if err != nil {
		return nil, exported(err)
	}
	if m.file == nil {
		return nil, badInput("", "the model is empty")
	}
	set, err := hcpinn.Kernels[float64](m.report.Backend)
	if err != nil {
		if set, err = hcpinn.Kernels[float64](hcpinn.Auto); err != nil {
			return nil, err
		}
	}
	if s.fields, err = model.Open(m.file, s.subject(), model.Machine{Kernels: set}); err != nil {
		return nil, exported(err)
	}
	s.Report = m.report
	return &s, nil
}

// fits reports why the solution cannot be continued on another's problem.
func (s *Solution) fits(other *Solution) error {
	if s.fields == nil {
		return badInput("resume", "the solution is empty")
	}
	if err := model.Fits(s.fields, s.subject(), other.subject()); err != nil {
		return badInput("resume", "%v", err)
	}
	return nil
}

// subject returns the problem as a saved model knows it.
func (s *Solution) subject() model.Subject {
	p, control := s.problem, cmp.Or(s.problem.Control, new(Control))
	datum := func(f Sided[Func]) pde.Datum { return (&statement{Problem: p}).datum("", f.Inside) }
	idle := model.Side{
		Material: pde.Material{
			Beta: pde.Smooth{Func: p.Beta.Inside}, Exact: [2]pde.Smooth{{Func: p.Exact.State.Inside}, {Func: p.Exact.Adjoint.Inside}},
			Source: datum(p.Source), Initial: datum(p.Initial), Target: datum(control.Target), Lower: datum(control.Lower), Upper: datum(control.Upper),
		},
		Conditions: map[string]pde.Condition{string(AllFaces): {Value: datum(p.Boundary)}},
	}
	for face, c := range p.Faces {
		idle.Conditions[string(face)] = pde.Condition{Value: datum(c.Value), Flux: datum(c.Flux), Transfer: datum(c.Transfer), Ambient: datum(c.Ambient)}
	}
	return model.Subject{Problem: s.stated, Idle: idle}
}
