package pgwire

import (
	"fmt"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// serveMessages runs the simple and the extended protocol until the connection ends.
func (c *conn) serveMessages() error {
	for c.life.Err() == nil {
		waited := c.in.src.Buffered() == 0
		kind, err := c.in.next()
		switch {
		case err != nil:
			return err
		case kind == 'X':
			return nil
		case kind == 'p':
			return errMessageType(kind)
		case kind == 'd' || kind == 'c' || kind == 'f': // what is left of a COPY that failed
			continue
		case c.skipping && kind != 'S':
			continue
		}
		if waited {
			c.forgetCancel()
		}
		c.turn.Or(1)
		if err := c.serveMessage(kind); err != nil {
			return err
		}
	}
	return nil
}

// serveMessage answers the current message. It returns only errors that end the connection.
func (c *conn) serveMessage(kind byte) error {
	m, err := c.in.body()
	if err != nil {
		return err
	}
	endsTurn := kind == 'Q' || kind == 'S' || kind == 'F'
	err = c.confine(func() error { return c.dispatch(kind, &m) })
	if c.results.broken != nil {
		return c.results.broken
	}
	c.skipping = err != nil && !endsTurn
	if err != nil {
		e := pgtypes.AsError(err)
		if e.Severity == "FATAL" || c.life.Err() != nil {
			return e
		}
		c.session.Abort()
		c.forgetCancel()
		c.out.report('E', e)
	}
	if endsTurn {
		c.ready()
	} else if c.skipping {
		c.out.flush() // since a Flush that follows is skipped
	}
	return nil
}

func (c *conn) dispatch(kind byte, m *message) error {
	switch kind {
	case 'Q':
		return c.query(m)
	case 'P':
		return c.parse(m)
	case 'B':
		return c.bind(m)
	case 'D':
		return c.describe(m)
	case 'E':
		return c.execute(m)
	case 'C':
		return c.close(m)
	case 'F':
		return pgtypes.Unsupported("the fast-path function call")
	}
	if err := m.end(); err != nil {
		return err
	}
	if kind == 'H' {
		return c.out.flush()
	}
	return c.session.Sync(c.ctx)
}

func (c *conn) query(m *message) error {
	text := m.string()
	if err := m.end(); err != nil {
		return err
	}
	c.results.begin(true)
	if err := c.session.Query(c.ctx, text, &c.results); err != nil {
		return err
	}
	return c.results.end()
}

func (c *conn) parse(m *message) error {
	name, text := m.string(), m.string()
	oids := message{rest: m.bytes(4 * m.count())}
	if err := m.end(); err != nil {
		return err
	}
	params := make([]*pgtypes.Type, len(oids.rest)/4)
	for i := range params {
		if oid := oids.uint(4); oid != 0 && oid != pgtypes.Unknown.OID {
			if params[i] = pgtypes.ByOID(oid); params[i] == nil {
				return pgtypes.Unsupported("the type with OID %d of parameter $%d", oid, i+1)
			}
		}
	}
	if err := c.session.Prepare(c.ctx, name, text, params); err != nil {
		return err
	}
	return c.out.send('1', nil)
}

func (c *conn) bind(m *message) error {
	b := Binding{Portal: m.string(), Statement: m.string()}
	formats, count := m.formats(), m.count()
	if m.err != nil {
		return m.err
	}
	statement, err := c.session.Statement(c.ctx, b.Statement)
	switch {
	case err != nil:
		return err
	case len(formats) > 1 && len(formats) != count:
		return violationf("bind message has %d parameter formats but %d parameters", len(formats), count)
	case count != len(statement.Params):
		return violationf(`bind message supplies %d parameters, but prepared statement "%s" requires %d`, count, b.Statement, len(statement.Params))
	}
	b.Params = make([]pgtypes.Value, count)
	for i, t := range statement.Params {
		size := m.int32()
		if size == -1 {
			continue
		}
		data := m.bytes(int(size))
		if m.err != nil {
			return m.err
		}
		if b.Params[i], err = decodeParam(t, keep(data), formats.binary(i), c.session.Locale()); err != nil {
			return inParam(err, b.Portal, i)
		}
	}
	b.Formats = m.formats()
	if err := m.end(); err != nil {
		return err
	}
	if n := len(b.Formats); n > 1 && statement.Columns != nil && n != len(statement.Columns) {
		return violationf("bind message has %d result formats but query has %d columns", n, len(statement.Columns))
	}
	if err := c.session.Bind(c.ctx, b); err != nil {
		return err
	}
	return c.out.send('2', nil)
}

// decodeParam returns a value, which may keep data.
func decodeParam(t *pgtypes.Type, data []byte, binary bool, locale *pgtypes.Locale) (pgtypes.Value, error) {
	if binary {
		return pgtypes.ParseBinary(t, data, locale)
	}
	if err := pgtypes.CheckUTF8(pgtypes.Own(data)); err != nil {
		return pgtypes.Null, err
	}
	return pgtypes.Parse(t, pgtypes.Own(data), locale)
}

// inParam says of an error which parameter it is about.
func inParam(err error, portal string, i int) error {
	e := *pgtypes.AsError(err)
	if e.Where != "" {
		e.Where += "\n"
	}
	if portal == "" {
		e.Where += fmt.Sprintf("unnamed portal parameter $%d", i+1)
	} else {
		e.Where += fmt.Sprintf(`portal "%s" parameter $%d`, portal, i+1)
	}
	e.Position = 0
	return &e
}

func (c *conn) describe(m *message) error {
	kind, name := m.uint(1), m.string()
	if err := m.end(); err != nil {
		return err
	}
	switch kind {
	case 'S':
		statement, err := c.session.Statement(c.ctx, name)
		if err != nil {
			return err
		}
		c.out.parameterDescription(statement.Params)
		return c.out.rowDescription(statement.Columns, nil)
	case 'P':
		columns, formats, err := c.session.Portal(c.ctx, name)
		if err != nil {
			return err
		}
		return c.out.rowDescription(columns, formats)
	}
	return violationf("invalid DESCRIBE message subtype %d", kind)
}

func (c *conn) execute(m *message) error {
	portal, limit := m.string(), m.int32()
	if err := m.end(); err != nil {
		return err
	}
	c.results.begin(false)
	suspended, err := c.session.Execute(c.ctx, portal, int64(max(limit, 0)), &c.results)
	switch {
	case err != nil:
		return err
	case suspended:
		return c.out.send('s', nil)
	}
	return c.results.end()
}

func (c *conn) close(m *message) error {
	kind, name := m.uint(1), m.string()
	if err := m.end(); err != nil {
		return err
	}
	switch kind {
	case 'S':
		c.session.CloseStatement(name)
	case 'P':
		c.session.ClosePortal(name)
	default:
		return violationf("invalid CLOSE message subtype %d", kind)
	}
	return c.out.send('3', nil)
}
