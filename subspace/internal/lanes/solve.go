package lanes

// solveBudget bounds one Solve, in products of two bytes. It admits all the
// 44 deviations that the default code has equations for.
const solveBudget = 1 << 28

// Solve finds the only Y for which word + Y·deviations is a codeword in its
// leading width columns, and adds that product to the whole of word. It reaches
// up to d-1 deviations per lane, with no guarantee: it fails if there is no
// such Y, if the checks leave it open, or if the work would pass a fixed budget.
func (c *Code) Solve(word [][]byte, width int, deviations [][]byte) bool {
	t := len(deviations)
	if t > c.checks*width/c.m || t*(t+1)/2*c.rowCost(t) > solveBudget {
		return false
	}
	c.release()
	if t > 0 {
		locations := c.backSubstitute(c.eliminate(c.syndromes(word, width), width, deviations))
		if locations == nil {
			return false
		}
		c.subtract(word, locations, deviations)
	}
	return c.wrongLane(c.syndromes(word, width)) < 0
}

// rowCost is the work of one product of an element and an equation in t
// unknowns. A short product costs as much as its call.
func (c *Code) rowCost(t int) int { return max(c.m*c.m*(t+1), 4096) }

// eliminate returns t equations for the locations A_j, the j-th of which starts
// with 1·A_j; or nil. An equation is a row of t+1 lanes, the right side last.
// Every lane of every syndrome gives one: Σ_j A_j·B_j^[-l] = s_l^[-l].
func (c *Code) eliminate(syndromes [][]byte, width int, deviations [][]byte) [][]byte {
	t, lanes := len(deviations), width/c.m
	pivots, found := c.lists.take(t), 0
	raw := c.row(c.m * (t + 1))
	budget := solveBudget / c.rowCost(t)
	for n := 0; n < lanes*c.checks && budget > 0; n++ {
		lane, l := n/c.checks, n%c.checks
		for j, deviation := range deviations {
			copyLane(raw[j:], t+1, deviation[lane:width], lanes)
		}
		copyLane(raw[t:], t+1, syndromes[l][lane:], lanes)
		mark := c.bytes.used
		equation := c.frobenius(raw, -l)
		lead, factor, products := c.reduce(equation, pivots)
		budget -= products + 1
		switch {
		case lead < t:
			pivots[lead] = c.mul(equation, c.inv(factor))
			if found++; found == t {
				return pivots
			}
		case !isZero(equation):
			return nil
		default:
			c.bytes.used = mark
		}
	}
	return nil
}

// reduce clears the unknowns of equation from the first on. It returns the
// first that has no pivot, with its factor, or else len(pivots).
func (c *Code) reduce(equation []byte, pivots [][]byte) (lead int, factor []byte, products int) {
	if isZero(equation) {
		return len(pivots), nil, 0
	}
	for j, pivot := range pivots {
		mark := c.bytes.used
		if factor = c.lane(equation, j); !isZero(factor) {
			if pivot == nil {
				return j, factor, products
			}
			c.mulAdd(equation, pivot, factor)
			products++
		}
		c.bytes.used = mark
	}
	return len(pivots), nil, products
}

// backSubstitute returns the solution of eliminate's equations, or nil if there
// are none or one of its elements is no location.
func (c *Code) backSubstitute(pivots [][]byte) [][]byte {
	t := len(pivots)
	if t == 0 {
		return nil
	}
	locations := c.lists.take(t)
	for j := t - 1; j >= 0; j-- {
		locations[j] = c.lane(pivots[j], t)
		mark := c.bytes.used
		for i := j + 1; i < t; i++ {
			c.mulAdd(locations[j], c.lane(pivots[j], i), locations[i])
		}
		c.bytes.used = mark
		if !isZero(locations[j][c.r:]) {
			return nil
		}
	}
	return locations
}

// copyLane copies every srcStep-th byte of src to every dstStep-th of dst.
func copyLane(dst []byte, dstStep int, src []byte, srcStep int) {
	for i, j := 0, 0; j < len(src); i, j = i+dstStep, j+srcStep {
		dst[i] = src[j]
	}
}
