//! Gives a lane another round as soon as it is through a long inner loop, instead of letting it wait.
//!
//! A second kernel goes over a window twice. First each round that gets to the loop *hands in* its
//! values. The *mill*, a function of its own, runs the loop for all of them, and then each round
//! starts again and *collects* its results in place of the loop. A round has no effects, so running
//! its start twice changes nothing, and in the mill it does its own operations on its own values.
//! Changing lanes takes time, so a governor finds out which kernel is faster.

use super::flow::Flow;
use super::masks::{self, Surroundings};
use super::outline::{Outline, column};
use super::record::Record;
use super::widen;
use crate::analysis::bound::Bound;
use crate::analysis::liveness::VarSet;
use crate::analysis::loops::Loops;
use crate::analysis::round::Round;
use crate::analysis::summary::Summary;
use crate::ir::{
    Area, BinaryOp, BlockId, Builder, Cond, Const, Exit, Expr, Function, Op, Operand, Place, Role,
    Ty, UnaryOp, Var,
};
use crate::opt::loops::copy_blocks;
use crate::opt::scalar::cleanup;
use BinaryOp::{Add, And, Div, Mul, Sub};
use tlc_runtime::calls;
use tlc_runtime::governor::Governor;

pub(super) struct Refill {
    /// An input of the round, and a result: whether it has handed in its values.
    pub is_collecting: Var,
    pub has_handed_in: Var,
    ty: Ty,
    /// One round of the inner loop. It sets `way_out` to the number of its exit, or to 0.
    step: Function,
    way_out: Var,
    cargo: Vec<Cargo>,
    /// A row that is no round's.
    spare_row: u32,
    /// A bit for each round that the mill has yet to begin or finish.
    waiting: Place,
}

/// A variable that passes through a column.
struct Cargo {
    var: Var,
    column: Place,
    goes_in: bool,
    comes_out: bool,
}

/// Whether the inner loops may be long. One that scales a number by a constant in each round is
/// most likely at its digits or its bits.
pub(super) fn may_pay(function: &Function, summary: &Summary) -> bool {
    const FEWEST_ROUNDS: u32 = 200;
    summary.children(function).iter().all(|inner| {
        let round = Round::whole(function, inner);
        let scales = |&var: &Var| {
            round.writes(var).iter().any(|&(block, place)| {
                let expr = function[block].insts[place].op.as_pure().map(|it| it.1);
                let is_scaled = matches!(expr, Some(Expr::Binary(Mul | Div, own, Operand::Const(_))) if own == var.into());
                is_scaled && round.is_unavoidable(block)
            })
        };
        let most_rounds = Bound::find(function, inner, &round).and_then(|bound| bound.most_rounds);
        !round.carried.keys().any(scales) && most_rounds.is_none_or(|most| most >= FEWEST_ROUNDS)
    })
}

impl Refill {
    /// Takes the inner loop out of the round, if it has just one loop, and lanes may part in that.
    pub fn split(outline: &mut Outline, flow: &Flow, ty: Ty, rows: u32) -> Option<Self> {
        let ([inner], round) = (&flow.loops.all[..], &mut outline.function) else { return None };
        flow.nodes.iter().find(|node| node.diverges)?;
        let (blocks, preheader) = (flow.loops.blocks(inner), flow.loops.entries(inner).next()?);
        let mut exits: Vec<_> =
            flow.loops.exits(round, inner).into_iter().map(|(_, to)| to).collect();
        exits.sort();
        exits.dedup();
        let last = round.block_ids().find(|&block| round[block].exit == Exit::Return)?;

        let (mut used, mut own) = (VarSet::default(), flow.varying.clone());
        blocks.iter().for_each(|&block| round[block].for_each_var(|var| used.insert(var)));
        own.extend(round.blocks.iter().flat_map(|block| block.writes()));
        let [is_collecting, has_handed_in, way_out] =
            [Ty::Bool, Ty::Bool, ty].map(|ty| round.new_var(ty));
        let written: VarSet = blocks.iter().flat_map(|&block| round[block].writes()).collect();
        let mut cargo = Vec::new();
        for var in used.iter().chain([way_out]) {
            let is_live = |&block: &BlockId| flow.liveness.at_start(block).contains(var);
            let goes_in = own.contains(var) && is_live(&inner.header);
            let comes_out = var == way_out || (written.contains(var) && exits.iter().any(is_live));
            cargo.extend((goes_in || comes_out).then(|| Cargo {
                var,
                column: column(round, ty, rows + 1),
                goes_in,
                comes_out,
            }));
        }
        let waiting = round.reserve(Area::Scratch, Ty::I64, 1);
        let step = one_step(round, blocks, &exits, way_out);
        let this = Self {
            is_collecting,
            has_handed_in,
            ty,
            step,
            way_out,
            cargo,
            spare_row: rows,
            waiting,
        };
        this.bypass(round, [preheader, last], &exits);
        cleanup::run(round);
        Some(this)
    }

