//! Blocks, variables and jumps, from our IR to Cranelift's.

use super::{Backend, Symbol};
use crate::analysis::liveness::{VarSet, crossing_vars};
use crate::analysis::loops::Loops;
use crate::ir::{self, Area, BlockId, Exit, Line, Op, Operand, Place, Role, Ty, Var};
use cranelift_codegen::ir::condcodes::{CondCode, IntCC};
use cranelift_codegen::ir::{self as clif, InstBuilder, InstructionData, MemFlagsData, Value};
use cranelift_codegen::ir::{AbiParam, Signature, SourceLoc, types};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext, Variable};
use rustc_hash::FxHashMap;

/// How a function is called.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Kind {
    Program,
    /// With the number of an entry.
    Piece,
    /// With the address of its scratch area.
    Kernel,
}

pub(super) struct Translator<'a> {
    pub backend: &'a Backend,
    pub source: &'a ir::Function,
    pub builder: FunctionBuilder<'a>,
    pub symbols: Symbols,
    /// The `(result, overflowed)` of each checked operation in the current block.
    pub checked: FxHashMap<(ir::BinaryOp, Operand, Operand), (Value, Value)>,
    pub parameter: Option<Value>,
    kind: Kind,
    blocks: Vec<clif::Block>,
    crossing: VarSet,
    variables: Vec<Option<Variable>>,
    /// The values of variables that stay within a block. Cranelift's cost a table each.
    temporaries: Vec<Option<Value>>,
    /// The address of each area, once the current block has needed it.
    areas: [Option<Value>; 3],
    stack: clif::StackSlot,
}

pub(super) fn translate(
    backend: &Backend,
    source: &ir::Function,
    kind: Kind,
) -> (clif::Function, Vec<Symbol>) {
    let mut function = clif::Function::new();
    function.signature = signature(backend, kind);
    // Locations are kept relative to the first, and one less than that would mean none.
    function.params.ensure_base_srcloc(SourceLoc::new(0));
    let mut context = FunctionBuilderContext::new();
    let mut builder = FunctionBuilder::new(&mut function, &mut context);
    let blocks: Vec<_> = source.blocks.iter().map(|_| builder.create_block()).collect();
    builder.append_block_params_for_function_params(blocks[0]);
    let loops = Loops::new(source);
    let stack_bytes = source.bytes[Area::Stack as usize];
    let stack = clif::StackSlotData::new(clif::StackSlotKind::ExplicitSlot, stack_bytes, 4);
    let mut translator = Translator {
        backend,
        source,
        kind,
        stack: builder.create_sized_stack_slot(stack),
        parameter: builder.block_params(blocks[0]).first().copied(),
        builder,
        symbols: Symbols::default(),
        checked: FxHashMap::default(),
        blocks,
        crossing: crossing_vars(source),
        variables: vec![None; source.vars.len()],
        temporaries: vec![None; source.vars.len()],
        areas: [None; 3],
    };
    translator.function(&loops);
    let Translator { builder, symbols, .. } = translator;
    builder.finalize(backend.isa.frontend_config());
    (function, symbols.all)
}

pub(super) fn signature(backend: &Backend, kind: Kind) -> Signature {
    // Pieces jump to one another, so a debugger sees one frame that goes on.
    let convention = if kind == Kind::Piece { CallConv::Tail } else { backend.call_conv() };
    let params = Vec::from_iter((kind != Kind::Program).then_some(AbiParam::new(types::I64)));
    Signature { params, ..Signature::new(convention) }
}

fn jump_through_table(
    builder: &mut FunctionBuilder,
    index: Value,
    cases: &[clif::Block],
    otherwise: clif::Block,
) {
    let mut call = |block| builder.func.dfg.block_call(block, &[]);
    let (otherwise, cases) = (call(otherwise), cases.iter().map(|&b| call(b)).collect::<Vec<_>>());
    let table = builder.create_jump_table(clif::JumpTableData::new(otherwise, &cases));
    builder.ins().br_table(index, table);
}

pub(super) fn clif_type(ty: Ty) -> clif::Type {
    match ty {
        Ty::Bool => types::I8,
        Ty::I64 => types::I64,
        Ty::F32 => types::F32,
        Ty::F64 => types::F64,
        Ty::F32x4 => types::F32X4,
        Ty::F64x2 => types::F64X2,
        Ty::Mask4 => types::I32X4,
        Ty::Mask2 => types::I64X2,
    }
}

