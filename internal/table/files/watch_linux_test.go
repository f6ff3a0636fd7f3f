package files

import (
	"fmt"
	"os"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"
)

func TestWatchesShareAnInstance(t *testing.T) {
	s := newSite(t)
	for n := range watchAbove {
		s.write(fmt.Sprint(n, ".json"), "1\n")
	}
	found, err := list(&s.open("").settings, nil)
	require.NoError(t, err)
	watches := make([]*watch, 200) // a user has 128 instances
	for i := range watches {
		watches[i] = newWatch(found)
		require.NotNil(t, watches[i])
		defer watches[i].close()
	}
	watches[0].close()
	require.True(t, watches[1].quiet(found))

	file, err := os.OpenFile(s.path("7.json"), os.O_RDWR, 0)
	require.NoError(t, err)
	defer file.Close()
	mapped, err := unix.Mmap(int(file.Fd()), 0, 2, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED)
	require.NoError(t, err)
	mapped[0] = '2'
	watches[1].statted = watches[1].statted.Add(-2 * restatEvery)
	require.Equal(t, sameStamps(found.files), watches[1].quiet(found), "a write through a mapping shows as soon as stat has it")
	require.NoError(t, unix.Munmap(mapped))

	s.append("3.json", "2\n")
	require.False(t, watches[2].quiet(found) || watches[3].quiet(found))
}
