package problemfile

import (
	"strings"
	"testing"
)

func TestKeysArePlaced(t *testing.T) {
	doc, err := newDocument("p.toml", []byte(`# a = 1, [b]
text = """
fake = \""" [[region]] # ""
"""""
literal = ['''
[fake]''', 'c:\', "\" {"] # {
[[region]]
radius = 1.5
[[Other]]
[[ region ]]
name = "b"
"radius" = 2
[region.extra]
'a b' . c = 1979-05-27 07:32:00
[[region.hole]]
[[region.hole]]
size = -1e-3
[Domain]
cut = [
  { min = [0, 0], deep = { er = 1 } },  # }
  [{}, {}],

  { max = [
    1, 1], Name = "x" },
]
last = true
`))
	if err != nil {
		t.Fatal(err)
	}
	for key, want := range map[string]int{
		"a": 0, "b": 0, "fake": 0, "text": 2, "literal": 5,
		"region": 7, "region.1": 7, "region.1.radius": 8, "region.1.name": 7, "region.radius": 8, "other.1": 9,
		"region.2": 10, "region.2.radius": 12, "region.2.extra.a b.c": 14, "region.2.hole.2": 16, "region.2.hole.2.size": 17,
		"Domain": 18, "domain.cut": 19, "domain.cut.1.deep.er": 20, "domain.cut.2.2": 21, "domain.cut.3": 23,
		"domain.cut.3.name": 24, "domain.last": 26, "domain.absent": 18,
	} {
		if got := doc.line(key); got != want {
			t.Errorf("%s is on line %d, want %d", key, got, want)
		}
	}
}

func TestTooManyKeysAreRefusedWhereverTheyAre(t *testing.T) {
	for _, text := range []string{strings.Repeat("a = 1\n", mostEntries+1), "a = [{" + strings.Repeat("b = 1, ", mostEntries) + "}]"} {
		if _, err := newDocument("p.toml", []byte(text)); err == nil || !strings.Contains(err.Error(), "limit") {
			t.Errorf("%.20q: got %v", text, err)
		}
	}
}
