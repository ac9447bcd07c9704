//! Makes several vectors of each one in a kernel, so that the processor has independent work.
//!
//! Each vector's instructions stay together, which needs the fewest registers; the processor
//! overlaps them by itself.

use crate::analysis::liveness::VarSet;
use crate::ir::{BinaryOp, Builder, Expr, Function, Inst, Op, Operand, Place, Ty, UnaryOp, Var};
use crate::opt::loops::hoist;
use crate::opt::scalar::{cleanup, simplify};
use rustc_hash::FxHashMap;

struct Widener<'a> {
    builder: Builder<'a>,
    count: usize,
    /// The variable for each vector. One that has the same value in all is not here.
    parts: FxHashMap<Var, Vec<Var>>,
    /// What is still to be emitted for each vector.
    pending: Vec<Inst>,
}

/// Tidies a kernel, and then gives it this many vectors for each.
pub(super) fn finish(function: &mut Function, vectors: u32) {
    simplify(function);
    hoist::run(function, true);
    cleanup::run(function);

    let count = vectors as usize;
    let differing = differing(function);
    let copies = |var| (var, (0..count).map(|_| function.var_like(var)).collect());
    let parts = differing.iter().map(copies).collect();
    let mut widener = Widener {
        builder: Builder { function, block: Function::ENTRY, line: 0 },
        count,
        parts,
        pending: Vec::new(),
    };
    for block in widener.builder.function.block_ids() {
        widener.builder.switch_to(block);
        std::mem::take(&mut widener.builder.function[block].insts)
            .into_iter()
            .for_each(|inst| widener.add(inst));
        widener.flush();
    }
}

/// The vectors that depend on a lane's number or on a column.
fn differing(function: &Function) -> VarSet {
    let (mut found, mut count) = (VarSet::default(), usize::MAX);
    while std::mem::replace(&mut count, found.len()) != count {
        for inst in function.blocks.iter().flat_map(|block| &block.insts) {
            if let Op::Assign(var, expr) = inst.op
                && function.ty(var).lanes() > 1
                && (matches!(expr, Expr::LaneNumbers(..) | Expr::Load(..))
                    || expr.reads().any(|it| found.contains(it)))
            {
                found.insert(var);
            }
        }
    }
    found
}

impl Widener<'_> {
    fn add(&mut self, inst: Inst) {
        let is_for_each = match inst.op {
            Op::Assign(var, _) => self.parts.contains_key(&var),
            Op::Store(_, value) => self.builder.function.ty(value).lanes() > 1,
            _ => false,
        };
        if is_for_each {
            return self.pending.push(inst);
        }
        if let Op::Assign(
            var,
            Expr::Unary(op @ (UnaryOp::AnyLane | UnaryOp::LaneBits | UnaryOp::LaneSum), a),
        ) = inst.op
        {
            self.flush();
            self.builder.line = inst.line;
            let result = self.gather(op, a);
            return self.builder.assign(var, result);
        }
        let is_awaited = |var: &Var| self.pending.iter().any(|earlier| earlier.op.reads(*var));
        if !inst.op.is_pure() || inst.op.writes().iter().any(is_awaited) {
            self.flush();
        }
        self.builder.function[self.builder.block].insts.push(inst);
    }

    fn part(&self, operand: Operand, number: usize) -> Operand {
        operand.map_var(|var| self.parts.get(&var).map_or(var, |parts| parts[number]))
    }

    fn flush(&mut self) {
        let pending = std::mem::take(&mut self.pending);
        for number in 0..self.count {
            for Inst { mut op, line } in pending.iter().cloned() {
                op.map_operands(|operand| self.part(operand, number));
                op.writes_mut().iter_mut().for_each(|var| *var = self.parts[var][number]);
                let shift = |place: &mut Place, ty: Ty| place.offset += number as u32 * ty.bytes();
                match &mut op {
                    Op::Store(place, value) => shift(place, self.builder.function.ty(*value)),
                    Op::Assign(_, Expr::Load(ty, place)) => shift(place, *ty),
                    Op::Assign(_, Expr::LaneNumbers(ty, first)) => {
                        *first += (number * ty.lanes()) as u8
                    }
                    _ => {}
                }
                self.builder.line = line;
                self.builder.push(op);
            }
        }
    }

    /// An operation across the lanes of all the vectors.
    fn gather(&mut self, op: UnaryOp, vectors: Operand) -> Expr {
        let lanes = self.builder.function.ty(vectors).lanes();
        let mut parts: Vec<_> = (0..self.count).map(|number| self.part(vectors, number)).collect();
        let builder = &mut self.builder;
        if op == UnaryOp::LaneBits {
            for (number, part) in parts.iter_mut().enumerate() {
                let bits = builder.unary(op, *part);
                let shift = Operand::int((number * lanes) as i64);
                *part = if number == 0 {
                    bits
                } else {
                    builder.binary(BinaryOp::ShiftLeft, bits, shift)
                };
            }
        }
        let join = if op == UnaryOp::LaneSum { BinaryOp::Add } else { BinaryOp::Or };
        while parts.len() > 1 {
            let pairs = parts.chunks(2);
            parts = pairs
                .map(|pair| pair.get(1).map_or(pair[0], |&b| builder.binary(join, pair[0], b)))
                .collect();
        }
        if op == UnaryOp::LaneBits { Expr::Copy(parts[0]) } else { Expr::Unary(op, parts[0]) }
    }
}
