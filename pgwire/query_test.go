package pgwire

import (
	"fmt"
	"os"
	"strings"
	"testing"

	pg "github.com/jackc/pgproto3/v2"
	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/testing/testenv"
)

func series(n int) string { return fmt.Sprintf(seriesQuery, n) }

func params(values ...string) (b [][]byte) {
	for _, v := range values {
		b = append(b, []byte(v))
	}
	return b
}

var (
	syncMessage = &pg.Sync{}
	bind        = &pg.Bind{}
	execute     = &pg.Execute{}
	parseEcho   = &pg.Parse{Query: echoQuery}
	copyIn      = query("copy t from stdin")
)

func parse(text string) encoder    { return &pg.Parse{Query: text} }
func copyData(text string) encoder { return &pg.CopyData{Data: []byte(text)} }

// conversations are each sent in one write, and must be answered alike by this server and by PostgreSQL.
var conversations = []struct {
	name string
	send []encoder
	want string
}{
	{"simple", []encoder{query(series(2))}, `T:n/23/4/-1/0 D:"1" D:"2" C:SELECT_2 Z:I`},
	{"empty", []encoder{query(" ; ")}, `I Z:I`},
	{"no columns", []encoder{query("select")}, `T D C:SELECT_1 Z:I`},
	{"several statements", []encoder{query("begin;" + series(0) + ";")}, `C:BEGIN T:n/23/4/-1/0 C:SELECT_0 Z:T`},
	{"failed transaction", []encoder{query("begin"), query("nonsense"), query("rollback")}, `C:BEGIN Z:T ERROR:42601 Z:E C:ROLLBACK Z:I`},
	{"notice", []encoder{query("commit")}, `WARNING:25P01 C:COMMIT Z:I`},
	{"a setting is reported once", []encoder{query("set application_name = x"), query("set application_name = x")}, `C:SET S:application_name=x Z:I C:SET Z:I`},
	{"invalid UTF-8 in a query", []encoder{query("select '\xff'")}, `ERROR:22021 Z:I`},
	{"describe", []encoder{parseEcho, &pg.Describe{ObjectType: 'S'}, syncMessage}, `1 t:[23,25] T:n/23/4/-1/0:s/25/-1/-1/0 Z:I`},
	{"text parameters", []encoder{parseEcho, &pg.Bind{Parameters: [][]byte{nil, {}}}, execute, syncMessage}, `1 2 D:NULL:"" C:SELECT_1 Z:I`},
	{"mixed formats", []encoder{
		parseEcho, &pg.Bind{ParameterFormatCodes: []int16{1, 0}, Parameters: params("\x00\x00\x00\x07", "é"), ResultFormatCodes: []int16{1}},
		&pg.Describe{ObjectType: 'P'}, execute, syncMessage,
	}, `1 2 T:n/23/4/-1/1:s/25/-1/-1/1 D:"\x00\x00\x00\a":"é" C:SELECT_1 Z:I`},
	{"a parameter outlives its message", []encoder{
		parseEcho, &pg.Bind{Parameters: params("1", "kept")}, &pg.Bind{DestinationPortal: "p", Parameters: params("2", strings.Repeat("x", 100_000))}, execute, syncMessage,
	}, `1 2 2 D:"1":"kept" C:SELECT_1 Z:I`},
	{"empty statement", []encoder{parse(""), bind, &pg.Describe{ObjectType: 'P'}, execute, syncMessage}, `1 2 n I Z:I`},
	{"flush", []encoder{parseEcho, &pg.Flush{}}, `1`},
	{"an error needs no flush", []encoder{parse("nonsense")}, `ERROR:42601`},
	{"skip to Sync", []encoder{parse("nonsense"), bind, execute, query("begin"), syncMessage, parse("begin"), bind, execute, syncMessage}, `ERROR:42601 Z:I 1 2 C:BEGIN Z:T`},
	{"row limit", []encoder{parse(series(3)), bind, &pg.Execute{MaxRows: 2}, &pg.Execute{MaxRows: 2}, syncMessage}, `1 2 D:"1" D:"2" s D:"3" C:SELECT_1 Z:I`},
	{"a portal outlives Sync in a transaction", []encoder{query("begin"), parse(series(2)), bind, &pg.Execute{MaxRows: 1}, syncMessage, execute, syncMessage}, `C:BEGIN Z:T 1 2 D:"1" s Z:T D:"2" C:SELECT_1 Z:T`},
	{"close", []encoder{parse(series(1)), bind, &pg.Close{ObjectType: 'P'}, &pg.Close{ObjectType: 'S', Name: "none"}, execute, syncMessage}, `1 2 3 3 ERROR:34000 Z:I`},
	{"no statement", []encoder{&pg.Bind{PreparedStatement: "none"}, syncMessage}, `ERROR:26000 Z:I`},
	{"too few parameters fail the transaction", []encoder{query("begin"), parseEcho, bind, syncMessage}, `C:BEGIN Z:T 1 ERROR:08P01 Z:E`},
	{"bad parameter", []encoder{parseEcho, &pg.Bind{Parameters: params("x", "")}, syncMessage}, `1 ERROR:22P02 Z:I`},
	{"NUL in a parameter", []encoder{parseEcho, &pg.Bind{Parameters: params("1", "\x00")}, syncMessage}, `1 ERROR:22021 Z:I`},
	{"invalid UTF-8 in a binary parameter", []encoder{parseEcho, &pg.Bind{ParameterFormatCodes: []int16{0, 1}, Parameters: params("1", "\xc3")}, syncMessage}, `1 ERROR:22021 Z:I`},
	{"long binary parameter", []encoder{parseEcho, &pg.Bind{ParameterFormatCodes: []int16{1}, Parameters: params("12345", "")}, syncMessage}, `1 ERROR:22P03 Z:I`},
	{"unknown format", []encoder{parseEcho, &pg.Bind{ParameterFormatCodes: []int16{2}, Parameters: params("1", "")}, syncMessage}, `1 ERROR:22023 Z:I`},
	{"too many parameter formats", []encoder{parseEcho, &pg.Bind{ParameterFormatCodes: []int16{0, 0, 0}, Parameters: params("1", "")}, syncMessage}, `1 ERROR:08P01 Z:I`},
	{"too many result formats", []encoder{parse(series(1)), &pg.Bind{ResultFormatCodes: []int16{0, 0}}, syncMessage}, `1 ERROR:08P01 Z:I`},
	{"negative parameter length", []encoder{parseEcho, framed("B", "\x00\x00\x00\x00\x00\x02\xff\xff\xff\xfe"), syncMessage}, `1 ERROR:08P01 Z:I`},
	{"short message", []encoder{framed("E", "\x00\x00"), syncMessage}, `ERROR:08P01 Z:I`},
	{"long message", []encoder{framed("Q", "begin\x00x")}, `ERROR:08P01 Z:I`},
	{"unterminated string", []encoder{framed("Q", "begin")}, `ERROR:08P01 Z:I`},
	{"unknown subtype", []encoder{framed("D", "X\x00"), syncMessage, framed("C", "X\x00"), syncMessage}, `ERROR:08P01 Z:I ERROR:08P01 Z:I`},
	{"unknown type", []encoder{framed("?", "")}, `FATAL:08P01 EOF`},
	{"password out of order", []encoder{framed("p", "x\x00")}, `FATAL:08P01 EOF`},
	{"terminate", []encoder{&pg.Terminate{}}, `EOF`},
	{"copy out", []encoder{query("copy (values (1), (2)) to stdout")}, `H d:"1\n" d:"2\n" c C:COPY_2 Z:I`},
	{"copy in", []encoder{copyIn, copyData("1\n2"), copyData(""), &pg.Flush{}, copyData("2\n"), &pg.CopyDone{}}, `G C:COPY_2 Z:I`},
	{"extended copy in", []encoder{parse("copy t from stdin"), bind, execute, syncMessage, copyData("1\n"), &pg.CopyDone{}, syncMessage}, `1 2 G C:COPY_1 Z:I`},
	{"copy given up", []encoder{copyIn, copyData("1\n"), &pg.CopyFail{Message: "no"}}, `G ERROR:57014 Z:I`},
	{"the rest of a failed copy is dropped", []encoder{copyIn, copyData("x\n1\n2\n3\n"), copyData("4\n"), &pg.CopyDone{}, query("begin")}, `G ERROR:22P02 Z:I C:BEGIN Z:T`},
}