    fn bypass(&self, round: &mut Function, [preheader, last]: [BlockId; 2], exits: &[BlockId]) {
        let mut builder = Builder { function: round, block: Function::ENTRY, line: 0 };
        builder.set(self.has_handed_in, Const::bool(false));
        builder.switch_to(preheader);
        let collect = builder.new_block();
        builder.leave_if(self.is_collecting, collect);
        for Cargo { var, column, .. } in self.cargo.iter().filter(|it| it.goes_in) {
            let value = as_number(&mut builder, *var, self.ty);
            builder.store(*column, value);
        }
        builder.set(self.has_handed_in, Const::bool(true));
        builder.jump(last);

        builder.switch_to(collect);
        self.cargo
            .iter()
            .filter(|it| it.comes_out)
            .for_each(|it| load(&mut builder, it.var, self.ty, it.column));
        for (&exit, number) in exits.iter().zip(1..).take(exits.len() - 1) {
            let is_it =
                builder.compare(Cond::Eq, self.way_out, Operand::float(self.ty, number.into()));
            builder.leave_if(is_it, exit);
        }
        builder.jump(exits[exits.len() - 1]);
    }

    /// In the kernel, after a pass over a window. If its rounds have handed in their values, which
    /// `waiting` has a bit for, this runs the mill and goes on. Otherwise it goes to `done`.
    pub fn run_mill(&self, builder: &mut Builder, waiting: Var, done: BlockId, starved: BlockId) {
        builder.leave_if(self.is_collecting, done);
        builder.store(self.waiting, waiting);
        builder.push(Op::Run { kernel: 0, record: 0 });
        let left = builder.load(Ty::I64, self.waiting);
        builder.check((left, Cond::Eq, Operand::int(0)), starved);
        builder.set(self.is_collecting, Const::bool(true));
    }

    /// The mill shares the scratch area of `kernel`, in which it takes room for its lanes.
    pub fn mill(&self, kernel: &mut Function, record: &Record, vectors: u32) -> Function {
        let (ty, vector) = (self.ty, self.ty.vector());
        let inputs: VarSet = self.cargo.iter().filter(|it| it.goes_in).map(|it| it.var).collect();
        let flow = Flow::new(
            &self.step,
            Loops::new(&self.step),
            &inputs,
            &self.cargo.iter().map(|it| it.var).collect(),
        );
        // A lane has finished once its way out is above this, which an idle one's never is.
        let floors = column(kernel, ty, record.lanes);
        let lanes: Vec<_> = self.cargo.iter().map(|_| column(kernel, ty, record.lanes)).collect();
        let rows = kernel.reserve(Area::Scratch, Ty::I64, record.lanes);
        let mut function = Function {
            vars: flow.widened_vars(&self.step, vector),
            bytes: kernel.bytes,
            ..Function::default()
        };
        let mut builder = Builder::start(&mut function);
        record.load_fixed(&mut builder, &flow);
        let fuel = builder.compute(Expr::Load(Ty::I64, record.fuel));
        builder.update(fuel, Mul, Operand::int((record.window / record.lanes).into()));
        for lane in 0..record.lanes {
            builder.store(
                rows.plus(Operand::int(8 * i64::from(lane))),
                Operand::int((self.spare_row * ty.bytes()).into()),
            );
        }
        let finished = builder.var_from(Operand::int((1 << record.lanes) - 1));
        let (waiting, working) = (
            builder.compute(Expr::Load(Ty::I64, self.waiting)),
            builder.var_from(Operand::int(record.lanes.into())),
        );
        let [swap, step] = [(); 2].map(|()| builder.new_block());
        let [done, starved] = [(); 2].map(|()| builder.cold_block());
        builder.enter(swap);

        // One finished lane leaves its results in its row, and takes the next round's values.
        let lane = take_lowest(&mut builder, finished);
        let [own, row_place] =
            [ty.bytes(), 8].map(|size| builder.binary(Mul, lane, Operand::int(size.into())));
        let row = builder.load(Ty::I64, rows.plus(row_place));
        for (cargo, lanes) in self.cargo.iter().zip(&lanes).filter(|it| it.0.comes_out) {
            let value = builder.load(ty, lanes.plus(own));
            builder.store(cargo.column.plus(row), value);
        }
        let (idle, swapped) = (builder.new_block(), builder.new_block());
        builder.check((waiting, Cond::Ne, Operand::int(0)), idle);
        let round = take_lowest(&mut builder, waiting);
        let row = builder.binary(Mul, round, Operand::int(ty.bytes().into()));
        builder.store(rows.plus(row_place), row);
        for (cargo, lanes) in self.cargo.iter().zip(&lanes).filter(|it| it.0.goes_in) {
            let value = builder.load(ty, cargo.column.plus(row));
            builder.store(lanes.plus(own), value);
        }
        builder.store(floors.plus(own), Const::zero(ty));
        builder.jump(swapped);
        builder.switch_to(idle);
        builder.store(floors.plus(own), Operand::float(ty, f64::INFINITY));
        builder.update(working, Add, Operand::int(-1));
        builder.check((working, Cond::Gt, Operand::int(0)), done);
        builder.enter(swapped);
        builder.check((finished, Cond::Eq, Operand::int(0)), swap);

        self.cargo
            .iter()
            .zip(&lanes)
            .for_each(|(cargo, &lanes)| load(&mut builder, cargo.var, vector, lanes));
        let floor = builder.load(vector, floors);
        builder.enter(step);
        builder.push(Op::Note("lanes refilled"));
        builder.update(fuel, Sub, Operand::int(1));
        builder.check((fuel, Cond::Ge, Operand::int(0)), starved);
        masks::emit(
            &mut builder,
            &self.step,
            &flow,
            &Surroundings { vector, row: Operand::int(0), fuel, starved },
        );
        let is_finished = builder.compare(Cond::Gt, self.way_out, floor);
        let has_finished = builder.unary(UnaryOp::AnyLane, is_finished);
        builder.require(has_finished, step);
        for (cargo, &lanes) in self.cargo.iter().zip(&lanes) {
            let value = as_number(&mut builder, cargo.var, vector);
            builder.store(lanes, value);
        }
        builder.assign(finished, Expr::Unary(UnaryOp::LaneBits, is_finished));
        builder.jump(swap);
        builder.switch_to(done);
        builder.store(self.waiting, Operand::int(0));
        [done, starved].into_iter().for_each(|block| builder.function[block].exit = Exit::Return);

        widen::finish(&mut function, vectors);
        function
    }
}

