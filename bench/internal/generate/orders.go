package generate

import (
	"strings"
	"time"
)

var words = strings.Fields(`the parcel please leave at door call before delivery gift wrap for neighbour back gate code is
	not ring bell after noon Urgent fragile keep dry invoice company address changed thanks second floor left`)

// Orders are irregular records of about 1 KB: optional parts, arrays of objects, identifiers and free text.
func Orders(d *document, n int) {
	placed := time.Date(2024, 1, 1, 0, 0, 0, 0, time.UTC).Add(time.Duration(n*240+d.IntN(3600)) * time.Second)
	d.add(`{"id":"o-%s","status":%q,"placed_at":%q`, identifier(n),
		d.pick("delivered", "shipped", "paid", "pending", "cancelled", "returned"), placed.Format(time.RFC3339))
	customer := d.IntN(50_000)
	if d.oneIn(10) {
		customer = d.skewed(50_000)
	}
	d.add(`,"customer":{"id":%d,"email":"user%[1]d@example.com","profile":"https://shop.example.com/customers/%[1]d","country":%q,"member":%t}`,
		customer, []string{"DE", "FR", "US", "JP", "BR", "IN", "NG"}[customer%7], customer%3 == 0)

	total := 0
	d.add(`,"items":`)
	d.list("[]", 1+d.skewed(8), func(int) {
		product, quantity := d.skewed(20_000), 1+d.skewed(4)
		price := 3 + product*7919%300
		total += price * quantity
		d.add(`{"sku":"sku-%d","url":"https://shop.example.com/products/%[1]d","quantity":%d,"price":%d.00`, product, quantity, price)
		if product%3 == 0 {
			d.add(`,"options":{"size":%q,"colour":%q}`, d.pick("M", "L", "S", "XL"), d.pick("black", "white", "blue", "red"))
		}
		d.refund(200)
		d.add("}")
	})
	d.add(`,"total":%d,"payment":`, total)
	if d.oneIn(4) {
		d.add(`{"method":"invoice","due_days":%d`, 15<<d.IntN(3))
	} else {
		d.add(`{"method":"card","card":{"brand":%q,"last4":"%04d"}`, d.pick("visa", "mastercard", "amex"), customer%10_000)
	}
	d.refund(50)
	d.add(`},"history":`)
	d.list("[]", 1+d.IntN(5), func(i int) {
		d.add(`{"step":%q,"after_minutes":%d,"site":{"code":"hub-%d","automatic":%t}}`,
			[]string{"received", "packed", "handed over", "in transit", "at the door"}[i], i*60+d.IntN(60), d.skewed(40), d.oneIn(3))
	})
	if d.oneIn(3) {
		d.add(`,"notes":`)
		d.list("[]", 1+d.skewed(3), func(int) { d.add(`{"by":%q,"text":%q}`, d.pick("customer", "staff"), d.sentence()) })
	}
	d.add("}")
}

func (d *document) refund(rarity int) {
	if d.oneIn(rarity) {
		d.add(`,"refund":{"reason":%q,"note":null}`, d.pick("damaged", "late", "wrong size"))
	}
}

func (d *document) sentence() string {
	chosen := make([]string, 4+d.IntN(20))
	for i := range chosen {
		chosen[i] = words[d.IntN(len(words))]
	}
	return strings.Join(chosen, " ")
}
