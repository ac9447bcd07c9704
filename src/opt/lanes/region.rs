//! How far lanes can run a round, and where they hand it back to the plain code.

use super::ahead::Ahead;
use super::sums::Sum;
use crate::analysis::bound::Bound;
use crate::analysis::liveness::VarSet;
use crate::analysis::round::{Carried, Round};
use crate::analysis::summary::Summary;
use crate::ir::{BlockId, Const, Exit, Function, Op, Point, Role, Ty, Var};
use crate::opt::loops::closed_form::ClosedForm;
use crate::opt::report::Refusal;
use rustc_hash::{FxHashMap, FxHashSet};

/// Each costs a column, a mask and a test. Rounds that end in other ways start again.
const MOST_HANDOFFS: usize = 5;

/// In instructions: less work than this does not pay for a replay, or for one that prints.
const WORTH_REPLAYING: usize = 14;
const WORTH_PRINTING: usize = 40;

/// With no more rounds than this, a light loop spends as long on calling its kernel as in it.
const FEW_ROUNDS: u32 = 32;

/// What a loop's lanes promise.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::opt) enum Prospect {
    /// Little work for each call or replay: lanes round the loop would do better.
    Poor,
    /// They may well stay empty, so that it is worth trying an outer level as well.
    Doubtful,
    Good,
}

/// Which inner loops are to run in the lanes.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::opt) enum Scope {
    WholeRounds,
    /// None: only the tests that lead up to them.
    LeadingTests,
}

/// How the lanes are done with a round.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum End {
    /// It is complete, but for the test of its [`Bound`].
    Quiet,
    /// The plain code goes on from here.
    Handoff(Point),
    /// The plain code runs it from its start.
    Restart,
}

pub(in crate::opt) struct Region {
    /// The type of every number that differs between lanes.
    pub(super) ty: Ty,
    pub(super) round: Round,
    /// The blocks that lanes enter, in the loop's order.
    pub(super) blocks: Vec<BlockId>,
    /// Lanes stop before this instruction of a block.
    pub(super) cuts: FxHashMap<BlockId, usize>,
    /// Sorted.
    pub(super) ends: Vec<End>,
    pub(super) bound: Option<Bound>,
    strides: FxHashMap<Var, Const>,
    pub(super) sums: Vec<Sum>,
    pub(super) ahead: Option<Ahead>,
    /// Variables of the kind [`Carried::Latest`] that lanes write.
    pub(super) latest: Vec<Var>,
    /// By header.
    pub(super) closed_forms: FxHashMap<BlockId, ClosedForm>,
    /// Lanes go by the hot path, so a round that leaves it voids the rest of its window.
    pub(super) speculates: bool,
    /// Some inner loop runs in the lanes round by round.
    pub(super) is_heavy: bool,
    pub(super) leaves_out_a_loop: bool,
}

impl Region {
    pub fn plan(function: &Function, summary: &Summary, scope: Scope) -> Result<Self, Refusal> {
        let is_left_out = |block| scope == Scope::LeadingTests && !summary.owns(block);
        let whole = Round::whole(function, summary);
        let plain = Self::within(function, summary, whole.clone(), None, scope);
        let is_complete = |it: &Self| it.has(End::Quiet) || (it.is_heavy && !it.leaves_out_a_loop);
        let is_rare = |block: BlockId| {
            !function[block].is_pure() || function[block].role.is_rare() || is_left_out(block)
        };
        let hot = || {
            let hot = Round::hot(function, summary, is_rare, true)
                .filter(|it| !it.is_always_brief(function, summary))?;
            let region = Self::within(function, summary, hot, None, scope).ok()?;
            region.has(End::Quiet).then_some(Self { speculates: true, ..region })
        };
        // An inner loop may look at a record in most rounds, though it seldom sets one.
        let stops_inside = |it: &Self| {
            let is_usual = |block: &BlockId| !summary.owns(*block) && !is_rare(*block);
            let mut targets = it.blocks.iter().flat_map(|&block| function[block].exit.targets());
            targets.any(|to| is_usual(to) && it.cuts.contains_key(to))
        };
        let mut best = plain;
        if !best.as_ref().is_ok_and(is_complete) {
            let run_ahead = || {
                let ahead = Ahead::plan(function, summary, &whole)?;
                let chain = ahead.size;
                let region =
                    Self::within(function, summary, whole.clone(), Some(ahead), scope).ok()?;
                (region.is_heavy || region.size(function) >= 3 * chain + WORTH_REPLAYING)
                    .then_some(region)
            };
            best = hot().or_else(run_ahead).map_or(best, Ok);
        } else if best.as_ref().is_ok_and(stops_inside) {
            best = hot().filter(|it| it.is_heavy && !stops_inside(it)).map_or(best, Ok);
        }
        let mut region = best?;
        region.require_gain(function, summary, scope)?;
        region.limit_ends();
        Ok(region)
    }

