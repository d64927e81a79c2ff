package points

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/hcpinn/hcpinn/solver"
)

var plane = Space{Min: []float64{0, 0}, Max: []float64{1, 1}}

func TestTablesAsPeopleSaveThem(t *testing.T) {
	want := []solver.Point{{X: [3]float64{0.5, -0.25}}, {X: [3]float64{1, 1e-3}}}
	for name, text := range map[string]string{
		"clean":           "x1,x2\n0.5,-0.25\n1,1e-3\n",
		"mark and CRLF":   "\ufeffX1, X2\r\n0.5, −0.25\r\n\r\n1, 0.001",
		"decimal commas":  "x;y\n0,5;-0,25\n;\n1;1,0E-03\n",
		"tabs":            "id\tY (m)\tX (m)\n\"a b\"\t-0,25\t0,5\n\t0,001\t1\n",
		"title":           "Probes of run 7, in metres\n\nx_1,x_2,note\n.5,-.25,\"a, b\"\n1.,+1e-3\n",
		"title of x":      "x and y of the probes\n0.5,-0.25\n1,0.001\n",
		"no header":       "0.5,-0.25\n1,0.001\n",
		"no header, ;":    "0,5;-0,25\n1;0,001\n",
		"NumPy":           "# x1 x2\n 5.0e-01  -2.5e-01\n 1.0e+00  1.0e-03\n",
		"# in labels":     "probe,x,y\n#1,0.5,-0.25\n#later, maybe\n#2,1,0.001\n",
		"y is the state":  "x1,x2,y\n0.5,-0.25,7\n1,0.001,8\n",
		"Excel's hint":    "sep=;\nx1;x2;;\n0.5;-0.25;;\n1;0.001;;\n",
		"quoted decimals": "\"x1\",\"x2\"\n\"0,5\",\"-0,25\"\n\"1\",\"0,001\"\n",
	} {
		if got, err := Read(strings.NewReader(text), plane); err != nil || !slices.Equal(got, want) {
			t.Errorf("%s: got %v, %v", name, got, err)
		}
	}
}

func TestTablesOfOneColumn(t *testing.T) {
	line, want := Space{Min: []float64{0}, Max: []float64{1}}, []solver.Point{{X: [3]float64{1}}, {X: [3]float64{0.5}}}
	for _, text := range []string{"x\n1\n0.5\n", "1\n0.5", "Probes\nX (m)\n1\n0,5\n", "x;;\n1;;\n0,5;;\n", "x (m),T (K)\n1,2\n0.5,3\n", "# x1\n 1.0\n 5e-1\n"} {
		if got, err := Read(strings.NewReader(text), line); err != nil || !slices.Equal(got, want) {
			t.Errorf("%q: got %v, %v", text, got, err)
		}
	}
	for _, text := range []string{"1,2\n3,4\n", "x\n1\n#N/A\n", "x\n1,234\n", "x\noops\n1\n", "0.5 m\n1\n", "t\n1\n"} {
		if got, err := Read(strings.NewReader(text), line); err == nil {
			t.Errorf("%q was read as %v", text, got)
		}
	}
}

func TestAmbiguousTablesAreRefused(t *testing.T) {
	for text, want := range map[string]string{
		"":                    "no points",
		"x1,z\n1,2\n":         "no column x2",
		"x,y,x\n1,2,3\n":      "two columns for x1",
		"0,5,0,25\n":          "4 numbers and no header",
		"x,y\n0,5,0,25\n":     "line 2: the row has 4 cells",
		"x,y\n1,2\n3\n":       "line 3: x2 is missing",
		"x,y\n1,NaN\n":        `"NaN" is not`,
		"x;y\n0,5;1.5\n":      "both decimal points and decimal commas",
		"x\ty\n1,234\t5\n":    "decimals or thousands",
		"0.1,oops\n0.3,0.4\n": "line 1",
		"x,y\n#DIV/0!,2\n":    `line 2: x1: "#DIV/0!" is not`,
		"#N/A;#N/A\n1;2\n":    "line 1",
		"x;y\n1.234,5;2\n":    "not a plain",
	} {
		if _, err := Read(strings.NewReader(text), plane); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

func TestCurvesFollowEachPart(t *testing.T) {
	var scattered []solver.Point
	for i := range 200 {
		u := math.Mod(float64(i)*0.6180339887, 1)
		sin, cos := math.Sincos(2 * math.Pi * u)
		scattered = append(scattered, solver.Point{X: [3]float64{cos, sin}, Normal: [3]float64{cos, sin}}, solver.Point{X: [3]float64{3, 5 * u}, Normal: [3]float64{1}})
	}
	curves := Curves(scattered)
	if len(curves) != 2 || len(curves[0]) != 200 || len(curves[1]) != 201 {
		t.Fatalf("got %d curves", len(curves))
	}
	if line, circle := curves[0], curves[1]; line[0].X[1] != 0 || circle[0].X != [3]float64{1} || circle[200] != circle[0] || circle[50].X[1] < 0.99 {
		t.Errorf("the curves are out of order: %v, %v", line[0], circle[50])
	}
}
