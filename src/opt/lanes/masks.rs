//! Emits a round for a whole vector of lanes. Each block has a mask of the lanes that run it.
//!
//! Every lane computes every value, and a selection keeps the old one only where a waiting lane
//! still needs it. Operations on floats cannot trap, so what the other lanes compute does no harm.

use super::flow::{Flow, Way};
use crate::analysis::liveness::VarSet;
use crate::ir::{
    BinaryOp, BlockId, Builder, Cond, Const, Exit, Expr, Function, Op, Operand, Ty, UnaryOp, Var,
};
use crate::opt::loops::flatten::step_under;

/// What the round needs from the kernel round it.
pub(super) struct Surroundings {
    pub vector: Ty,
    /// The offset of this group of lanes in every column.
    pub row: Operand,
    /// Each step of an inner loop takes one. Without any, the code goes to `starved`.
    pub fuel: Var,
    pub starved: BlockId,
}

struct Masker<'a, 'b> {
    round: &'a Function,
    flow: &'a Flow,
    around: &'a Surroundings,
    builder: &'a mut Builder<'b>,
    /// By place.
    blocks: Vec<BlockId>,
    masks: Vec<Var>,
    /// The variables that some selection keeps.
    kept: VarSet,
}

/// The kernel has the round's variables, the varying ones as vectors. It carries on after the round.
pub(super) fn emit(builder: &mut Builder, round: &Function, flow: &Flow, around: &Surroundings) {
    let blocks: Vec<_> = flow.nodes.iter().map(|_| builder.new_block()).collect();
    let masks: Vec<_> =
        flow.nodes.iter().map(|_| builder.function.new_var(around.vector.truth())).collect();
    builder.set(masks[0], Const { ty: around.vector.truth(), bits: 1 });
    builder.jump(blocks[0]);
    let mut kept = VarSet::default();
    for (place, node) in flow.nodes.iter().enumerate().filter(|(_, node)| !node.is_turn) {
        let needed = flow.needed_by_waiting(place);
        kept.extend(round[node.block].writes().filter(|&var| needed.contains(var)));
    }
    let mut masker = Masker { round, flow, around, builder, blocks, masks, kept };
    (0..flow.nodes.len()).for_each(|place| masker.node(place));
}

/// `operand` in every lane, if it is not a vector already.
pub(super) fn spread(builder: &mut Builder, vector: Ty, operand: Operand) -> Operand {
    let ty = builder.function.ty(operand);
    let (op, wide) = if ty == Ty::Bool {
        (UnaryOp::Convert(vector.truth()), vector.truth())
    } else {
        (UnaryOp::Splat, vector)
    };
    match operand {
        _ if ty.lanes() > 1 => operand,
        Operand::Const(constant) => Const { ty: wide, ..constant }.into(),
        Operand::Var(_) => builder.unary(op, operand),
    }
}

impl Masker<'_, '_> {
    fn node(&mut self, place: usize) {
        let (node, mask) = (&self.flow.nodes[place], self.masks[place]);
        self.builder.switch_to(self.blocks[place]);
        if let Some(later) = self.flow.nodes.iter().position(|it| it.same_lanes_as == Some(place)) {
            self.builder.set(self.masks[later], mask);
        }
        let block = &self.round[node.block];
        if node.is_turn {
            self.builder.update(self.around.fuel, BinaryOp::Sub, Operand::int(1));
            self.builder.check((self.around.fuel, Cond::Ge, Operand::int(0)), self.around.starved);
        } else {
            let needed = self.flow.needed_by_waiting(place);
            // No lane reads these before it writes them, so they need no register until then.
            let live = self.flow.liveness.at_start(node.block);
            for var in self.kept.iter().filter(|&var| !needed.contains(var) && !live.contains(var))
            {
                self.builder.set(var, Const::zero(self.builder.function.ty(var)));
            }
            for inst in &block.insts {
                self.builder.line = inst.line;
                self.op(&inst.op, mask, &needed);
            }
            self.builder.line = block.exit_line;
        }
        match &self.flow.ways(self.round, place)[..] {
            [only] => self.go(place, only),
            [first, second] => {
                let test = match block.exit {
                    Exit::Branch(test, _) if !second.sides.is_empty() => test,
                    _ => self.builder.unary(UnaryOp::AnyLane, mask),
                };
                let starts = [(); 2].map(|()| self.builder.new_block());
                self.builder.branch(test, starts[0], starts[1]);
                for (start, way) in starts.into_iter().zip([first, second]) {
                    self.builder.switch_to(start);
                    self.go(place, way);
                }
            }
            _ => {}
        }
    }

