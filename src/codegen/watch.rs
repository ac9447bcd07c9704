//! Lets a debugger show source variables, by keeping a copy of each in the frame.

use crate::ir::{Function, Inst, Op, Place, Ty, Watch};

/// A source variable's place in the frame.
pub(crate) struct Watched {
    pub(super) name: String,
    /// Each part's name, type and offset, in rising order.
    pub(super) parts: Vec<(&'static str, Ty, u32)>,
}

/// Follows every assignment to a watched variable with a store.
pub(crate) fn mirror_watches(function: &mut Function, watches: &[Watch]) -> Vec<Watched> {
    let mut offsets = vec![None; function.vars.len()];
    let mut watched = Vec::new();
    for watch in watches {
        let mut parts = Vec::new();
        for &(name, var) in &watch.parts {
            let (ty, offset) = (function.ty(var), function.reserve(Ty::I64, 1));
            offsets[var.index()] = Some(offset);
            parts.push((name, ty, offset));
        }
        watched.push(Watched { name: watch.name.clone(), parts });
    }
    for block in &mut function.blocks {
        for inst in std::mem::take(&mut block.insts) {
            let (line, written) = (inst.line, inst.op.writes().to_vec());
            block.insts.push(inst);
            block.insts.extend(written.into_iter().filter_map(|var| {
                Some(Inst { op: Op::Store(Place::fixed(offsets[var.index()]?), var.into()), line })
            }));
        }
    }
    watched
}
