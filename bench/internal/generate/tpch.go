package generate

import (
	"bufio"
	"io"
	"math/rand/v2"
	"strings"
	"time"
)

// A Table is one of TPC-H's, with the sizes, keys and ranges of values that its specification gives.
type Table struct {
	Name, Columns string
	Foreign       []string
	count         int
	// write adds the lines of the nth key, which counts from 1.
	write func(d *document, n int)
}

// Write writes all rows. A row's choices depend only on its key, so an order and its line items agree.
func (t Table) Write(w io.Writer) error {
	out := bufio.NewWriter(w)
	source := new(rand.PCG)
	d := &document{Rand: rand.New(source)}
	for n := 1; n <= t.count; n++ {
		source.Seed(uint64(n)*0x9e3779b97f4a7c15, uint64(t.count))
		d.text = d.text[:0]
		t.write(d, n)
		if _, err := out.Write(d.text); err != nil {
			return err
		}
	}
	return out.Flush()
}

var (
	regions = strings.Split("AFRICA,AMERICA,ASIA,EUROPE,MIDDLE EAST", ",")
	nations = strings.Split("ALGERIA,ARGENTINA,BRAZIL,CANADA,EGYPT,ETHIOPIA,FRANCE,GERMANY,INDIA,INDONESIA,IRAN,IRAQ,JAPAN,JORDAN,"+
		"KENYA,MOROCCO,MOZAMBIQUE,PERU,CHINA,ROMANIA,SAUDI ARABIA,VIETNAM,RUSSIA,UNITED KINGDOM,UNITED STATES", ",")
	// regionOf has a digit for each nation.
	regionOf = "0111403322442400012342331"
	colours  = strings.Fields("almond azure beige black blue brown coral cream cyan forest gold green grey indigo ivory khaki lace lemon lime linen " +
		"magenta maroon mint navy olive orange orchid peach pink plum purple red rose salmon sienna sky slate snow steel tan violet wheat white yellow")
	remarks = strings.Fields("accounts among bold careful deposits even final ideas packages pending quick quiet regular requests silent special " +
		"about above after against along ironic express idle sleep wake boost haggle nag cajole instructions platelets foxes")
	// The orders start on firstDay, and the data is as of today.
	firstDay, today = time.Date(1992, 1, 1, 0, 0, 0, 0, time.UTC), time.Date(1995, 6, 17, 0, 0, 0, 0, time.UTC)
)

func (d *document) any(choices string) string {
	all := strings.Split(choices, ",")
	return all[d.IntN(len(all))]
}

func (d *document) phrase(words []string, count int) string {
	chosen := make([]string, count)
	for i := range chosen {
		chosen[i] = words[d.IntN(len(words))]
	}
	return strings.Join(chosen, " ")
}

func (d *document) money(least, most float64) float64 { return least + d.Float64()*(most-least) }

// party adds the members that suppliers and customers share.
func (d *document) party(prefix, title string, n int) {
	nation := d.IntN(len(nations))
	d.add(`"%[1]s_name":"%[2]s#%09[3]d","%[1]s_address":"%[4]x","%[1]s_nationkey":%[5]d,"%[1]s_phone":"%[6]d-%[7]d","%[1]s_acctbal":%.2[8]f,`,
		prefix, title, n, d.Uint64()|0xa<<60, nation, nation+10, 1e9+d.IntN(9e9), d.money(-999.99, 9999.99))
}

func retailPrice(part int) float64 { return float64(90000+part/10%20001+100*(part%1000)) / 100 }

