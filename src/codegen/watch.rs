//! Lets a debugger show and set source variables, by keeping each in the frame.

use crate::ir::{Area, Expr, Function, Inst, Op, Place, Ty, Var, Watch};

/// A source variable's place in the frame.
pub(crate) struct Watched {
    pub(super) name: String,
    /// Each part's name, type and offset, in rising order.
    pub(super) parts: Vec<(&'static str, Ty, u32)>,
}

/// Loads a watched variable before every use, and stores it after every assignment.
pub(crate) fn mirror_watches(function: &mut Function, watches: &[Watch]) -> Vec<Watched> {
    let mut offsets = vec![None; function.vars.len()];
    let mut watched = Vec::new();
    for watch in watches {
        let mut parts = Vec::new();
        for &(name, var) in &watch.parts {
            let (ty, offset) = (function.ty(var), function.reserve(Area::Frame, Ty::I64, 1).offset);
            offsets[var.index()] = Some(offset);
            parts.push((name, ty, offset));
        }
        watched.push(Watched { name: watch.name.clone(), parts });
    }
    let place_of = |var: Var| offsets[var.index()].map(Place::fixed);
    let Function { blocks, vars, .. } = function;
    for block in blocks {
        let load = |var: Var, line| {
            let op = Op::Assign(var, Expr::Load(vars[var.index()].ty, place_of(var)?));
            Some(Inst { op, line })
        };
        for inst in std::mem::take(&mut block.insts) {
            let (line, written) = (inst.line, inst.op.writes().to_vec());
            inst.op.for_each_read(|var| block.insts.extend(load(var, line)));
            block.insts.push(inst);
            let store = |var: Var| Some(Inst { op: Op::Store(place_of(var)?, var.into()), line });
            block.insts.extend(written.into_iter().filter_map(store));
        }
        block.insts.extend(block.exit.read().and_then(|var| load(var, block.exit_line)));
    }
    watched
}
