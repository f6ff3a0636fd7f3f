package pgtypes

import (
	"fmt"
	"time"
)

// ValueOf converts a value of one of Go's plain types, and panics for another. The zero time is NULL, as is nil.
func ValueOf(native any) Value {
	switch v := native.(type) {
	case nil:
		return Null
	case Value:
		return v
	case string:
		return NewText(v)
	case bool:
		return NewBool(v)
	case int:
		return NewInt(int64(v))
	case int16:
		return NewInt(int64(v))
	case int32:
		return NewInt(int64(v))
	case uint32:
		return NewInt(int64(v))
	case int64:
		return NewInt(v)
	case time.Time:
		if v.IsZero() {
			return Null
		}
		return NewInt(TimestampOf(v))
	}
	panic(fmt.Sprintf("no SQL value for %T", native))
}
