package files

import "github.com/jpathpg/jpathpg/internal/table"

// WithView calls use with what is indexed of the table, if anything is, without looking at its files.
func (t *Table) WithView(use func(*table.View) error) error {
	v := t.retain()
	if v == nil {
		return nil
	}
	defer v.release()
	return use(&v.view)
}

// Remote reports whether reading the documents means fetching them.
func (t *Table) Remote() bool { return t.settings.remote }
