package main

import "fmt"

// mostWays is rowwise.MostWays.
const mostWays = 4

var zipRoutine = routine{
	name:   "Zip",
	params: []param{{"zipped", slice}, {"rows", slice}, {"stride", integer}, {"ways", integer}, {"count", integer}},
	doc:    "zipped[j·ways + i] = rows[i·stride + j]",
	body: func(m *machine) {
		m.zipping(m.prepareZip, func(vectors []reg, zipped gpr, rows cursor) {
			for i, r := range vectors {
				m.load(r, rows.at(i))
			}
			m.storeZipped(zipped, vectors)
		})
	},
}

var unzipRoutine = routine{
	name:   "Unzip",
	params: zipRoutine.params,
	doc:    "rows[i·stride + j] = zipped[j·ways + i]",
	body: func(m *machine) {
		m.zipping(m.prepareUnzip, func(vectors []reg, zipped gpr, rows cursor) {
			m.loadUnzipped(vectors, zipped)
			for i, r := range vectors {
				m.store(rows.at(i), r)
			}
		})
	},
}

// zipping runs body on a vector of each row at a time.
func (m *machine) zipping(prepare func(ways int), body func(vectors []reg, zipped gpr, rows cursor)) {
	zipped, first, stride := m.from("ZIPPED", "zipped_base"), m.from("FIRST", "rows_base"), m.bytesFrom("STRIDE", "stride")
	m.byWays("ways", m.from("COUNT", "ways"), 2, func(ways int) {
		prepare(ways)
		rows := m.cursor("ROW", first, stride, ways, "", m.vectorBytes())
		m.loop("vector", m.from("COUNT", "count"), m.lanes(), func() {
			body(span(0, ways), zipped, rows)
			rows.advance()
			m.addImmediate(zipped, ways*m.vectorBytes())
		})
	})
}

// byWays has a form of body for each value of count, from least to mostWays.
func (m *machine) byWays(name string, count gpr, least int, body func(ways int)) {
	done := m.newLabel(name + "_done")
	for ways := mostWays; ways >= least; ways-- {
		m.ifAtLeast(fmt.Sprint(name, "_below", ways), count, ways, func() {
			body(ways)
			m.jump(done)
		})
	}
	m.place(done)
}