    fn within(
        function: &Function,
        summary: &Summary,
        round: Round,
        ahead: Option<Ahead>,
        scope: Scope,
    ) -> Result<Self, Refusal> {
        let differs = |(&var, kind): (&Var, &Carried)| {
            let is_ahead = ahead.as_ref().is_some_and(|it| it.vars.contains(&var));
            let moves = is_ahead || matches!(kind, Carried::Counter(_) | Carried::Alternating(_));
            Some(function.ty(var)).filter(|ty| moves && ty.is_float())
        };
        let ty =
            round.carried.iter().find_map(differs).ok_or("no counter tells its rounds apart")?;
        let mut this = Self {
            ty,
            bound: Bound::find(function, summary, &round),
            round,
            ahead,
            blocks: Vec::new(),
            cuts: FxHashMap::default(),
            ends: Vec::new(),
            strides: FxHashMap::default(),
            sums: Vec::new(),
            latest: Vec::new(),
            closed_forms: FxHashMap::default(),
            speculates: false,
            is_heavy: false,
            leaves_out_a_loop: false,
        };
        let serial = this.sort_variables(function, summary);
        this.cut(function, summary, &serial, scope);
        let latest = this.latest.clone();
        this.trace(function, summary);
        // Lanes would take a value that only the plain code writes for one that never changes.
        let is_stale = |var: &Var| {
            let mut reads = this.round.reads(function, *var);
            !this.latest.contains(var)
                && reads.any(|read| this.points(function).any(|point| point == read))
        };
        let stale: Vec<_> = latest.into_iter().filter(is_stale).collect();
        if stale.is_empty() {
            return Ok(this);
        }
        this.round.carried.extend(stale.into_iter().map(|var| (var, Carried::Serial)));
        Self::within(function, summary, this.round, this.ahead, scope)
    }

    /// Finds the sums and the latest values, and gives the variables that lanes cannot have.
    fn sort_variables(&mut self, function: &Function, summary: &Summary) -> VarSet {
        let last_inner = self.round.blocks.iter().rposition(|&block| !summary.owns(block));
        let (late, mut serial) =
            (&self.round.blocks[last_inner.map_or(0, |it| it + 1)..], VarSet::default());
        for (&var, kind) in &self.round.carried {
            let is_number = function.ty(var) == self.ty;
            let is_rare_and_late =
                |&(block, _): &Point| late.contains(&block) && !self.round.is_unavoidable(block);
            match kind {
                _ if self.ahead.as_ref().is_some_and(|ahead| ahead.vars.contains(&var)) => {}
                Carried::Unchanged | Carried::Settled(_) => {}
                Carried::Alternating(_) if is_number => {}
                Carried::Counter(step) if is_number => {
                    let is_whole = summary.range(function, var).floats().is_whole;
                    let stride = step.stride().filter(|it| is_whole && it.fract() == 0.0);
                    self.strides.extend(stride.map(|stride| (var, Const::float(self.ty, stride))));
                }
                Carried::Latest if !self.round.writes(var).iter().all(is_rare_and_late) => {
                    self.latest.push(var)
                }
                _ => {
                    serial.insert(var);
                    self.sums
                        .extend(is_number.then(|| Sum::find(function, summary, &self.round, var)));
                }
            }
        }
        serial
    }

    fn cut(&mut self, function: &Function, summary: &Summary, serial: &VarSet, scope: Scope) {
        for &id in &self.round.blocks {
            let block = &function[id];
            let stops = |(place, op): (usize, &Op)| {
                let Some((var, expr)) = op.as_pure() else { return true };
                let is_term =
                    self.sums.iter().any(|sum| sum.var == var && sum.has_site((id, place)));
                let mut touched = expr.reads().chain([var]).filter(|&it| !(is_term && it == var));
                ![self.ty, Ty::Bool].contains(&function.ty(var))
                    || touched.any(|it| serial.contains(it))
            };
            let exit_stops = matches!(block.exit, Exit::Switch(..))
                || block.exit.read().is_some_and(|test| serial.contains(test));
            let place = block.insts.iter().map(|inst| &inst.op).enumerate().position(stops);
            let place = place.or(exit_stops.then_some(block.insts.len()));
            let place = if block.role.is_rare() { Some(0) } else { place };
            self.cuts.extend(place.map(|place| (id, if summary.owns(id) { place } else { 0 })));
        }
        for inner in summary.children(function) {
            self.cut_inner(function, summary, &inner, scope);
        }
    }

