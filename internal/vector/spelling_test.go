package vector_test

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/vector"
)

// respell returns the text that comes back from a word, if the text can be kept as one.
func respell(text string) (string, bool) {
	s := vector.SpellingOf(text)
	word, scale, ok := s.Read(text)
	if !ok {
		return "", false
	}
	return string(s.Append(nil, word, scale)), true
}

var spelled = []string{
	"0", "-7", "1.50", "-0.001", "0.000000000000000001", "8999999999999999999", "-8999999999999999999",
	"2024-02-29", "0001-01-01", "1969-07-20T20:17:40Z", "2024-03-01 00:00:00.120", "9999-12-31T23:59:59.999999+00:00",
}

func TestWhichTextsAreWords(t *testing.T) {
	for _, text := range spelled {
		back, _ := respell(text)
		assert.Equal(t, text, back)
	}
	for _, text := range []string{
		"", "-", "-0", "-0.0", "007", "+1", "1.", ".5", "1e2", "1.2.3", "9223372036854775808", "2023-02-29", "0000-01-01", "2024-03-01T24:00:00",
		"2024-03-01T23:59:60Z", "2024-03-01T00:00:00.1234567Z", "2024-03-01T00:00:00+01:00", "2024-03-01T00:00:00.Z", "2024-03-01t00:00:00",
	} {
		_, ok := respell(text)
		assert.False(t, ok, text)
	}
}

func TestAWordAlwaysGivesItsTextBack(t *testing.T) {
	const alphabet = "0123456789-.:TZ +"
	rng, kept := rand.New(rand.NewPCG(1, 2)), 0
	for range 100_000 {
		text := []byte(spelled[rng.IntN(len(spelled))])
		text[rng.IntN(len(text))] = alphabet[rng.IntN(len(alphabet))]
		text = text[:len(text)-rng.IntN(2)*rng.IntN(len(text))]
		if back, ok := respell(string(text)); ok {
			require.Equal(t, string(text), back)
			kept++
		}
	}
	assert.Greater(t, kept, 10_000)
}