    fn op(&mut self, op: &Op, mask: Var, needed: &VarSet) {
        match *op {
            Op::Assign(var, expr) if self.flow.varying.contains(var) => {
                let mut value = self.for_all_lanes(expr);
                if needed.contains(var) {
                    let old = Expr::Copy(var.into());
                    value = step_under(self.builder, mask.into(), var, [value, old])
                        .unwrap_or_else(|| {
                            Expr::Select(mask.into(), self.builder.value(value), var.into())
                        });
                }
                self.builder.assign(var, value);
            }
            Op::Assign(var, Expr::Unary(UnaryOp::AnyLane, test)) => {
                let test = spread(self.builder, self.around.vector, test);
                let active = self.builder.binary(BinaryOp::And, mask, test);
                self.builder.assign(var, Expr::Unary(UnaryOp::AnyLane, active));
            }
            Op::Store(column, value) => {
                let value = spread(self.builder, self.around.vector, value);
                self.builder.store(column.plus(self.around.row), value);
            }
            _ => self.builder.push(op.clone()),
        }
    }

    fn for_all_lanes(&mut self, expr: Expr) -> Expr {
        let vector = self.around.vector;
        if let Expr::Load(_, column) = expr {
            return Expr::Load(vector, column.plus(self.around.row));
        } else if !expr.reads().any(|read| self.flow.varying.contains(read)) {
            let value = if let Expr::Copy(value) = expr { value } else { self.builder.value(expr) };
            return Expr::Copy(spread(self.builder, vector, value));
        }
        match expr.map(|operand| spread(self.builder, vector, operand)) {
            Expr::Unary(UnaryOp::Convert(_), mask) => Expr::Unary(UnaryOp::Convert(vector), mask),
            Expr::Compare(cond, a, b) if self.builder.function.ty(a).is_mask() => {
                let b = if cond == Cond::Eq { self.builder.unary(UnaryOp::Not, b) } else { b };
                Expr::Binary(BinaryOp::Xor, a, b)
            }
            expr => expr,
        }
    }

    /// Hands this node's lanes to their targets, and jumps.
    fn go(&mut self, place: usize, way: &Way) {
        let (nodes, mask) = (&self.flow.nodes, self.masks[place]);
        let is_settled = |target: usize| {
            nodes[target].same_lanes_as.is_some_and(|opening| (opening..target).contains(&place))
        };
        let mut pending = nodes[place].waiting.clone();
        for &side in &way.sides {
            let (target, mut lanes) = (nodes[place].targets[side], mask.into());
            if let (Exit::Branch(test, _), 2) =
                (&self.round[nodes[place].block].exit, way.sides.len())
            {
                let taken = if side == 0 { *test } else { self.builder.unary(UnaryOp::Not, *test) };
                lanes = self.builder.binary(BinaryOp::And, mask, taken);
            }
            match pending.insert(target) {
                _ if is_settled(target) => {}
                true => self.builder.set(self.masks[target], lanes),
                false => self.builder.update(self.masks[target], BinaryOp::Or, lanes),
            }
        }
        // Lanes may wait for these when the next node is reached by another way.
        for &target in
            nodes[way.next].waiting.iter().filter(|&&it| !pending.contains(&it) && !is_settled(it))
        {
            self.builder.set(self.masks[target], Const::zero(self.around.vector.truth()));
        }
        self.builder.jump(self.blocks[way.next]);
    }
}
