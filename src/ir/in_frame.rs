//! Rewrites a block for variables whose home is the frame instead of a register.

use super::{BlockId, Expr, Function, Inst, Line, Op, Place, Var};
use rustc_hash::FxHashMap;

/// A value is loaded again if more instructions than this have passed since its last use.
pub(crate) const BRIEFLY: usize = 4;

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

    /// Gives the block its own copies, loaded when they are read and stored at their last write.
    /// A copy is kept while more writes are to come, and otherwise only briefly.
    pub fn rewrite(&self, function: &mut Function, id: BlockId) {
        let insts = std::mem::take(&mut function[id].insts);
        let mut last_write = FxHashMap::default();
        for (place, inst) in insts.iter().enumerate() {
            let written = inst.op.writes().iter().filter(|&&var| self.has(var));
            last_write.extend(written.map(|&var| (var, place)));
        }
        // Each copy, and the place of its latest use.
        let mut copies: FxHashMap<Var, (Var, usize)> = FxHashMap::default();
        let mut copy_of =
            |var: Var, place: usize, read_at: Option<Line>, function: &mut Function| {
                if !self.has(var) {
                    return var;
                }
                let is_unfinished = last_write.get(&var).is_some_and(|&last| last >= place);
                let kept =
                    copies.get(&var).filter(|(_, used)| is_unfinished || place - used <= BRIEFLY);
                let copy = kept.map(|kept| kept.0).unwrap_or_else(|| {
                    let copy = function.add_var(function.vars[var.index()].clone());
                    let load = read_at.zip(self.load(function, var, copy));
                    function[id].insts.extend(load.map(|(line, op)| Inst { op, line }));
                    copy
                });
                copies.insert(var, (copy, place));
                copy
            };
        let end = insts.len();
        for (place, Inst { mut op, line }) in insts.into_iter().enumerate() {
            op.map_operands(|a| a.map_var(|var| copy_of(var, place, Some(line), function)));
            let mut stores = Vec::new();
            for var in op.writes_mut() {
                let copy = copy_of(*var, place, None, function);
                stores.extend(self.store(*var, copy).filter(|_| last_write[var] == place));
                *var = copy;
            }
            function[id].insts.extend([op].into_iter().chain(stores).map(|op| Inst { op, line }));
        }
        let (mut exit, line) = (function[id].exit.clone(), function[id].exit_line);
        exit.map_operand(|a| a.map_var(|var| copy_of(var, end, Some(line), function)));
        function[id].exit = exit;
    }
}
