//! Rewrites a block for variables whose home is the frame instead of a register.

use super::{BlockId, Expr, Function, Inst, Line, Op, Place, Var};
use rustc_hash::FxHashMap;

/// The frame offsets of those variables.
#[derive(Default)]
pub(crate) struct Homes(pub FxHashMap<Var, u32>);

impl Homes {
    pub fn has(&self, var: Var) -> bool {
        self.0.contains_key(&var)
    }

    /// Fetches `var` from its home, if it has one.
    pub fn load(&self, function: &Function, var: Var, into: Var) -> Option<Op> {
        Some(Op::Assign(into, Expr::Load(function.ty(var), Place::fixed(*self.0.get(&var)?))))
    }

    pub fn store(&self, var: Var, from: Var) -> Option<Op> {
        Some(Op::Store(Place::fixed(*self.0.get(&var)?), from.into()))
    }

    /// Gives the block its own copies, loaded at their first read and stored at their last write.
    pub fn rewrite(&self, function: &mut Function, id: BlockId) {
        let insts = std::mem::take(&mut function[id].insts);
        let mut last_write = FxHashMap::default();
        for (place, inst) in insts.iter().enumerate() {
            last_write.extend(inst.op.writes().iter().map(|&var| (var, place)));
        }
        let mut copies = FxHashMap::default();
        let mut copy_of = |var: Var, read_at: Option<Line>, function: &mut Function| {
            if !self.has(var) {
                return var;
            }
            *copies.entry(var).or_insert_with(|| {
                let copy = function.add_var(function.vars[var.index()].clone());
                let load = read_at.zip(self.load(function, var, copy));
                function[id].insts.extend(load.map(|(line, op)| Inst { op, line }));
                copy
            })
        };
        for (place, Inst { mut op, line }) in insts.into_iter().enumerate() {
            op.map_operands(|operand| operand.map_var(|var| copy_of(var, Some(line), function)));
            let mut stores = Vec::new();
            for var in op.writes_mut() {
                let copy = copy_of(*var, None, function);
                stores.extend(self.store(*var, copy).filter(|_| last_write[var] == place));
                *var = copy;
            }
            function[id].insts.extend([op].into_iter().chain(stores).map(|op| Inst { op, line }));
        }
        let (mut exit, line) = (function[id].exit.clone(), function[id].exit_line);
        exit.map_operand(|operand| operand.map_var(|var| copy_of(var, Some(line), function)));
        function[id].exit = exit;
    }
}