// TPCH returns the eight tables. At scale 1 there are six million line items.
func TPCH(scale float64) []Table {
	suppliers, parts, customers := max(4, int(10e3*scale)), int(200e3*scale), int(150e3*scale)
	supplierOf := func(part, i int) int { return (part+i*(suppliers/4))%suppliers + 1 }
	// order adds an order's line items, and returns what follows from them.
	order := func(d *document, n int) (day time.Time, status string, total float64) {
		day = firstDay.AddDate(0, 0, d.IntN(2406))
		for line := range 1 + d.IntN(7) {
			part, quantity, discount, tax := 1+d.IntN(parts), 1+d.IntN(50), float64(d.IntN(11))/100, float64(d.IntN(9))/100
			ship, commit := day.AddDate(0, 0, 1+d.IntN(121)), day.AddDate(0, 0, 30+d.IntN(61))
			receipt, price, flag, state := ship.AddDate(0, 0, 1+d.IntN(30)), float64(quantity)*retailPrice(part), d.any("R,A"), "F"
			if receipt.After(today) {
				flag = "N"
			}
			if ship.After(today) {
				state = "O"
			}
			if line == 0 {
				status = state
			} else if status != state {
				status = "P"
			}
			total += price * (1 + tax) * (1 - discount)
			d.add(`{"l_orderkey":%d,"l_partkey":%d,"l_suppkey":%d,"l_linenumber":%d,"l_quantity":%d,"l_extendedprice":%.2f,"l_discount":%.2f,"l_tax":%.2f,`,
				n, part, supplierOf(part, d.IntN(4)), line+1, quantity, price, discount, tax)
			d.add(`"l_returnflag":%q,"l_linestatus":%q,"l_shipdate":%q,"l_commitdate":%q,"l_receiptdate":%q,"l_shipinstruct":%q,"l_shipmode":%q,"l_comment":%q}`+"\n",
				flag, state, ship.Format(time.DateOnly), commit.Format(time.DateOnly), receipt.Format(time.DateOnly),
				d.any("DELIVER IN PERSON,COLLECT COD,NONE,TAKE BACK RETURN"), d.any("REG AIR,AIR,RAIL,SHIP,TRUCK,MAIL,FOB"), d.phrase(remarks, 4))
		}
		return day, status, total
	}
	const partyColumns = "_name text, _address text, _nationkey int, _phone text, _acctbal numeric, _comment text"
	return []Table{
		{"region", "r_regionkey int primary key, r_name text", nil, len(regions), func(d *document, n int) {
			d.add(`{"r_regionkey":%d,"r_name":%q}`+"\n", n-1, regions[n-1])
		}},
		{"nation", "n_nationkey int primary key, n_name text, n_regionkey int", []string{"n_regionkey"}, len(nations), func(d *document, n int) {
			d.add(`{"n_nationkey":%d,"n_name":%q,"n_regionkey":%c}`+"\n", n-1, nations[n-1], regionOf[n-1])
		}},
		{"supplier", "s_suppkey int primary key, " + strings.ReplaceAll(partyColumns, "_", "s_"), []string{"s_nationkey"}, suppliers, func(d *document, n int) {
			d.add(`{"s_suppkey":%d,`, n)
			d.party("s", "Supplier", n)
			comment := d.phrase(remarks, 8)
			if d.oneIn(200) {
				comment += " Customer Complaints"
			}
			d.add(`"s_comment":%q}`+"\n", comment)
		}},
		{"customer", "c_custkey int primary key, c_mktsegment text, " + strings.ReplaceAll(partyColumns, "_", "c_"), []string{"c_nationkey"}, customers, func(d *document, n int) {
			d.add(`{"c_custkey":%d,`, n)
			d.party("c", "Customer", n)
			d.add(`"c_mktsegment":%q,"c_comment":%q}`+"\n", d.any("AUTOMOBILE,BUILDING,FURNITURE,MACHINERY,HOUSEHOLD"), d.phrase(remarks, 9))
		}},
		{"part", "p_partkey int primary key, p_name text, p_mfgr text, p_brand text, p_type text, p_size int, p_container text, p_retailprice numeric", nil, parts, func(d *document, n int) {
			maker := 1 + d.IntN(5)
			d.add(`{"p_partkey":%d,"p_name":%q,"p_mfgr":"Manufacturer#%d","p_brand":"Brand#%[3]d%d","p_type":"%s %s %s","p_size":%d,"p_container":"%s %s","p_retailprice":%.2f}`+"\n",
				n, d.phrase(colours, 5), maker, 1+d.IntN(5), d.any("STANDARD,SMALL,MEDIUM,LARGE,ECONOMY,PROMO"), d.any("ANODIZED,BURNISHED,PLATED,POLISHED,BRUSHED"),
				d.any("TIN,NICKEL,BRASS,STEEL,COPPER"), 1+d.IntN(50), d.any("SM,LG,MED,JUMBO,WRAP"), d.any("CASE,BOX,BAG,JAR,PKG,PACK,CAN,DRUM"), retailPrice(n))
		}},
		{"partsupp", "ps_partkey int, ps_suppkey int, ps_availqty int, ps_supplycost numeric, primary key (ps_partkey, ps_suppkey)", []string{"ps_suppkey"}, parts, func(d *document, n int) {
			for i := range 4 {
				d.add(`{"ps_partkey":%d,"ps_suppkey":%d,"ps_availqty":%d,"ps_supplycost":%.2f}`+"\n", n, supplierOf(n, i), 1+d.IntN(9999), d.money(1, 1000))
			}
		}},
		{"orders", "o_orderkey int primary key, o_custkey int, o_orderstatus text, o_totalprice numeric, o_orderdate date, o_orderpriority text, o_shippriority int, o_comment text",
			[]string{"o_custkey"}, 10 * customers, func(d *document, n int) {
				day, status, total := order(d, n)
				d.text = d.text[:0]
				// Every third customer has no order.
				d.add(`{"o_orderkey":%d,"o_custkey":%d,"o_orderstatus":%q,"o_totalprice":%.2f,"o_orderdate":%q,"o_orderpriority":%q,"o_shippriority":0,"o_comment":%q}`+"\n",
					n, 3*d.IntN(customers/3)+1+d.IntN(2), status, total, day.Format(time.DateOnly), d.any("1-URGENT,2-HIGH,3-MEDIUM,4-NOT SPECIFIED,5-LOW"), d.phrase(remarks, 6))
			}},
		{"lineitem", "l_orderkey int, l_partkey int, l_suppkey int, l_linenumber int, l_quantity int, l_extendedprice numeric, l_discount numeric, l_tax numeric, " +
			"l_returnflag text, l_linestatus text, l_shipdate date, l_commitdate date, l_receiptdate date, l_shipinstruct text, l_shipmode text, l_comment text, " +
			"primary key (l_orderkey, l_linenumber)", []string{"l_partkey, l_suppkey", "l_suppkey"}, 10 * customers, func(d *document, n int) { order(d, n) }},
	}
}
