package plan

// Inputs returns the places of a node's inputs, without those of its subqueries.
func Inputs(n Node) []*Node {
	switch n := n.(type) {
	case *Filter:
		return []*Node{&n.Input}
	case *Project:
		return []*Node{&n.Input}
	case *Join:
		return []*Node{&n.Left, &n.Right}
	case *Aggregate:
		return []*Node{&n.Input}
	case *Window:
		return []*Node{&n.Input}
	case *Sort:
		return []*Node{&n.Input}
	case *Distinct:
		return []*Node{&n.Input}
	case *Limit:
		return []*Node{&n.Input}
	case *SetOp:
		var inputs []*Node
		for _, b := range Branches(n) {
			inputs = append(inputs, &b.Input)
		}
		return inputs
	case *With:
		inputs := []*Node{&n.Input}
		for _, b := range Branches(n) {
			inputs = append(inputs, &b.Input)
		}
		return inputs
	}
	return nil
}

// Branches returns the branches of a SetOp, or of the CTE of a With.
func Branches(n Node) []*Branch {
	var branches []*Branch
	switch n := n.(type) {
	case *SetOp:
		for i := range n.Branches {
			branches = append(branches, &n.Branches[i])
		}
	case *With:
		branches = append(branches, &n.CTE.Branch)
		if n.CTE.Step != nil {
			branches = append(branches, n.CTE.Step)
		}
	}
	return branches
}

// Exprs returns the places of a node's own expressions.
func Exprs(n Node) []**Expr {
	var p places
	switch n := n.(type) {
	case *Scan:
		p.list(n.FilterArgs)
	case *Values:
		p.list(n.List...)
	case *Functions:
		for i := range n.Calls {
			p.add(&n.Calls[i].Expr)
		}
	case *Filter:
		p.list(n.Conds)
	case *Project:
		p.list(n.Exprs)
	case *Join:
		p.list(n.LeftKeys, n.RightKeys, n.Conds)
	case *Aggregate:
		p.list(n.Keys)
		p.calls(n.Calls)
	case *Window:
		p.list(n.Partition)
		p.keys(n.Order)
		p.add(&n.Frame.Start.Offset, &n.Frame.Start.Edge, &n.Frame.End.Offset, &n.Frame.End.Edge)
		p.calls(n.Calls)
	case *Sort:
		p.keys(n.Keys)
	case *Distinct:
		p.list(n.Keys)
	case *Limit:
		p.add(&n.Count, &n.Offset)
		p.keys(n.Ties)
	}
	return p
}

type places []**Expr

func (p *places) add(exprs ...**Expr) {
	for _, e := range exprs {
		if *e != nil {
			*p = append(*p, e)
		}
	}
}

func (p *places) list(lists ...[]*Expr) {
	for _, list := range lists {
		for i := range list {
			p.add(&list[i])
		}
	}
}

func (p *places) keys(keys []SortKey) {
	for i := range keys {
		p.add(&keys[i].Expr)
	}
}

func (p *places) calls(calls []AggregateCall) {
	for i := range calls {
		p.add(&calls[i].Call, &calls[i].Filter)
		p.keys(calls[i].Order)
	}
}

// Walk visits e and all expressions and nodes inside it, subqueries too. Either function may be nil.
func (e *Expr) Walk(node func(Node), expr func(*Expr)) {
	if expr != nil {
		expr(e)
	}
	for _, arg := range e.Args {
		arg.Walk(node, expr)
	}
	if e.Query != nil {
		Walk(e.Query, node, expr)
	}
}

// Walk visits n and all nodes and expressions inside it, subqueries too. Either function may be nil.
func Walk(n Node, node func(Node), expr func(*Expr)) {
	if node != nil {
		node(n)
	}
	for _, e := range Exprs(n) {
		(*e).Walk(node, expr)
	}
	for _, input := range Inputs(n) {
		Walk(*input, node, expr)
	}
}
