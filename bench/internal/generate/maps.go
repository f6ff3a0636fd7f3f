package generate

// Maps are package records that use objects as maps, one within another, so that most paths occur once.
func Maps(d *document, n int) {
	d.add(`{"id":"p-%s","licence":%q,"versions":`, identifier(n), d.pick("MIT", "Apache-2.0", "BSD-3-Clause", "GPL-3.0", "ISC"))
	major := d.skewed(30)
	d.list("{}", 1+d.skewed(12), func(minor int) {
		d.add(`"%d.%d.%d":{"size":%d,"sha1":"%016x%016x%08x","needs":`, major, minor, d.skewed(200), d.IntN(1<<20), d.Uint64(), d.Uint64(), d.Uint32())
		d.members(d.skewed(8), 100_000, func(key int) { d.add(`"package%d":"^%d.%d.0"`, key, key%9, d.IntN(4)) })
		d.add("}")
	})
	d.add(`,"stars":`)
	d.members(d.skewed(40), 1_000_000, func(key int) { d.add(`"user%d":"2024-%02d-%02d"`, key, 1+d.IntN(12), 1+d.IntN(28)) })
	d.add("}")
}

// members writes an object whose keys come from distinct numbers.
func (d *document) members(count, spread int, member func(key int)) {
	key := 0
	d.list("{}", count, func(int) {
		key += 1 + d.skewed(spread)
		member(key)
	})
}
