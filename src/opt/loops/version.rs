//! The one way to give a loop a second version, which the executable tries against the plain one.
//!
//! Both versions give the same bits, and either can take over at the start of a round. The runtime's
//! governor times them and deals out turns, counted in rounds. A plain round pays one subtraction
//! and one jump that is not taken, or nothing if the loop's own test can end the turn. A faster
//! version whose guards fail goes on in the plain header.

use super::pacer::Pacer;
use crate::analysis::bound::Bound;
use crate::analysis::round::{Carried, Round};
use crate::analysis::summary::Summary;
use crate::ir::{
    Area, BinaryOp, BlockId, Builder, Cond, Exit, Expr, Function, Inst, Op, Operand, Place, Role,
    Ty, UnaryOp, Var,
};
use tlc_runtime::calls;
use tlc_runtime::governor::Governor;

#[derive(Clone, Copy)]
pub(in crate::opt) struct Versions {
    /// Every round starts here, and so does the loop.
    pub dispatch: BlockId,
    /// An empty block in which the faster version is to start.
    pub start: BlockId,
    /// How many rounds are left of each version's turn.
    pub plain_turn: Var,
    pub fast_turn: Var,
    /// The loop's own header.
    pub plain: BlockId,
    role: Role,
    review: BlockId,
    saved_turns: Place,
}

impl Versions {
    pub fn new(function: &mut Function, summary: &Summary) -> Self {
        let words = size_of::<Governor>().div_ceil(8) as u32;
        let [governor, saved_turns] =
            [words, 2].map(|n| function.reserve(Area::Scratch, Ty::I64, n));
        let mut builder = Builder::in_new_block(function, 0);
        let (dispatch, start, review) =
            (builder.block, builder.aside_block(), builder.cold_block());
        let [plain_turn, fast_turn] =
            ["plain.turn", "fast.turn"].map(|it| builder.named_var(Ty::I64, it));
        for &from in summary.blocks.iter().chain([&summary.preheader]) {
            builder.function[from].exit.redirect(summary.header, dispatch);
        }
        builder.function[dispatch].line = summary.line;
        builder.update(plain_turn, BinaryOp::Sub, Operand::int(1));
        let is_plain = builder.compare(Cond::Ge, plain_turn, Operand::int(0));
        builder.branch(is_plain, summary.header, start);

        builder.switch_to(review);
        let governor = builder.value(Expr::Scratch(governor.offset));
        let turn = builder.call(&calls::REVIEW, &[governor, fast_turn.into()])[0];
        builder.set(fast_turn, turn);
        builder.assign(plain_turn, Expr::Binary(BinaryOp::Sub, Operand::int(0), turn.into()));
        builder.jump(dispatch);
        Self {
            dispatch,
            start,
            plain_turn,
            fast_turn,
            plain: summary.header,
            role: function[summary.header].role,
            review,
            saved_turns,
        }
    }

    /// Goes on if the faster version's turn has rounds left, and otherwise asks the governor.
    pub fn require_turn(&self, builder: &mut Builder) {
        builder.check((self.fast_turn, Cond::Gt, Operand::int(0)), self.review);
    }

    /// Lays the faster version, which is every block from `first` on, out of the plain loop's way.
    pub fn finish(self, function: &mut Function, first: BlockId) -> Self {
        let blocks = function.blocks[first.index()..].iter_mut();
        blocks.filter(|block| !block.role.is_rare()).for_each(|block| block.role = Role::Aside);
        function[self.dispatch].role = self.role;
        self
    }

    /// Makes the blocks from `first` on, which were planned while the loop was still plain, start
    /// its next round at the dispatch.
    pub fn intercept(&self, function: &mut Function, first: usize) {
        for block in &mut function.blocks[first..] {
            block.exit.redirect(self.plain, self.dispatch);
        }
    }

