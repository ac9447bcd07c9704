//! Follows constants, flags and tags along every path, and decides the tests that they settle.
//!
//! A tag is known as the set of values that it may have. Passing a test narrows the set, so the
//! same test further on disappears. Paths that cannot be taken add nothing.

use super::fold::fold;
use crate::analysis::cfg::Cfg;
use crate::analysis::liveness::Liveness;
use crate::ir::{
    Block, BlockId, Cond, Const, Exit, Expr, Function, Inst, Op, Operand, Role, Ty, Var, VarInfo,
};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Fact {
    Is(Const),
    /// Bit `n` is set if the `I64` may be `n`. At least two are.
    OneOf(u64),
}

impl Fact {
    fn from_set(set: u64) -> Fact {
        let least = Const::int(set.trailing_zeros().into());
        if set.is_power_of_two() { Fact::Is(least) } else { Fact::OneOf(set) }
    }

    fn as_set(self) -> Option<u64> {
        match self {
            Fact::Is(Const { ty: Ty::I64, bits }) if bits < 64 => Some(1 << bits),
            Fact::Is(_) => None,
            Fact::OneOf(set) => Some(set),
        }
    }

    fn either(self, other: Fact, is_tag: bool) -> Option<Fact> {
        if self == other {
            return Some(self);
        }
        is_tag.then_some(Fact::OneOf(self.as_set()? | other.as_set()?))
    }
}

/// A branch that depends on one tag or flag.
pub(in crate::opt) struct TagTest {
    pub tag: Var,
    /// Bit `n` is set if the branch takes its first target when the tag is `n`.
    pub passing: u64,
}

impl TagTest {
    pub fn ending(function: &Function, block: &Block) -> Option<TagTest> {
        let Exit::Branch(Operand::Var(test), _) = block.exit else { return None };
        if function.vars[test.index()].is_tag {
            return Some(TagTest { tag: test, passing: 0b10 });
        }
        let (cond, Operand::Var(tag), Operand::Const(bound)) = block.standing_comparison(test)?
        else {
            return None;
        };
        let is_tag = function.vars[tag.index()].is_tag && bound.ty == Ty::I64;
        is_tag.then(|| TagTest { tag, passing: passing(cond, bound) })
    }
}

fn passing(cond: Cond, bound: Const) -> u64 {
    (0..64).filter(|&n| cond.holds(n, bound.bits as i64)).fold(0, |set, n| set | 1 << n)
}

/// What is known at a block's start, sorted by variable.
type Facts = Vec<(Var, Fact)>;

/// What is known inside one block.
struct State {
    facts: Vec<Option<Fact>>,
    touched: Vec<Var>,
}

/// What is known at the start of each block that can be reached.
fn analyse(function: &Function, cfg: &Cfg, liveness: &Liveness) -> Vec<Option<Facts>> {
    let mut state = State::new(function);
    let mut at_start: Vec<Option<Facts>> = vec![None; function.blocks.len()];
    let unset = liveness.at_start(Function::ENTRY).iter();
    at_start[0] = Some(unset.map(|var| (var, Fact::Is(Const::zero(function.ty(var))))).collect());

    let mut pending = std::collections::BTreeSet::from([0]);
    while let Some(position) = pending.pop_first() {
        let id = cfg.order[position];
        state.enter(at_start[id.index()].as_deref().unwrap_or_default());
        function[id].insts.iter().for_each(|inst| _ = state.step(function, &inst.op));
        for (target, learnt) in state.edges(function, &function[id]) {
            let fact = |var: Var| {
                let learnt = learnt.iter().flatten().find(|(about, _)| *about == var);
                learnt.map(|(_, fact)| *fact).or(state.facts[var.index()])
            };
            let old = &at_start[target.index()];
            let new: Facts = match old {
                None => {
                    let live = liveness.at_start(target).iter();
                    live.filter_map(|var| Some((var, fact(var)?))).collect()
                }
                Some(old) => {
                    let is_tag = |var: Var| function.vars[var.index()].is_tag;
                    let join =
                        |&(v, old): &(Var, Fact)| Some((v, old.either(fact(v)?, is_tag(v))?));
                    old.iter().filter_map(join).collect()
                }
            };
            if old.as_ref() != Some(&new) {
                at_start[target.index()] = Some(new);
                pending.insert(cfg.position(target));
            }
        }
    }
    at_start
}

