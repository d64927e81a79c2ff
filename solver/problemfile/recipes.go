package problemfile

import (
	"cmp"
	_ "embed"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/hcpinn/hcpinn/internal/text/spelling"
	"github.com/hcpinn/hcpinn/solver"
)

// settings are what a recipe comes to for one method.
type settings struct {
	solver.Training
	ansatz ansatz
	recipe string
	keys   map[string]string // where in the file each of the solver's keys was set
}

// A change applies one table of a recipe.
type change func(*settings)

// A recipe is its own table, under Auto, and those of its methods.
type recipe map[solver.Method]change

var methods = []string{"hard", "hard-learned", "soft"}

//go:embed paper.toml
var paperText []byte

// defaultPaper is the recipe for a file that has no paper recipe of its own.
var defaultPaper = sync.OnceValue(func() recipe {
	doc, err := newDocument("paper.toml", paperText)
	if err != nil {
		panic(err)
	}
	d := &decoder{document: doc}
	return d.recipes(entry{}, entry{"recipes", doc.root["recipes"]})["paper"]
})

func (f *File) settings(name string, method solver.Method) (settings, error) {
	s := settings{ansatz: f.ansatz, recipe: cmp.Or(name, "auto"), keys: map[string]string{}}
	chosen, ok := f.recipes[s.recipe]
	if s.recipe == "paper" {
		// Even a file's own paper recipe learns its ansatz the paper's way, unless it says otherwise.
		var learned settings
		learned.keys = map[string]string{}
		defaultPaper()[solver.HardLearned](&learned)
		s.LearnLift, s.LearnMask, s.LearnFeature = learned.LearnLift, learned.LearnMask, learned.LearnFeature
		if !ok {
			chosen, ok = defaultPaper(), true
		}
	}
	if !ok {
		known := slices.Compact(slices.Sorted(slices.Values(append(slices.Collect(maps.Keys(f.recipes)), "paper"))))
		return s, &solver.InputError{Message: fmt.Sprintf("there is no recipe %q; %s", name, spelling.Hint(name, known))}
	}
	chosen[solver.Auto](&s)
	if method != "" && method != solver.Auto {
		s.Method = method
	}
	if s.Method = cmp.Or(s.Method, solver.Auto); s.Method != solver.Auto && chosen[s.Method] != nil {
		chosen[s.Method](&s)
	}
	return s, nil
}

// writtenAs returns the file's key for one that the solver names, such as "training.hidden".
func (s *settings) writtenAs(key string) string {
	for prefix, written := range s.keys {
		if rest, ok := strings.CutPrefix(key, prefix); ok {
			return written + rest
		}
	}
	return key
}

func (d *decoder) recipes(training, named entry) map[string]recipe {
	recipes, entries := map[string]recipe{"auto": d.recipe(training)}, d.entries(named)
	for _, name := range slices.Sorted(maps.Keys(entries)) {
		if name == "auto" && training.given() {
			d.failf(entries[name].key, "[training] is the auto recipe; give only one of them")
		}
		recipes[name] = d.recipe(entries[name])
	}
	return recipes
}

var settingKeys = []string{"hidden", "points", "sampling", "scaling", "stages", "weights", "learn", "ansatz"}

func (d *decoder) recipe(e entry) recipe {
	t := d.table(e, slices.Concat(settingKeys, methods, []string{"method"})...)
	method, base := solver.Method(d.word(t["method"], append(methods, "auto", "patches", "network")...)), d.change(t)
	r := recipe{solver.Auto: func(s *settings) {
		s.Method = method
		base(s)
	}}
	for _, name := range methods {
		r[solver.Method(name)] = d.change(d.table(t[name], settingKeys...))
	}
	return r
}

