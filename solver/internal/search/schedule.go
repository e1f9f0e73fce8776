package search

var Debug func(string, ...any)

// plan says which trees get turns. Tests try each kind alone.
type plan int

const (
	byProgress plan = iota
	leaderOnly
	kktOnly
)

const (
	// headStart is the work that the leader tree does alone. Most programs need no more.
	headStart = 300_000
	// maxWaiting bounds the candidates that wait to be sampled.
	maxWaiting = 20_000
)

// schedule shares a search's work between the leader tree and the KKT tree of the
// first open goal.
type schedule struct {
	s                   *search
	leader, kkt         *tree
	leaderWork, kktWork int64
	credit              float64 // the KKT trees have the turn while it is positive
}

// run gives the trees turns until every goal is closed.
func (s *search) run(starts [][]float64, plan plan) error {
	for _, x := range starts {
		if len(x) == s.m.nx {
			if err := s.offer(x); err != nil {
				return err
			}
		}
	}
	if Tune[1] != 0 {
		plan = map[float64]plan2{1: leaderOnly, 2: kktOnly}[Tune[1]]
	}
	if !s.discrete {
		plan = kktOnly
	}
	turns := schedule{s: s, credit: -headStart}
	nextSampling := int64(headStart)
	for g := s.firstOpen(); g != nil; g = s.firstOpen() {
		var err error
		if plan == kktOnly || plan == byProgress && turns.credit > 0 {
			err = turns.advanceKKT(g)
		} else {
			err = turns.advanceLeader()
		}
		if work := turns.leaderWork + turns.kktWork; err == nil && (work > nextSampling || len(s.waiting) > maxWaiting) {
			nextSampling = 2 * work
			err = s.sampleWaiting(s.ctx)
		}
		if err != nil {
			return err
		}
		s.report()
	}
	if Debug != nil {
		Debug("leader %.1f kkt %.1f", float64(turns.leaderWork)/1e6, float64(turns.kktWork)/1e6)
	}
	return s.sampleWaiting(s.ctx)
}

type plan2 = plan

func (s *search) firstOpen() *goal {
	for _, g := range s.goals {
		if g.open() {
			return g
		}
	}
	return nil
}

func (c *schedule) advanceLeader() error {
	if c.leader == nil {
		c.leader = newLeaderTree(c.s)
	}
	err := c.leader.advance()
	c.credit += float64(c.leader.work() - c.leaderWork)
	c.leaderWork = c.leader.work()
	floor := c.leader.floor()
	for _, g := range c.s.goals {
		g.floor = max(g.floor, floor)
	}
	return err
}

func (c *schedule) advanceKKT(g *goal) error {
	if c.kkt == nil || c.kkt.kkt.shape != g.shape() {
		c.kkt = newKKTTree(c.s, g)
	} else if c.kkt.kkt.goal != g {
		c.kkt.aim(g)
	}
	before := c.kkt.work()
	err := c.kkt.advance()
	spent := c.kkt.work() - before
	c.kktWork += spent
	c.credit -= float64(spent)
	g.floor = max(g.floor, c.kkt.floor())
	return err
}
