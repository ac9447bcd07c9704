//! Rewrites a block for variables whose home is in memory instead of a register.

use super::{BlockId, Expr, Function, Inst, Line, Op, Place, Var};
use rustc_hash::{FxHashMap, FxHashSet};

/// For how many instructions a value stays at hand after it is read, and after it is written:
/// loading what has just been stored is slow.
pub(crate) const AFTER_READ: usize = 4;
pub(crate) const AFTER_WRITE: usize = 12;

/// A block's own copy of a variable.
struct Copy {
    var: Var,
    /// The place of the last instruction that may read it.
    expiry: usize,
}

/// Gives the block its own copies of the variables that have a `home`, loaded when they are read
/// and stored when they are written.
pub(crate) fn rewrite(function: &mut Function, id: BlockId, home: impl Fn(Var) -> Option<Place>) {
    let insts = std::mem::take(&mut function[id].insts);
    let mut writes = FxHashSet::default();
    for (place, inst) in insts.iter().enumerate() {
        let written = inst.op.writes().iter().filter(|&&var| home(var).is_some());
        writes.extend(written.map(|&var| (var, place)));
    }
    let is_soon_overwritten =
        |var, place| (1..=AFTER_WRITE).any(|it| writes.contains(&(var, place + it)));
    let mut copies: FxHashMap<Var, Copy> = FxHashMap::default();
    let read = |var: Var,
                (place, line): (usize, Line),
                copies: &mut FxHashMap<Var, Copy>,
                function: &mut Function| {
        let Some(home) = home(var) else { return var };
        if let Some(copy) = copies.get_mut(&var).filter(|it| place <= it.expiry) {
            copy.expiry = copy.expiry.max(place + AFTER_READ);
            return copy.var;
        }
        let copy = function.var_like(var);
        let op = Op::Assign(copy, Expr::Load(function.ty(var), home));
        function[id].insts.push(Inst { op, line });
        copies.insert(var, Copy { var: copy, expiry: place + AFTER_READ });
        copy
    };
    let end = insts.len();
    for (place, Inst { mut op, line }) in insts.into_iter().enumerate() {
        op.map_operands(|a| a.map_var(|var| read(var, (place, line), &mut copies, function)));
        let mut stores = Vec::new();
        for var in op.writes_mut() {
            let Some(home) = home(*var) else { continue };
            let copy = function.var_like(*var);
            stores.extend(
                (!is_soon_overwritten(*var, place)).then_some(Op::Store(home, copy.into())),
            );
            copies.insert(
                std::mem::replace(var, copy),
                Copy { var: copy, expiry: place + AFTER_WRITE },
            );
        }
        function[id].insts.extend([op].into_iter().chain(stores).map(|op| Inst { op, line }));
    }
    let (mut exit, line) = (function[id].exit.clone(), function[id].exit_line);
    exit.map_operand(|a| a.map_var(|var| read(var, (end, line), &mut copies, function)));
    function[id].exit = exit;
}