func converse(t *testing.T, addr string) {
	for _, conversation := range conversations {
		t.Run(conversation.name, func(t *testing.T) {
			connect(t, addr).send(conversation.send...).expect(conversation.want)
		})
	}
}

func TestConversations(t *testing.T) {
	_, addr := serveFake(t, &Server{})
	converse(t, addr)
}

// converseWithDatabase is converse with a real server, which needs the table that the fake has.
func converseWithDatabase(t *testing.T, addr string) {
	connect(t, addr).send(query("create table t (n int)")).expect("C:CREATE_TABLE Z:I")
	converse(t, addr)
}

func TestConversationsHoldForPostgres(t *testing.T) {
	converseWithDatabase(t, fmt.Sprint("127.0.0.1:", testenv.NewPostgres(t).Port))
}

func TestConversationsHoldForTheProgram(t *testing.T) {
	if testing.Short() {
		t.Skip("it builds the program")
	}
	binary, err := testenv.Build(t.TempDir())
	require.NoError(t, err)
	server, err := testenv.StartServer(binary, nil, "--data-dir="+t.TempDir())
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, server.Stop(os.Interrupt), server.Log()) })
	converseWithDatabase(t, server.Addr)
}

func TestRefusedMessages(t *testing.T) {
	_, addr := serveFake(t, &Server{MaxMessageSize: 1 << 16})
	bystander := connect(t, addr)
	bystander.send(&pg.FunctionCall{}).expect("ERROR:0A000 Z:I")
	bystander.send(&pg.Parse{Query: echoQuery, ParameterOIDs: []uint32{600}}, syncMessage).expect("ERROR:0A000 Z:I")
	connect(t, addr).send(query(strings.Repeat(" ", 1<<16))).expect("FATAL:08P01 EOF")
	connect(t, addr).send(raw("Q\xff\xff\xff\xff")).expect("FATAL:08P01 EOF")
	connect(t, addr).send(raw("S\x00\x00\x00\x03")).expect("FATAL:08P01 EOF")
	connect(t, addr).send(copyIn, query("begin")).expect("G FATAL:08P01 EOF")
	bystander.send(query("begin")).expect("C:BEGIN Z:T")
}

func TestPanicsAreConfined(t *testing.T) {
	_, addr := serveFake(t, &Server{})
	dial(t, addr).send(startup("database", "panic")).expect("R FATAL:XX000 EOF")
	connect(t, addr).send(query("begin; select a short row"), query("rollback")).expect("C:BEGIN T:n/23/4/-1/0 ERROR:XX000 Z:E C:ROLLBACK Z:I")
}
