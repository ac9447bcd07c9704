//! Runtime calls, and keeping them from slowing down loops that seldom or never make them.
//!
//! A call destroys every float register, and Cranelift may answer that by storing a variable in
//! each round of a loop far from the call. So a loop's variables take shelter in stack slots just
//! before a call and come back as new values after it: then none of them is live across it.

use super::Symbol;
use super::translate::{Translator, clif_type};
use crate::analysis::liveness::{Liveness, VarSet};
use crate::analysis::loops::Loops;
use crate::ir::{self, BlockId, Op, Role, Ty, Var};
use cranelift_codegen::ir::{self as clif, AbiParam, InstBuilder, StackSlot, types};
use rustc_hash::FxHashMap;
use tlc_runtime::calls::Scalar;

/// With more than this many live, most are on the stack anyway.
const MOST_SHELTERED: usize = 24;

#[derive(Default)]
pub(super) struct Shelter {
    liveness: Option<Liveness>,
    /// The variables of loops that can go round without a call.
    hot: VarSet,
    /// Whether each block lies in such a loop.
    in_hot_loop: Vec<bool>,
    slots: FxHashMap<Var, StackSlot>,
    /// The variables whose slot holds their present value.
    stored: Vec<Var>,
    /// Those of them that must be loaded before their next use.
    away: Vec<Var>,
    live_at_end: VarSet,
}

impl Shelter {
    pub fn new(function: &ir::Function, loops: &Loops) -> Self {
        let mut always_calls = vec![false; function.blocks.len()];
        for &block in loops.cfg.order.iter().filter(|&&block| function[block].has_call()) {
            if let Some(home) = loops.innermost(block).filter(|l| loops.in_every_round(l, block)) {
                always_calls[home.header.index()] = true;
            }
        }
        let mut shelter = Self { in_hot_loop: vec![false; always_calls.len()], ..Self::default() };
        for &block in &loops.cfg.order {
            if loops.innermost(block).is_some_and(|home| !always_calls[home.header.index()]) {
                shelter.in_hot_loop[block.index()] = true;
                if function[block].role != Role::Cold {
                    function[block].for_each_var(|var| shelter.hot.insert(var));
                }
            }
        }
        shelter.liveness = (shelter.hot.len() > 0).then(|| Liveness::new(function, &loops.cfg));
        shelter
    }

    /// Starts a block, and gives the variables to shelter at each of its calls, last call first.
    pub fn plan(&mut self, function: &ir::Function, block: BlockId) -> Vec<Vec<Var>> {
        self.stored.clear();
        let mut plans = Vec::new();
        let Some(liveness) = self.liveness.as_ref().filter(|_| function[block].has_call()) else {
            return plans;
        };
        let mut live = liveness.before_exit(&function[block]);
        live.keep_only(&self.hot);
        self.live_at_end = live.clone();
        // A few integer registers survive a call, which is enough outside the loop itself.
        let needs_shelter = |&var: &Var| {
            let is_integer = matches!(function.ty(var), Ty::I64 | Ty::Bool);
            self.hot.contains(var) && (!is_integer || self.in_hot_loop[block.index()])
        };
        for inst in function[block].insts.iter().rev() {
            if let Op::Call(call) = &inst.op {
                let kept = live.iter().filter(|var| !call.results.contains(var));
                let vars: Vec<_> = kept.filter(needs_shelter).take(MOST_SHELTERED + 1).collect();
                plans.push(if vars.len() > MOST_SHELTERED { Vec::new() } else { vars });
            }
            live.step_back(&inst.op);
        }
        plans
    }

    /// Notes that `var` gets a new value.
    pub fn forget(&mut self, var: Var) {
        self.stored.retain(|&other| other != var);
        self.away.retain(|&other| other != var);
    }
}

impl Translator<'_> {
    pub(super) fn call(&mut self, call: &ir::Call, sheltered: &[Var]) {
        let args: Vec<_> = call.args.iter().map(|&arg| self.read(arg)).collect();
        for &var in sheltered {
            if !self.shelter.stored.contains(&var) {
                let (value, slot) = (self.read(var), self.slot(var));
                self.builder.ins().stack_store(types::I64, value, slot, 0);
                self.shelter.stored.push(var);
            }
            if !self.shelter.away.contains(&var) {
                self.shelter.away.push(var);
            }
        }
        let parameter = |&scalar: &Scalar| match scalar.into() {
            Ty::Bool => AbiParam::new(types::I8).uext(),
            ty => AbiParam::new(clif_type(ty)),
        };
        let mut signature = clif::Signature::new(self.backend.call_conv());
        signature.params.extend(call.callee.params.iter().map(parameter));
        signature.returns.extend(call.callee.results.iter().map(parameter));
        let symbol = Symbol::Runtime(call.callee.symbol);
        let callee = self.symbols.function(&mut self.builder, symbol, signature);
        let inst = self.builder.ins().call(callee, &args);
        for (place, &var) in call.results.iter().enumerate() {
            let value = self.builder.inst_results(inst)[place];
            self.write(var, value);
        }
    }

    fn slot(&mut self, var: Var) -> StackSlot {
        let bytes = self.source.ty(var).bytes();
        *self.shelter.slots.entry(var).or_insert_with(|| {
            let kind = clif::StackSlotKind::ExplicitSlot;
            let slot = clif::StackSlotData::new(kind, bytes, bytes.ilog2() as u8);
            self.builder.create_sized_stack_slot(slot)
        })
    }

    pub(super) fn fetch_from_shelter(&mut self, var: Var) {
        if let Some(place) = self.shelter.away.iter().position(|&other| other == var) {
            self.shelter.away.remove(place);
            let (ty, slot) = (clif_type(self.source.ty(var)), self.slot(var));
            let value = self.builder.ins().stack_load(types::I64, ty, slot, 0);
            self.define(var, value);
        }
    }

    /// Brings back, at the end of a block, whatever later blocks need.
    pub(super) fn leave_shelter(&mut self) {
        self.shelter.away.retain(|&var| self.shelter.live_at_end.contains(var));
        while let Some(&var) = self.shelter.away.first() {
            self.fetch_from_shelter(var);
        }
    }
}
