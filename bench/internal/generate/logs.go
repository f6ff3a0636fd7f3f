package generate

// levels has the usual types of a page's parts at each depth. With a key and a position for each, a log is 20 deep.
var levels = [][]string{
	{"D.Top.WebSet", "D.Top.Ads", "D.Top.Answers"},
	{"D.WebSet", "D.NewsSet", "D.ImageSet"},
	{"D.Web", "D.News", "D.Image"},
	{"D.Url", "D.Text", "D.Links"},
	{"D.Link", "D.Text"}, {"D.Item", "D.Url"}, {"D.Span", "D.Icon"}, {"D.Text"},
}

// Logs are like the search engine's logs on which JPath and index trees were first measured:
// about 40 KB and 4,000 nodes, 20 deep, with lists of typed parts within parts.
func Logs(d *document, n int) {
	d.add(`{"id":"s-%s","ClientId":"%016x","Events":`, identifier(n), d.Uint64())
	titled, history, mapped := d.oneIn(5), n%1000 == 11, n%1000 == 5
	d.list("[]", 3+d.IntN(5), func(event int) {
		page := d.pick("Page.Results", "Page.Home", "Page.Images", "Page.News")
		if history && event == 0 {
			page = "Page.History"
		}
		kind := d.pick("Event.Impression", "Event.Click", "Event.Scroll")
		if event == 0 {
			kind = "Event.Impression"
		}
		d.add(`{"T":%q,"Time":%d,"Page":{"Name":%q,"Market":%q}`, kind, 1_300_000_000+n*10+event, page, d.pick("en-US", "en-GB", "de-DE"))
		d.parts(0, titled || mapped, mapped && event == 0)
		d.add("}")
	})
	d.add("}")
}

// parts writes the member DS. In a titled log, links may be titles. If planted,
// the first part at each depth has the first type, and leads to a title with the rare key 13.
func (d *document) parts(depth int, titled, planted bool) {
	d.add(`,"DS":`)
	d.list("[]", 1+d.skewed(4), func(i int) {
		planted := planted && i == 0
		kind := d.skewed(len(levels[depth]))
		if planted {
			kind = 0
		}
		name := levels[depth][kind]
		d.add(`{"T":%q`, name)
		// Each type has attributes of its own, most of them rare.
		for attribute := d.skewed(6); attribute < 60; attribute += 1 + d.IntN(70) {
			d.add(`,"%s%d":%d`, name[2:5], attribute, d.skewed(3+attribute*attribute))
		}
		switch name {
		case "D.Url":
			role := d.pick("Display", "Cached", "Title")
			if planted {
				role = "Title"
			} else if role == "Title" && !titled && depth == 3 {
				role = "Deep"
			}
			d.add(`,"N":%q,"K":"%d.%d"`, role, 5000+d.IntN(500), d.IntN(9))
		case "D.Web":
			key := d.IntN(12)
			if planted {
				key = 13
			}
			d.add(`,"TitleMap":{"%d":%d},"Url":"http://site%d.example.com/%x"`, key, d.IntN(40), d.skewed(100_000), d.Uint32())
		}
		if depth+1 < len(levels) && (depth < 3 || !d.oneIn(3)) {
			d.parts(depth+1, titled, planted && depth < 3)
		}
		d.add("}")
	})
}