    /// Lanes do not enter an inner loop whose every round they would leave.
    fn cut_inner(&mut self, function: &Function, summary: &Summary, inner: &Summary, scope: Scope) {
        let loops = &inner.facts.loops;
        if scope == Scope::WholeRounds {
            inner
                .children(function)
                .iter()
                .for_each(|it| self.cut_inner(function, summary, it, scope));
        }
        let blocks = |block: &BlockId| {
            (self.cuts.contains_key(block) || !self.round.blocks.contains(block))
                && loops.in_every_round(inner.natural, *block)
        };
        // A closed form would read it without asking whether this round has written it.
        let may_be_unwritten = |var: Var| {
            self.latest.contains(&var)
                && !self.round.surely_written(summary, var, (inner.header, 0))
        };
        if scope == Scope::LeadingTests || inner.blocks.iter().any(blocks) {
            self.cuts.insert(inner.preheader, 0);
        } else if inner.natural.height == 0
            && !inner.written.iter().any(|var| self.is_replaced(var))
            && !inner.inputs(function).iter().any(may_be_unwritten)
        {
            let form = ClosedForm::plan(function, inner, &Round::whole(function, inner));
            self.closed_forms.extend(form.ok().map(|form| (inner.header, form)));
        }
    }

    /// Whether lanes keep something else in place of `var`, or beside it.
    fn is_replaced(&self, var: Var) -> bool {
        self.latest.contains(&var) || self.sums.iter().any(|sum| sum.var == var)
    }

    /// Follows the lanes from the header to every end.
    fn trace(&mut self, function: &Function, summary: &Summary) {
        let mut reached = FxHashSet::from_iter([summary.header]);
        for &block in &self.round.blocks {
            if !reached.contains(&block) {
                continue;
            }
            self.blocks.push(block);
            let home = summary.facts.loops.innermost(block).map_or(block, |home| home.header);
            self.is_heavy |= !summary.owns(block) && !self.closed_forms.contains_key(&home);
            if let Some((_, end)) = self.stop_in(block) {
                self.ends.push(end);
                continue;
            }
            for &target in function[block].exit.targets() {
                match self.end_at(function, summary, target) {
                    Some(end) => self.ends.push(end),
                    None => _ = reached.insert(target),
                }
            }
        }
        let is_late = |&(block, place): &Point| {
            !reached.contains(&block) || self.cuts.get(&block).is_some_and(|&cut| cut <= place)
        };
        self.sums.iter_mut().for_each(|sum| sum.drop_sites(is_late));
        self.sums.retain(Sum::has_sites);
        self.latest.retain(|&var| !self.round.writes(var).iter().all(is_late));
        if !self.latest.is_empty() {
            self.ends.push(End::Restart);
        }
        self.ends.sort();
        self.ends.dedup();
        let is_missing = |inner: &Summary| !reached.contains(&inner.header);
        self.leaves_out_a_loop = summary.children(function).iter().any(is_missing);
    }

    /// Where in `block` the lanes stop, if not at its exit.
    pub(super) fn stop_in(&self, block: BlockId) -> Option<(usize, End)> {
        let cut = self.cuts.get(&block).map(|&place| (place, End::Handoff((block, place))));
        let bound = self.bound.as_ref().filter(|bound| bound.test.0 == block);
        cut.or(bound.map(|bound| (bound.test.1, End::Quiet)))
    }

    /// How a round ends by going to `target`, unless the lanes follow it there.
    pub(super) fn end_at(
        &self,
        function: &Function,
        summary: &Summary,
        target: BlockId,
    ) -> Option<End> {
        if target == summary.header {
            return Some(End::Quiet);
        } else if self.round.blocks.contains(&target) && self.cuts.get(&target) != Some(&0) {
            return None;
        }
        let is_inner = summary.contains(target) && !summary.owns(target);
        let restarts = is_inner || function[target].exit == Exit::Unreachable;
        Some(if restarts { End::Restart } else { End::Handoff((target, 0)) })
    }