/// Assigns each known tag on the edges where it stops being known.
/// Its earlier assignments are then dead, so it takes no register in a specialised loop.
pub(in crate::opt) fn sink_tags(function: &mut Function) {
    let is_tag = |info: &VarInfo| info.is_tag && info.ty == Ty::I64;
    let has_fallback = function.blocks.iter().any(|block| block.role == Role::Fallback);
    if !has_fallback || !function.vars.iter().any(is_tag) {
        return;
    }
    let cfg = Cfg::new(function);
    let liveness = Liveness::new(function, &cfg);
    let (at_start, mut state) = (analyse(function, &cfg, &liveness), State::new(function));
    for id in function.block_ids() {
        let Some(facts) = &at_start[id.index()] else { continue };
        state.enter(facts);
        function[id].insts.iter().for_each(|inst| _ = state.step(function, &inst.op));
        let mut edges = state.edges(function, &function[id]);
        edges.dedup_by_key(|edge| edge.0);
        for (target, [_, narrowed]) in edges {
            let kept = at_start[target.index()].as_deref().unwrap_or_default();
            let assignment = |tag: Var| {
                let learnt = narrowed.filter(|&(about, _)| about == tag).map(|(_, fact)| fact);
                let Fact::Is(constant) = learnt.or(state.facts[tag.index()])? else { return None };
                let op = Op::Assign(tag, Expr::Copy(constant.into()));
                (!kept.contains(&(tag, Fact::Is(constant)))).then_some(Inst { op, line: 0 })
            };
            let tags =
                liveness.at_start(target).iter().filter(|v| is_tag(&function.vars[v.index()]));
            let insts: Vec<_> = tags.filter_map(assignment).collect();
            if !insts.is_empty() && !function[id].role.is_rare() {
                let edge = function.split_edge(id, target);
                function[edge].insts = insts;
            }
        }
    }
}

pub(in crate::opt) fn run(function: &mut Function) {
    let cfg = Cfg::new(function);
    let at_start = analyse(function, &cfg, &Liveness::new(function, &cfg));
    let mut state = State::new(function);
    for id in function.block_ids() {
        let Some(facts) = &at_start[id.index()] else { continue };
        state.enter(facts);
        let mut insts = std::mem::take(&mut function[id].insts);
        for inst in &mut insts {
            inst.op.map_operands(|operand| state.resolve(operand));
            if let (Some(simpler), Op::Assign(_, expr)) =
                (state.step(function, &inst.op), &mut inst.op)
            {
                *expr = simpler;
            }
        }
        function[id].insts = insts;
        function[id].exit.map_operand(|operand| state.resolve(operand));
    }
}

/// What taking an edge shows about its test and about the tag that it tests.
type Learnt = [Option<(Var, Fact)>; 2];

impl State {
    fn new(function: &Function) -> Self {
        Self { facts: vec![None; function.vars.len()], touched: Vec::new() }
    }

    fn enter(&mut self, facts: &[(Var, Fact)]) {
        self.touched.drain(..).for_each(|var| self.facts[var.index()] = None);
        facts.iter().for_each(|&(var, fact)| self.set(var, Some(fact)));
    }

    fn set(&mut self, var: Var, fact: Option<Fact>) {
        self.facts[var.index()] = fact;
        self.touched.push(var);
    }

    fn fact(&self, operand: Operand) -> Option<Fact> {
        match operand {
            Operand::Var(var) => self.facts[var.index()],
            Operand::Const(constant) => Some(Fact::Is(constant)),
        }
    }

    fn resolve(&self, operand: Operand) -> Operand {
        if let Some(Fact::Is(constant)) = self.fact(operand) { constant.into() } else { operand }
    }

    /// Applies `op`, and gives the simplest form of what it assigns.
    fn step(&mut self, function: &Function, op: &Op) -> Option<Expr> {
        let &Op::Assign(var, expr) = op else {
            op.writes().iter().for_each(|&var| self.set(var, None));
            return None;
        };
        let mut expr = fold(expr.map(|operand| self.resolve(operand)));
        if let Expr::Compare(cond, tag, Operand::Const(bound)) = expr
            && let Some(Fact::OneOf(set)) = self.fact(tag)
            && let passed = set & passing(cond, bound)
            && (passed == 0 || passed == set)
        {
            expr = Expr::Copy(Const::bool(passed == set).into());
        }
        let fact = match expr {
            Expr::Copy(a) => self.fact(a),
            Expr::Select(_, a, b) => {
                let is_tag = function.vars[var.index()].is_tag;
                self.fact(a).zip(self.fact(b)).and_then(|(a, b)| a.either(b, is_tag))
            }
            _ => None,
        };
        self.set(var, fact);
        Some(expr)
    }

    /// The edges out of `block` that can be taken.
    fn edges(&self, function: &Function, block: &Block) -> Vec<(BlockId, Learnt)> {
        let Exit::Branch(test, targets) = block.exit else {
            return block.exit.targets().iter().map(|&target| (target, [None; 2])).collect();
        };
        let test = match self.resolve(test) {
            Operand::Const(known) => {
                return vec![(targets[usize::from(known.bits == 0)], [None; 2])];
            }
            Operand::Var(test) => test,
        };
        let tag_test = TagTest::ending(function, block).filter(|found| found.tag != test);
        let edge = |taken: bool| {
            let narrowed = tag_test.as_ref().and_then(|&TagTest { tag, passing }| {
                let possible = self.facts[tag.index()].and_then(Fact::as_set).unwrap_or(u64::MAX);
                let set = possible & if taken { passing } else { !passing };
                (set != 0).then(|| (tag, Fact::from_set(set)))
            });
            (targets[usize::from(!taken)], [Some((test, Fact::Is(Const::bool(taken)))), narrowed])
        };
        vec![edge(true), edge(false)]
    }
}