// change decodes a table of settings. Each key that it gives replaces what was set before.
func (d *decoder) change(t map[string]entry) change {
	var changes []change
	on := func(e entry, solverKey string, apply change) {
		if e.given() {
			changes = append(changes, apply, func(s *settings) { s.keys[solverKey] = e.key })
		}
	}
	var hidden []int
	for _, width := range d.list(t["hidden"]) {
		hidden = append(hidden, d.count(width))
	}
	on(t["hidden"], "training.hidden", func(s *settings) { s.Hidden = append([]int{}, hidden...) })

	p := d.table(t["points"], "interior", "interface", "boundary", "times")
	points := solver.Points{Interior: d.count(p["interior"]), Interface: d.count(p["interface"]), Boundary: d.count(p["boundary"]), Times: d.count(p["times"])}
	on(t["points"], "training.points", func(s *settings) { s.Points = points })

	random, scaled := d.word(t["sampling"], "sobol", "random") == "random", d.flag(t["scaling"])
	on(t["sampling"], "training.sampling", func(s *settings) { s.RandomPoints = random })
	on(t["scaling"], "training.scaling", func(s *settings) { s.Unscaled = !scaled })

	stages, weights := d.stages(t["stages"]), d.weights(t["weights"])
	on(t["stages"], "training.stages", func(s *settings) { s.Stages = slices.Clone(stages) })
	on(t["weights"], "training.weights", func(s *settings) { s.Weights = maps.Clone(weights) })

	learn, ansatz, parts := d.table(t["learn"], "lift", "mask", "feature"), d.ansatz(t["ansatz"]), d.table(t["ansatz"], "lift", "mask", "feature")
	for i, name := range []string{"lift", "mask", "feature"} {
		f := d.table(learn[name], "width", "stages")
		fit := solver.Fit{Width: d.count(f["width"]), Stages: d.stages(f["stages"])}
		on(learn[name], "training.learn."+name, func(s *settings) { *[]*solver.Fit{&s.LearnLift, &s.LearnMask, &s.LearnFeature}[i] = fit })
		on(parts[name], "ansatz."+name, func(s *settings) { s.ansatz[i] = ansatz[i] })
	}
	return func(s *settings) {
		for _, apply := range changes {
			apply(s)
		}
	}
}

func (d *decoder) weights(e entry) map[solver.Term]float64 {
	names := []string{"state_initial", "adjoint_final"}
	for _, field := range []string{"state", "adjoint"} {
		names = append(names, field, field+"_flux", field+"_jump", field+"_boundary", field+"_faces")
	}
	weights, table := map[solver.Term]float64{}, d.table(e, names...)
	for _, name := range names {
		if table[name].given() {
			weights[solver.Term(name)] = d.number(table[name])
		}
	}
	return weights
}

func (d *decoder) stages(e entry) (stages []solver.Stage) {
	for _, item := range d.list(e) {
		t := d.table(item, "optimizer", "steps", "rates", "freeze")
		stages = append(stages, solver.Stage{
			Optimizer: solver.Optimizer(d.word(d.required(t["optimizer"]), "adam", "lbfgs", "lm")),
			Steps:     d.count(d.required(t["steps"])),
			Rates:     d.rates(t["rates"]),
			Freeze:    solver.Term(d.word(t["freeze"], "state", "adjoint")),
		})
	}
	return stages
}

// rates reads a schedule such as "1e-3, 5e-4@5k": a rate, then each change with its step.
func (d *decoder) rates(e entry) (rates []solver.Rate) {
	for _, item := range d.list(e) {
		for part := range strings.SplitSeq(fmt.Sprint(item.raw), ",") {
			rate, step, _ := strings.Cut(part, "@")
			from, err := strconv.Atoi(cmp.Or(strings.Replace(strings.TrimSpace(step), "k", "000", 1), "0"))
			if err != nil {
				d.failf(e.key, "cannot read the step in %.40q; write a schedule as \"1e-3, 5e-4@5k\"", part)
			}
			rates = append(rates, solver.Rate{Step: from, Rate: d.number(entry{e.key, rate})})
		}
	}
	return rates
}