    /// The place of `end` among [`Region::ends`], or of the restart that stands for it.
    pub(super) fn number_of(&self, end: End) -> usize {
        self.ends.binary_search(&end).unwrap_or(self.ends.len() - 1)
    }

    pub(super) fn has(&self, end: End) -> bool {
        self.ends.contains(&end)
    }

    /// Whether some rounds need no replay.
    pub(super) fn skips_quiet_rounds(&self) -> bool {
        self.has(End::Quiet) && self.latest.is_empty()
    }

    /// Whether the kernel gets only full groups, which spares its sums a mask.
    pub(super) fn needs_full_groups(&self) -> bool {
        let is_light = !self.is_heavy && self.closed_forms.is_empty() && self.ahead.is_none();
        let is_long =
            self.bound.as_ref().and_then(|it| it.most_rounds).is_none_or(|most| most > 64);
        is_light && is_long && self.skips_quiet_rounds() && !self.sums.iter().all(Sum::is_count)
    }

    /// Whether the rounds that are not quiet most likely end the loop or its window.
    pub(super) fn is_search(&self, function: &Function, summary: &Summary) -> bool {
        let leaves = |end: &End| matches!(end, End::Handoff((to, _)) if !summary.contains(*to) && function[*to].role != Role::Cold);
        let ends_early = self.bound.is_none() || self.ends.iter().any(leaves);
        self.speculates || (ends_early && !self.outlasts_its_end(function, summary))
    }

    /// Whether the rounds that lanes waste past the loop's end are few beside all the others.
    fn outlasts_its_end(&self, function: &Function, summary: &Summary) -> bool {
        self.is_heavy && summary.is_outermost(function)
    }

    /// Whether a round is quiet only if some inner loop has no round at all, which is seldom.
    pub fn only_opens_loops(&self, function: &Function, summary: &Summary) -> bool {
        let is_opening_test = |test: BlockId| {
            let is_its_twin = |&block: &BlockId| {
                !summary.owns(block) && function[block].exit_line == function[test].exit_line
            };
            function[test].exit.read().is_some() && summary.blocks.iter().any(is_its_twin)
        };
        let mut reached = FxHashSet::from_iter([summary.header]);
        !self.blocks.iter().any(|&block| {
            if !reached.contains(&block) || is_opening_test(block) {
                return false;
            } else if let Some((_, end)) = self.stop_in(block) {
                return end == End::Quiet;
            }
            reached.extend(function[block].exit.targets());
            function[block].exit.targets().contains(&summary.header)
        })
    }

    pub fn prospect(&self, function: &Function, summary: &Summary) -> Prospect {
        let leaves = |(from, to): &(BlockId, BlockId)| {
            function[*to].role != Role::Cold
                && self.bound.as_ref().is_none_or(|it| it.test.0 != *from)
        };
        let is_short = self
            .bound
            .as_ref()
            .and_then(|it| it.most_rounds)
            .is_some_and(|most| most <= FEW_ROUNDS);
        let is_light = !self.is_heavy && !self.leaves_out_a_loop;
        let replays_all = !self.skips_quiet_rounds() && self.closed_forms.is_empty();
        if is_light && (is_short || replays_all || self.ahead.is_some()) {
            Prospect::Poor
        } else if ((self.speculates || is_short) && !self.is_heavy)
            || (summary.exits(function).iter().any(leaves)
                && !self.outlasts_its_end(function, summary))
        {
            Prospect::Doubtful
        } else {
            Prospect::Good
        }
    }

    /// Whether the lanes run every inner loop, so that those need no lanes of their own.
    pub fn covers_inner_loops(&self) -> bool {
        self.is_heavy && !self.leaves_out_a_loop
    }

    /// Whether they do, and need no guess or chain for that.
    pub fn has_independent_rounds(&self) -> bool {
        self.covers_inner_loops() && !self.speculates && self.ahead.is_none()
    }

    /// The points that lanes run.
    pub(super) fn points<'a>(&'a self, function: &'a Function) -> impl Iterator<Item = Point> + 'a {
        self.blocks.iter().flat_map(move |&block| {
            let end = self.stop_in(block).map_or(function[block].size(), |(place, _)| place);
            (0..end).map(move |place| (block, place))
        })
    }

