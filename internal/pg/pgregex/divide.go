package pgregex

import "unicode/utf8"

// divide shares out a text that n's automaton matches among n's groups. Only a
// back reference can make it fail. Each part takes what it prefers and is not asked again.
func (s *Search) divide(n *node, begin, end int) bool {
	if n.traits&needsDividing == 0 {
		return true
	}
	switch n.op {
	case opGroup:
		if !s.divide(n.subs[0], begin, end) {
			return false
		}
		s.captures[2*n.index], s.captures[2*n.index+1] = begin, end
		return true
	case opSequence:
		return s.divideSequence(n, begin, end)
	case opChoice:
		return s.divideChoice(n, begin, end)
	case opRepeat:
		return s.divideRepeat(n, begin, end)
	}
	return s.echoes(n, s.text[begin:end])
}

// forget clears the groups inside n.
func (s *Search) forget(n *node) {
	if n.traits&hasGroup == 0 {
		return
	}
	if s.work++; n.op == opGroup {
		s.captures[2*n.index], s.captures[2*n.index+1] = -1, -1
	}
	for _, sub := range n.subs {
		s.forget(sub)
	}
}

func (s *Search) divideSequence(n *node, begin, end int) bool {
	left, right := n.subs[0], n.subs[1]
	var room [4]uint64
	fits := s.collect(route{node: right, dir: backward}, begin, end, room[:])
	for mid := s.pick(left, begin, end, -1, &fits); mid >= 0; mid = s.pick(left, begin, end, mid, &fits) {
		if s.divide(left, begin, mid) && s.divide(right, mid, end) {
			return true
		}
		s.forget(n)
	}
	return false
}

func (s *Search) divideChoice(n *node, begin, end int) bool {
	for _, sub := range n.subs {
		if s.spans(sub, begin, end) && s.divide(sub, begin, end) {
			return true
		}
	}
	return false
}

// spans reports whether n's automaton matches exactly that part of the text.
func (s *Search) spans(n *node, begin, end int) (ok bool) {
	s.scan(route{node: n}, begin, end, func(pos int) bool {
		ok = pos == end
		return true
	})
	return ok
}

// divideRepeat cuts the text into rounds, each as the atom prefers. A round is
// empty only if the least count cannot be reached otherwise, and none starts at the end.
func (s *Search) divideRepeat(n *node, begin, end int) bool {
	atom := n.subs[0]
	if begin == end && n.min == 0 {
		if atom.traits&shortest == 0 && s.spans(atom, begin, end) {
			s.divide(atom, begin, end)
		}
		return true
	}
	var fits *positions
	if n.min == 0 {
		rest := s.collect(route{node: n, dir: backward}, begin, end, nil)
		fits = &rest
	}
	type cut struct{ pos, rounds int }
	hopeless := map[cut]bool{}
	after := func(pos, rounds int) cut {
		if n.max == unbounded {
			rounds = min(rounds, n.min) // further rounds make no difference
		}
		return cut{pos, rounds}
	}
	cuts, tried := []int{begin}, -1
	for len(cuts) > 0 && s.err == nil {
		round, from := len(cuts), cuts[len(cuts)-1]
		to := s.pick(atom, from, end, tried, fits)
		if to < 0 {
			hopeless[after(from, round-1)] = true
			cuts, tried = cuts[:round-1], from
			continue
		}
		tried = to
		last := to == end
		if last && round < n.min || !last && (round == n.max || hopeless[after(to, round)] || to == from && !s.fewerChars(to, end, n.min-round+1)) {
			continue
		}
		if last || atom.traits&hasBackref != 0 {
			if s.forget(atom); !s.divide(atom, from, to) {
				continue
			}
		}
		if last {
			return true
		}
		cuts, tried = append(cuts, to), -1
	}
	return false
}

// fewerChars reports whether a part of the text has fewer than n characters.
func (s *Search) fewerChars(begin, end, n int) bool {
	return end-begin < n*utf8.UTFMax && utf8.RuneCountInString(s.text[begin:end]) < n
}

// echoes reports whether text repeats what a back reference's group captured.
func (s *Search) echoes(n *node, text string) bool {
	if s.captures[2*n.index] < 0 {
		return false
	}
	word := s.text[s.captures[2*n.index]:s.captures[2*n.index+1]]
	if word == "" {
		return text == ""
	}
	if rounds := len(text) / len(word); len(text)%len(word) != 0 || rounds < n.min || n.max != unbounded && rounds > n.max {
		return false
	}
	s.spend(len(text))
	if n.fold {
		text, word = Lower(text), Lower(word)
	}
	for ; text != ""; text = text[len(word):] {
		if text[:len(word)] != word {
			return false
		}
	}
	return true
}