impl Translator<'_> {
    fn function(&mut self, loops: &Loops) {
        let cfg = &loops.cfg;
        let mut unseen_edges: Vec<_> =
            self.source.block_ids().map(|b| cfg.preds(b).len()).collect();
        self.builder.seal_block(self.blocks[0]);
        for &id in &cfg.order {
            self.block(id, loops);
            // Sealing early keeps Cranelift from adding parameters that it must remove again.
            for target in self.source[id].exit.targets() {
                unseen_edges[target.index()] -= 1;
                if unseen_edges[target.index()] == 0 {
                    self.builder.seal_block(self.blocks[target.index()]);
                }
            }
        }
    }

    fn block(&mut self, id: BlockId, loops: &Loops) {
        let block = &self.source[id];
        self.builder.switch_to_block(self.blocks[id.index()]);
        if block.role != Role::Normal && id != ir::Function::ENTRY {
            self.builder.set_cold_block(self.blocks[id.index()]);
        }
        self.areas = [None; 3];
        self.checked.clear();
        for (place, inst) in block.insts.iter().enumerate() {
            self.locate(inst.line);
            match &inst.op {
                Op::Assign(var, expr) => {
                    let later = &block.insts[place + 1..];
                    let mut value = self.expression(*expr, later);
                    // Keeps a flag that has other uses from being fused with a branch.
                    if matches!(expr, ir::Expr::Overflows(..))
                        && (self.crossing.contains(*var) || later.iter().any(|i| i.op.reads(*var)))
                    {
                        value = self.builder.ins().band_imm_u(value, 1);
                    }
                    self.write(*var, value);
                }
                Op::Store(place, value) => {
                    let (value, address) = (self.read(*value), self.address(*place));
                    self.builder.ins().store(
                        MemFlagsData::trusted(),
                        value,
                        address,
                        place.offset as i32,
                    );
                }
                Op::Call(call) => self.call(call),
                Op::Run { kernel, record } => self.run_kernel(*kernel, *record),
                Op::Note(_) => {}
            }
        }
        self.locate(block.exit_line);
        self.exit(id, loops);
    }

    fn locate(&mut self, line: Line) {
        self.builder.set_srcloc(SourceLoc::new(line));
    }

    fn exit(&mut self, id: BlockId, loops: &Loops) {
        match &self.source[id].exit {
            Exit::Jump(target) => _ = self.builder.ins().jump(self.blocks[target.index()], &[]),
            Exit::Branch(test, [yes, no]) => {
                let (mut test, mut targets) = (self.read(*test), [yes, no]);
                // Cranelift places the second target next.
                if self.remoteness(id, *yes, loops) < self.remoteness(id, *no, loops) {
                    (test, targets) = (self.negate(test), [no, yes]);
                }
                // Cranelift puts an edge's moves with its target. Those of a way back from aside
                // would lie in the usual code's path, so they get a block of their own.
                let is_way_back = |to: BlockId| {
                    self.source[id].role != Role::Normal && self.source[to].role == Role::Normal
                };
                let ways = targets.map(|&to| {
                    (is_way_back(to).then(|| self.builder.create_block()), self.blocks[to.index()])
                });
                let [yes, no] = ways.map(|(own, target)| own.unwrap_or(target));
                self.builder.ins().brif(test, yes, &[], no, &[]);
                for (own, target) in ways.into_iter().filter_map(|(own, to)| Some((own?, to))) {
                    self.builder.switch_to_block(own);
                    self.builder.set_cold_block(own);
                    self.builder.seal_block(own);
                    self.builder.ins().jump(target, &[]);
                }
            }
            Exit::Switch(index, targets) => {
                let cases: Vec<_> = targets.iter().map(|t| self.blocks[t.index()]).collect();
                let (last, index) = (cases.len() - 1, self.read(*index));
                let limit = self.builder.ins().iconst(types::I64, last as i64);
                let index = self.builder.ins().umin(index, limit);
                let index = self.builder.ins().ireduce(types::I32, index);
                jump_through_table(&mut self.builder, index, &cases[..last], cases[last]);
            }
            Exit::Return => _ = self.builder.ins().return_(&[]),
            Exit::Leave { piece, entry } => {
                let (piece, signature) =
                    (Symbol::Piece(*piece), signature(self.backend, Kind::Piece));
                let piece = self.symbols.function(&mut self.builder, piece, signature);
                let entry = self.builder.ins().iconst(types::I64, i64::from(*entry));
                self.builder.ins().return_call(piece, &[entry]);
            }
            Exit::Unreachable => _ = self.builder.ins().trap(clif::TrapCode::unwrap_user(1)),
        }
    }

    /// Lowest for the target that should follow `from` in the code.
    fn remoteness(&self, from: BlockId, to: BlockId, loops: &Loops) -> impl Ord + use<> {
        let goes_back = loops.cfg.position(to) <= loops.cfg.position(from);
        let leaves = loops.innermost(from).is_some_and(|home| !loops.contains(home, to));
        let is_join = loops.cfg.preds(to).len() > 1;
        let role = self.source[to].role;
        let is_elsewhere = role != Role::Normal && role != self.source[from].role;
        (goes_back, is_elsewhere, leaves, is_join, to)
    }

    /// The instruction that gives `value`.
    pub fn definition(&self, value: Value) -> Option<InstructionData> {
        let dfg = &self.builder.func.dfg;
        dfg.value_def(dfg.resolve_aliases(value)).inst().map(|inst| dfg.insts[inst])
    }

    pub fn negate(&mut self, test: Value) -> Value {
        match self.definition(test) {
            Some(InstructionData::FloatCompare { cond, args: [a, b], .. }) => {
                self.builder.ins().fcmp(cond.complement(), a, b)
            }
            Some(InstructionData::IntCompare { cond, args: [a, b], .. }) => {
                self.builder.ins().icmp(cond.complement(), a, b)
            }
            _ => self.builder.ins().icmp_imm_s(IntCC::Equal, test, 0),
        }
    }

    fn variable(&mut self, var: Var) -> Variable {
        let ty = clif_type(self.source.ty(var));
        *self.variables[var.index()].get_or_insert_with(|| self.builder.declare_var(ty))
    }

    pub fn read(&mut self, operand: impl Into<Operand>) -> Value {
        let var = match operand.into() {
            Operand::Const(constant) => return self.constant(constant),
            Operand::Var(var) => var,
        };
        self.temporaries[var.index()].unwrap_or_else(|| {
            let variable = self.variable(var);
            self.builder.use_var(variable)
        })
    }

    pub fn write(&mut self, var: Var, value: Value) {
        self.checked.retain(|&(_, a, b), _| a != var.into() && b != var.into());
        if self.crossing.contains(var) {
            let variable = self.variable(var);
            self.builder.def_var(variable, value);
        } else {
            self.temporaries[var.index()] = Some(value);
        }
    }

    /// The address of `place`, less its offset.
    pub fn address(&mut self, place: Place) -> Value {
        let base = match (place.area, self.parameter) {
            (Area::Scratch, Some(record)) if self.kind == Kind::Kernel => record,
            (area, _) => *self.areas[area as usize].get_or_insert_with(|| match area {
                Area::Frame => self.symbols.data(&mut self.builder, Symbol::Frame),
                Area::Scratch => self.symbols.data(&mut self.builder, Symbol::Scratch),
                Area::Stack => self.builder.ins().stack_addr(types::I64, self.stack, 0),
            }),
        };
        if place.index == Operand::int(0) {
            return base;
        }
        let index = self.read(place.index);
        self.builder.ins().iadd(base, index)
    }

    pub fn pointer(&mut self, place: Place) -> Value {
        let address = self.address(place);
        self.builder.ins().iadd_imm_s(address, i64::from(place.offset))
    }
}