    fn size(&self, function: &Function) -> usize {
        self.points(function).count()
            + self.closed_forms.values().map(ClosedForm::size).sum::<usize>()
    }

    fn require_gain(
        &self,
        function: &Function,
        summary: &Summary,
        scope: Scope,
    ) -> Result<(), Refusal> {
        let is_work = |(block, place): Point| {
            let Some((var, expr)) = function[block].insts.get(place).and_then(|it| it.op.as_pure())
            else {
                return false;
            };
            let moves = |read: Var| read != var && self.differs_at_start(read);
            expr.reads().any(moves)
        };
        let has_effect =
            |&block: &BlockId| self.round.is_unavoidable(block) && !function[block].is_pure();
        let prints = summary.blocks.iter().any(has_effect);
        let least = match scope {
            Scope::LeadingTests => WORTH_REPLAYING / 2,
            _ if self.skips_quiet_rounds() || self.is_heavy => 0,
            _ if prints => WORTH_PRINTING,
            _ => WORTH_REPLAYING,
        };
        let sifts = |&block: &BlockId| {
            self.stop_in(block).is_none()
                && function[block].exit.read().is_some_and(|test| !summary.is_invariant(test))
        };
        let is_all_replayed =
            self.leaves_out_a_loop && !(self.has(End::Quiet) && self.blocks.iter().any(sifts));
        if self.size(function) < least || is_all_replayed || !self.points(function).any(is_work) {
            return Err(match prints {
                true => "its rounds do little before they print or read",
                false => "each round needs the result of the one before",
            });
        }
        Ok(())
    }

    /// The stride of a counter that is whole and has a constant step.
    pub(super) fn known_stride(&self, var: Var) -> Option<Const> {
        self.strides.get(&var).copied()
    }

    /// Whether `var` starts each lane's round with a value of its own.
    pub(super) fn differs_at_start(&self, var: Var) -> bool {
        let moves = matches!(
            self.round.carried.get(&var),
            Some(Carried::Counter(_) | Carried::Alternating(_))
        );
        self.ahead.as_ref().is_some_and(|ahead| ahead.vars.contains(&var)) || moves
    }

    /// A light round that is seldom replayed is cheaper to run again than to tell apart.
    fn limit_ends(&mut self) {
        let is_cheap = self.skips_quiet_rounds() && !self.is_heavy && self.closed_forms.is_empty();
        let most = if is_cheap { 2 } else { MOST_HANDOFFS };
        if self.ends.len() > most {
            self.ends.truncate(most - 1);
            self.ends.push(End::Restart);
        }
    }

    /// Where the plain code goes on after `end`. A round without a bound is simply over.
    pub(super) fn resumption(&self, end: End) -> Option<Point> {
        match end {
            End::Quiet => self.bound.as_ref().map(|bound| bound.test),
            End::Handoff(point) => Some(point),
            End::Restart => None,
        }
    }

    /// The variables that the plain code needs from the lanes after `end`.
    pub(super) fn saved_at(&self, function: &Function, summary: &Summary, end: End) -> Vec<Var> {
        let (block, place) = self.resumption(end).unwrap_or((summary.header, 0));
        let live = summary.facts.liveness.before(&function[block], place);
        let leads_there = |from: BlockId| match end {
            End::Handoff((to, 0)) => function[from].exit.targets().contains(&to),
            _ => from == block || end == End::Quiet,
        };
        // Whatever lies after the last way there has not run yet, unless an inner loop goes back.
        let last = self.blocks.iter().rposition(|&from| leads_there(from) || !summary.owns(from));
        let earlier = &self.blocks[..last.map_or(0, |last| last + 1)];
        let mut saved = VarSet::default();
        for (block, place) in self.points(function).filter(|point| earlier.contains(&point.0)) {
            saved.extend(
                function[block].insts.get(place).into_iter().flat_map(|it| it.op.writes()).copied(),
            );
        }
        let is_kept_by_driver = |&var: &Var| match self.round.carried.get(&var) {
            Some(Carried::Settled(_)) => true,
            Some(Carried::Counter(_) | Carried::Alternating(_)) => end == End::Quiet,
            _ => self.sums.iter().any(|sum| sum.var == var),
        };
        let saved = saved.iter().filter(|&var| live.contains(var) && !is_kept_by_driver(&var));
        saved.filter(|_| end != End::Restart).collect()
    }
}
