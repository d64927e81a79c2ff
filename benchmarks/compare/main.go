// Command compare measures hcpinn beside its peers, and writes the figures into the
// project's pages. The script benchmarks/run builds what it needs, and starts it.
package main

import (
	"fmt"
	"log"
	"os"
	"runtime"
	"slices"
	"strings"

	"github.com/hcpinn/hcpinn/internal/compute/hardware"
)

type section struct {
	name    string
	measure func(*page)
}

var sections = []section{
	{"step", measureStep}, {"point", measurePoint}, {"idle", measureIdle}, {"tanh", measureTanh}, {"matrices", measureMatrices}, {"deep", measureDeep},
	{"burgers", measureBurgers}, {"auto", measureAuto}, {"kernels", measureKernels}, {"gonum", measureGonum}, {"gomlx", measureGoMLX},
	{"fem", measureFEM}, {"transient", measureTransient}, {"problems", measureProblems}, {"scaling", measureScaling}, {"paper", measurePaper}, {"neon", measureNEON}, {"long", measureLong},
}

func main() {
	log.SetFlags(log.Ltime)
	floor := make([]byte, 12<<20) // the heap floor that hcbench has
	names := os.Args[1:]
	for i := 0; len(os.Args) == 1 && i < len(sections)-1; i++ {
		names = append(names, sections[i].name)
	}
	for _, name := range names {
		i := slices.IndexFunc(sections, func(s section) bool { return s.name == name })
		if i < 0 {
			log.Fatalf("there is no section %q", name)
		}
		log.Println("measuring", name)
		p := &page{values: map[string]string{}}
		sections[i].measure(p)
		p.values["machine"] = fmt.Sprintf("%s, %d cores, %s", hardware.Name(), runtime.NumCPU(), runtime.Version())
		fmt.Println(p.text.String())
		p.values[name] = "\n\n" + p.text.String()
		p.publish("../BENCHMARKS.md", "../README.md")
	}
	runtime.KeepAlive(floor)
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

// A page is the text of one section, and the headline values that it gives.
type page struct {
	text   strings.Builder
	values map[string]string
}

func (p *page) say(format string, args ...any) { fmt.Fprintf(&p.text, format+"\n\n", args...) }

// table takes a heading and rows, each with its cells between " | ".
func (p *page) table(heading string, rows ...string) {
	rule := strings.Repeat(" --- |", strings.Count(heading, " | ")+1)
	p.say("| %s |\n|%s\n| %s |", heading, rule, strings.Join(rows, " |\n| "))
}

// publish puts each value between the comments <!--name--> and <!--/name--> in the files.
func (p *page) publish(paths ...string) {
	for _, path := range paths {
		text := string(must(os.ReadFile(path)))
		for name, value := range p.values {
			open, end := "<!--"+name+"-->", "<!--/"+name+"-->"
			parts := strings.Split(text, open)
			for i := 1; i < len(parts); i++ {
				_, rest, closed := strings.Cut(parts[i], end)
				if !closed {
					log.Fatalf("%s has %s without %s", path, open, end)
				}
				parts[i] = value + end + rest
			}
			text = strings.Join(parts, open)
		}
		check(os.WriteFile(path, []byte(text), 0o644))
	}
}