/// The symbols of one function. Cranelift knows each by its index here.
#[derive(Default)]
pub(super) struct Symbols {
    pub all: Vec<Symbol>,
    functions: FxHashMap<usize, clif::FuncRef>,
    data: FxHashMap<usize, clif::GlobalValue>,
}

impl Symbols {
    fn name(
        &mut self,
        builder: &mut FunctionBuilder,
        symbol: Symbol,
    ) -> (usize, clif::ExternalName) {
        let index = self.all.iter().position(|&known| known == symbol).unwrap_or_else(|| {
            self.all.push(symbol);
            self.all.len() - 1
        });
        let name = clif::UserExternalName::new(0, index as u32);
        (index, clif::ExternalName::User(builder.func.declare_imported_user_function(name)))
    }

    pub fn function(
        &mut self,
        builder: &mut FunctionBuilder,
        symbol: Symbol,
        signature: Signature,
    ) -> clif::FuncRef {
        let (index, name) = self.name(builder, symbol);
        *self.functions.entry(index).or_insert_with(|| {
            let signature = builder.import_signature(signature);
            let import = clif::ExtFuncData { name, signature, colocated: true, patchable: false };
            builder.import_function(import)
        })
    }

    pub fn data(&mut self, builder: &mut FunctionBuilder, symbol: Symbol) -> Value {
        let (index, name) = self.name(builder, symbol);
        let global = *self.data.entry(index).or_insert_with(|| {
            let (offset, colocated, tls) = (0.into(), true, false);
            builder.create_global_value(clif::GlobalValueData::Symbol {
                name,
                offset,
                colocated,
                tls,
            })
        });
        builder.ins().symbol_value(types::I64, global)
    }
}