/// In the driver: says whether the next window is for the kernel that refills.
pub(super) fn take_turn(builder: &mut Builder) -> Operand {
    // How many windows are left of the governor's turn. It is positive for refilling.
    let place = builder.function.reserve(Area::Scratch, Ty::I64, 1);
    let governor =
        builder.function.reserve(Area::Scratch, Ty::I64, size_of::<Governor>().div_ceil(8) as u32);
    let (review, known, turn) =
        (builder.cold_block(), builder.new_block(), builder.compute(Expr::Load(Ty::I64, place)));
    let is_over = builder.compare(Cond::Eq, turn, Operand::int(0));
    builder.branch(is_over, review, known);
    builder.switch_to(review);
    let governor = builder.value(Expr::Scratch(governor.offset));
    builder.call_into(&calls::REVIEW, &[governor, Operand::int(0)], &[turn]);
    builder.enter(known);
    let refills = builder.compare(Cond::Gt, turn, Operand::int(0));
    let step = builder.select(refills, Operand::int(1), Operand::int(-1));
    let left = builder.binary(Sub, turn, step);
    builder.store(place, left);
    refills
}

/// A function that runs `blocks` from the first until they come back there, or leave for an exit.
fn one_step(round: &Function, blocks: &[BlockId], exits: &[BlockId], way_out: Var) -> Function {
    let mut step = round.clone();
    let (copies, last) = (copy_blocks(&mut step, blocks), step.new_block(Role::Normal));
    step[last].exit = Exit::Return;
    let mut builder = Builder { function: &mut step, block: Function::ENTRY, line: 0 };
    builder.function[Function::ENTRY].insts.clear();
    let (start, ty) = (copies[&blocks[0]], round.ty(way_out));
    builder.set(way_out, Const::zero(ty));
    builder.jump(start);
    copies.values().for_each(|&block| builder.function[block].exit.redirect(start, last));
    for (&exit, number) in exits.iter().zip(1..) {
        builder.block = builder.new_block();
        builder.set(way_out, Const::float(ty, number.into()));
        builder.jump(last);
        copies
            .values()
            .for_each(|&block| builder.function[block].exit.redirect(exit, builder.block));
    }
    cleanup::run(&mut step);
    step
}

/// A column holds a truth as 0 or 1.
fn as_number(builder: &mut Builder, var: Var, ty: Ty) -> Operand {
    if builder.function.ty(var) == ty {
        var.into()
    } else {
        builder.unary(UnaryOp::Convert(ty), var)
    }
}

fn load(builder: &mut Builder, var: Var, ty: Ty, place: Place) {
    let value = builder.load(ty, place);
    let is_number = builder.function.ty(var) == ty;
    builder.assign(
        var,
        if is_number {
            Expr::Copy(value)
        } else {
            Expr::Compare(Cond::Gt, value, Const::zero(ty).into())
        },
    );
}

/// Clears the lowest set bit, and gives its number.
fn take_lowest(builder: &mut Builder, bits: Var) -> Operand {
    let (number, below) =
        (builder.unary(UnaryOp::LowestBit, bits), builder.binary(Sub, bits, Operand::int(1)));
    builder.update(bits, And, below);
    number
}
