package memory

import (
	"context"
	"testing"
	"testing/synctest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const mb = 1 << 20

func TestWhatIsHeldStaysWithinTheLimit(t *testing.T) {
	b := New(8 * mb)
	require.NoError(t, b.Hold(t.Context(), 6*mb, "a sort"))
	assert.True(t, b.HasRoom())
	require.NoError(t, b.Hold(t.Context(), mb, "a sort"))
	assert.False(t, b.HasRoom())
	assert.Equal(t, &Error{"a join", 2 * mb, 8 * mb}, b.Hold(t.Context(), 2*mb, "a join"))
	assert.EqualValues(t, 7*mb, b.Used())
}

func TestLoansWaitInOrder(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := New(8 * mb)
		first, err := b.Borrow(t.Context(), 6*mb, "")
		require.NoError(t, err)
		granted := make(chan int64, 3)
		impatient, cancel := context.WithCancel(t.Context())
		for _, ask := range []struct {
			ctx  context.Context
			size int64
		}{{impatient, 7 * mb}, {t.Context(), 8 * mb}, {t.Context(), mb}} {
			go func() {
				if loan, err := b.Borrow(ask.ctx, ask.size, ""); err == nil {
					granted <- ask.size
					loan.Return()
				}
			}()
			synctest.Wait()
		}
		cancel()
		synctest.Wait()
		assert.Empty(t, granted, "the last would fit, but it is not its turn")
		first.Return()
		assert.Equal(t, []int64{8 * mb, mb}, []int64{<-granted, <-granted})
		synctest.Wait()
		assert.Zero(t, b.Used())
	})
}

func TestOneLoanMayOverdraw(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := New(8 * mb)
		b.Charge(2 * mb)
		_, err := b.Borrow(t.Context(), 15*mb, "a document")
		assert.Equal(t, &Error{"a document", 15 * mb, 8 * mb}, err)
		loan, err := b.Borrow(t.Context(), 14*mb, "a document")
		require.NoError(t, err)

		held := make(chan error, 1)
		go func() { held <- b.Hold(t.Context(), mb, "a join") }()
		synctest.Wait()
		assert.Empty(t, held, "a holder waits for the loan")
		loan.Return()
		assert.NoError(t, <-held)
	})
}

func TestNilHasNoLimit(t *testing.T) {
	var b *Budget
	assert.NoError(t, b.Hold(t.Context(), 1<<50, ""))
	loan, err := b.Borrow(t.Context(), 1<<50, "")
	assert.NoError(t, err)
	loan.Return()
	assert.True(t, b.HasRoom())
}