    /// Lets the plain loop run its whole turn at once, by lowering the limit of its own test.
    fn pace(&self, function: &mut Function, pacer: &Pacer) {
        use BinaryOp::{Add, Max, Min, Sub};
        let ty = function.ty(pacer.counter);
        let (edge, mut builder) = (function.new_var(ty), Builder::in_new_block(function, 0));
        builder.function[self.dispatch].exit.redirect(self.plain, builder.block);
        builder.push(Op::Note("plain turn at once"));
        let left = pacer.rounds_left(&mut builder, ty);
        let left = builder.unary(UnaryOp::Convert(Ty::I64), left);
        let left = builder.binary(Max, left, Operand::int(0));
        let further = builder.binary(Min, left, self.plain_turn);
        builder.update(self.plain_turn, Sub, further);
        let rounds = builder.binary(Add, further, Operand::int(1));
        let end = pacer.edge(&mut builder, rounds);
        builder.set(edge, end);
        builder.jump(self.plain);

        // A round that the faster version hands over is the only one.
        let never = Op::Assign(edge, Expr::Copy(Operand::float(ty, f64::NAN)));
        builder.function[self.start].insts.insert(0, Inst { op: never, line: 0 });

        let boundary = builder.function.new_block(self.role);
        let latch = pacer.move_test(builder.function, boundary).expect("the pacer has a bound");
        (builder.block, builder.line) = (latch, builder.function[latch].exit_line);
        builder.function[boundary].exit_line = builder.line;
        pacer.turn(&mut builder, edge.into(), self.plain, boundary);
    }

    pub fn spend(&self, builder: &mut Builder, rounds: Operand) {
        builder.update(self.fast_turn, BinaryOp::Sub, rounds);
    }
}

/// Gives the loop the versions that `build` makes, and spares its plain rounds the count if it can.
pub(in crate::opt) fn build_paced(
    function: &mut Function,
    summary: &Summary,
    build: impl FnOnce(&mut Function) -> Versions,
) -> Versions {
    let pacer = find_pacer(function, summary);
    let versions = build(function);
    pacer.iter().for_each(|pacer| versions.pace(function, pacer));
    versions
}

/// For a loop with no other inside or round it: its rounds are short, and it is seldom entered.
fn find_pacer(function: &Function, summary: &Summary) -> Option<Pacer> {
    if summary.natural.height > 0 || !summary.is_outermost(function) {
        return None;
    }
    let round = Round::whole(function, summary);
    let bound = Bound::find(function, summary, &round)?;
    let Carried::Counter(step) = round.carried[&bound.counter] else { return None };
    Pacer::bounded(&bound, step).filter(|_| summary.is_invariant(bound.limit))
}

/// Keeps the turns in memory while no loop round them runs, so that they outlive the function.
pub(in crate::opt) fn keep_turns(function: &mut Function, all: &[Versions]) {
    let loops = super::with_preheaders(function);
    for outermost in loops.all.iter().filter(|natural| natural.parent.is_none()) {
        let inside = all.iter().filter(|versions| loops.contains(outermost, versions.dispatch));
        let turns: Vec<_> = inside
            .flat_map(|it| {
                [
                    (it.plain_turn, it.saved_turns),
                    (it.fast_turn, it.saved_turns.plus(Operand::int(8))),
                ]
            })
            .collect();
        if turns.is_empty() {
            continue;
        }
        let entries = loops.entries(outermost).map(|from| (from, outermost.header));
        let mut edges: Vec<_> = entries.chain(loops.exits(function, outermost)).collect();
        edges.retain(|&(_, to)| function[to].exit != Exit::Unreachable);
        edges.dedup();
        for (from, to) in edges {
            let block = function.split_edge(from, to);
            let mut builder = Builder { function, block, line: 0 };
            for &(turn, place) in &turns {
                match to == outermost.header {
                    true => builder.assign(turn, Expr::Load(Ty::I64, place)),
                    false => builder.store(place, turn),
                }
            }
        }
    }
}
