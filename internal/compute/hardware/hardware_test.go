package hardware

import "testing"

func TestCachesFallBackToSafeSizes(t *testing.T) {
	for _, c := range []struct {
		l1, l2 int
		want   Caches
	}{
		{-1, -1, Caches{32 << 10, 256 << 10, true}},
		{48 << 10, 0, Caches{32 << 10, 256 << 10, true}},
		{48 << 10, 1 << 20, Caches{48 << 10, 1 << 20, false}},
		{128 << 10, 12 << 20, Caches{128 << 10, 2 << 20, false}},
	} {
		if got := cachesFrom(c.l1, c.l2); got != c.want {
			t.Errorf("cachesFrom(%d, %d) = %v, want %v", c.l1, c.l2, got, c.want)
		}
	}
}
