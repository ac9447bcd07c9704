//! The one intermediate representation, shared by every language.
//!
//! A function is a graph of blocks over typed, mutable variables, which all start as zero.
//! It is not in SSA form: that keeps copying a loop trivial, and Cranelift builds SSA anyway.

mod builder;
pub(crate) mod evaluate;
mod expr;
pub(crate) mod in_frame;
mod print;
pub(crate) mod value;
pub(crate) mod verify;

pub(crate) use builder::Builder;
pub(crate) use expr::{BinaryOp, Cond, Const, Expr, Operand, Ty, UnaryOp};
pub(crate) use print::Listing;
pub(crate) use tlc_runtime::calls::Callee;

/// A line of the source, counted from 1. Zero marks code that belongs to no line.
pub(crate) type Line = u32;

macro_rules! index_type {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub(crate) struct $name(pub u32);

        impl $name {
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}

index_type!(
    /// A mutable variable of one function.
    Var
);
index_type!(
    /// A block of one function.
    BlockId
);

/// An instruction's block, and its place there. An exit comes after the last instruction.
pub(crate) type Point = (BlockId, usize);

/// What a front end makes of a source file.
#[derive(Clone, Debug)]
pub(crate) struct Program {
    pub main: Function,
    /// The bytes that [`Expr::Text`] points into.
    pub text: Vec<u8>,
    /// The source's variables, for the debugger.
    pub watches: Vec<Watch>,
}

/// A source variable as a debugger shows it: one plain value, or a record of named parts.
#[derive(Clone, Debug)]
pub(crate) struct Watch {
    pub name: String,
    pub parts: Vec<(&'static str, Var)>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Function {
    pub vars: Vec<VarInfo>,
    /// The first block is the entry. Nothing jumps to it.
    pub blocks: Vec<Block>,
    /// How much of each [`Area`] is taken.
    pub bytes: [u32; 3],
    /// The functions that [`Op::Run`] or a worker calls.
    pub kernels: Vec<Function>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct VarInfo {
    pub ty: Ty,
    /// For listings only.
    pub name: Option<std::sync::Arc<str>>,
    /// Marks a defined-flag or a type tag, whose values lie in `0..64`.
    /// Loops are specialised to the value for which a test of it avoids a cold block.
    pub is_tag: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Block {
    /// The line at which it starts, by which remarks name a loop. The optimiser fills it in.
    pub line: Line,
    pub insts: Vec<Inst>,
    pub exit: Exit,
    pub exit_line: Line,
    pub role: Role,
}

/// What is expected of a block at run time. It never changes the meaning.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Role {
    #[default]
    Normal,
    /// Off the straight path through a loop, yet too often reached to be slow.
    Aside,
    /// Seldom reached: an error, an overflow, the general case of a tag.
    Cold,
    /// Part of a loop that runs only when its specialised copy cannot.
    Fallback,
}

impl Role {
    pub fn is_rare(self) -> bool {
        matches!(self, Role::Cold | Role::Fallback)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Inst {
    pub op: Op,
    pub line: Line,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Op {
    Assign(Var, Expr),
    Store(Place, Operand),
    Call(Box<Call>),
    /// Calls one of the function's kernels, whose scratch area is the caller's from `record` on.
    Run {
        kernel: u32,
        record: u32,
    },
    /// Does nothing. It shows readers and tests which version of a loop this is.
    Note(&'static str),
}

/// A stretch of memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Area {
    /// Static, zero at first, and shared by the pieces of a large program.
    Frame,
    /// The same, but each piece has its own.
    Scratch,
    /// Lasts for one call of the function.
    Stack,
}

/// A byte offset into an area, plus a variable number of bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Place {
    pub area: Area,
    pub offset: u32,
    pub index: Operand,
}

impl Place {
    pub fn new(area: Area, offset: u32) -> Self {
        Self { area, offset, index: Const::int(0).into() }
    }

    /// A place in the frame.
    pub fn fixed(offset: u32) -> Self {
        Self::new(Area::Frame, offset)
    }

    pub fn plus(self, index: impl Into<Operand>) -> Self {
        Self { index: index.into(), ..self }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Call {
    pub callee: &'static Callee,
    pub args: Vec<Operand>,
    pub results: Vec<Var>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Exit {
    Jump(BlockId),
    /// Goes to the first target if the `Bool` is true, else to the second.
    Branch(Operand, [BlockId; 2]),
    /// Goes to the target that an `I64` numbers; past the end, to the last.
    Switch(Operand, Vec<BlockId>),
    /// Ends the program.
    Return,
    /// Continues at a numbered entry of another piece of a large program.
    Leave {
        piece: u32,
        entry: u32,
    },
    /// Follows a call that never returns.
    Unreachable,
}

impl Function {
    pub const ENTRY: BlockId = BlockId(0);

    pub fn new_var(&mut self, ty: Ty) -> Var {
        self.add_var(VarInfo { ty, name: None, is_tag: false })
    }

    pub fn add_var(&mut self, info: VarInfo) -> Var {
        self.vars.push(info);
        Var(self.vars.len() as u32 - 1)
    }

    pub fn new_block(&mut self, role: Role) -> BlockId {
        self.add_block(Block::empty(Exit::Unreachable, role))
    }

    pub fn add_block(&mut self, block: Block) -> BlockId {
        self.blocks.push(block);
        BlockId(self.blocks.len() as u32 - 1)
    }

    /// Takes room for `count` values of `ty`, aligned for one.
    pub fn reserve(&mut self, area: Area, ty: Ty, count: u32) -> Place {
        let offset = self.bytes[area as usize].next_multiple_of(ty.bytes());
        self.bytes[area as usize] = offset + ty.bytes() * count;
        Place::new(area, offset)
    }

    /// Another variable of the same type and name.
    pub fn var_like(&mut self, var: Var) -> Var {
        self.add_var(self.vars[var.index()].clone())
    }

    /// Drops the variables that no block mentions, and numbers the rest from zero.
    pub fn compact_vars(&mut self) {
        let old = std::mem::take(&mut self.vars);
        let mut new_names = vec![None; old.len()];
        for block in &mut self.blocks {
            block.rename(|var| {
                *new_names[var.index()].get_or_insert_with(|| {
                    self.vars.push(old[var.index()].clone());
                    Var(self.vars.len() as u32 - 1)
                })
            });
        }
    }

    /// Puts a new block on the edges from `from` to `to`.
    pub fn split_edge(&mut self, from: BlockId, to: BlockId) -> BlockId {
        let follows_start = self[from].role.is_rare() || self[to].role == Role::Normal;
        let role = self[if follows_start { from } else { to }].role;
        let exit_line = self[from].exit_line;
        let middle = self.add_block(Block { exit_line, ..Block::empty(Exit::Jump(to), role) });
        self[from].exit.redirect(to, middle);
        middle
    }

    pub fn block_ids(&self) -> impl DoubleEndedIterator<Item = BlockId> + use<> {
        (0..self.blocks.len() as u32).map(BlockId)
    }

    pub fn ty(&self, operand: impl Into<Operand>) -> Ty {
        match operand.into() {
            Operand::Var(var) => self.vars[var.index()].ty,
            Operand::Const(constant) => constant.ty,
        }
    }

    /// The number of instructions, exits included.
    pub fn size(&self) -> usize {
        self.blocks.iter().map(Block::size).sum()
    }
}

impl std::ops::Index<BlockId> for Function {
    type Output = Block;

    fn index(&self, id: BlockId) -> &Block {
        &self.blocks[id.index()]
    }
}

impl std::ops::IndexMut<BlockId> for Function {
    fn index_mut(&mut self, id: BlockId) -> &mut Block {
        &mut self.blocks[id.index()]
    }
}

impl Block {
    pub fn empty(exit: Exit, role: Role) -> Self {
        Self { line: 0, insts: Vec::new(), exit, exit_line: 0, role }
    }

    pub fn size(&self) -> usize {
        self.insts.len() + 1
    }

    pub fn has_call(&self) -> bool {
        self.insts.iter().any(|inst| inst.op.is_call())
    }

    /// Whether it only computes, so that running it needlessly does no harm.
    pub fn is_pure(&self) -> bool {
        self.insts.iter().all(|inst| inst.op.is_pure())
    }

    /// The comparison that last sets `test`, and its place among the instructions.
    pub fn comparison(&self, test: Var) -> Option<(usize, (Cond, Operand, Operand))> {
        let place = self.insts.iter().rposition(|inst| inst.op.writes().contains(&test))?;
        let Op::Assign(_, Expr::Compare(cond, a, b)) = self.insts[place].op else { return None };
        Some((place, (cond, a, b)))
    }

    /// The same comparison, if its operands still have their values at the block's end.
    pub fn standing_comparison(&self, test: Var) -> Option<(Cond, Operand, Operand)> {
        let (place, (cond, a, b)) = self.comparison(test)?;
        let mut written = self.insts[place..].iter().flat_map(|inst| inst.op.writes());
        written.all(|&var| ![a, b].contains(&var.into())).then_some((cond, a, b))
    }

    /// The variables that the block writes, with repeats.
    pub fn writes(&self) -> impl Iterator<Item = Var> + '_ {
        self.insts.iter().flat_map(|inst| inst.op.writes()).copied()
    }

    /// Visits every variable that the block reads or writes, with repeats.
    pub fn for_each_var(&self, mut visit: impl FnMut(Var)) {
        for inst in &self.insts {
            inst.op.for_each_read(&mut visit);
            inst.op.writes().iter().copied().for_each(&mut visit);
        }
        self.exit.read().into_iter().for_each(visit);
    }

    /// Replaces every variable that the block reads or writes.
    pub fn rename(&mut self, mut new_name: impl FnMut(Var) -> Var) {
        for inst in &mut self.insts {
            inst.op.map_operands(|operand| operand.map_var(&mut new_name));
            inst.op.writes_mut().iter_mut().for_each(|var| *var = new_name(*var));
        }
        self.exit.map_operand(|operand| operand.map_var(&mut new_name));
    }
}

impl Op {
    pub fn writes(&self) -> &[Var] {
        match self {
            Op::Assign(var, _) => std::slice::from_ref(var),
            Op::Store(..) | Op::Run { .. } | Op::Note(_) => &[],
            Op::Call(call) => &call.results,
        }
    }

    pub fn writes_mut(&mut self) -> &mut [Var] {
        match self {
            Op::Assign(var, _) => std::slice::from_mut(var),
            Op::Store(..) | Op::Run { .. } | Op::Note(_) => &mut [],
            Op::Call(call) => &mut call.results,
        }
    }

    pub fn for_each_read(&self, mut visit: impl FnMut(Var)) {
        let mut read = |operand: Operand| operand.as_var().into_iter().for_each(&mut visit);
        match self {
            Op::Assign(_, expr) => expr.operands().for_each(read),
            Op::Store(place, value) => [place.index, *value].into_iter().for_each(read),
            Op::Call(call) => call.args.iter().for_each(|&arg| read(arg)),
            Op::Run { .. } | Op::Note(_) => {}
        }
    }

    pub fn reads(&self, var: Var) -> bool {
        let mut found = false;
        self.for_each_read(|read| found |= read == var);
        found
    }

    pub fn map_operands(&mut self, mut change: impl FnMut(Operand) -> Operand) {
        match self {
            Op::Assign(_, expr) => *expr = expr.map(change),
            Op::Store(place, value) => {
                (place.index, *value) = (change(place.index), change(*value))
            }
            Op::Call(call) => call.args.iter_mut().for_each(|arg| *arg = change(*arg)),
            Op::Run { .. } | Op::Note(_) => {}
        }
    }

    pub fn is_call(&self) -> bool {
        matches!(self, Op::Call(_) | Op::Run { .. })
    }

    pub fn is_pure(&self) -> bool {
        self.as_pure().is_some() || matches!(self, Op::Note(_))
    }

    /// The assignment, if running it needlessly or early does no harm.
    pub fn as_pure(&self) -> Option<(Var, Expr)> {
        match self {
            Op::Assign(var, expr) if expr.is_pure() => Some((*var, *expr)),
            _ => None,
        }
    }
}

impl Exit {
    pub fn targets(&self) -> &[BlockId] {
        match self {
            Exit::Jump(target) => std::slice::from_ref(target),
            Exit::Branch(_, targets) => targets,
            Exit::Switch(_, targets) => targets,
            Exit::Return | Exit::Leave { .. } | Exit::Unreachable => &[],
        }
    }

    pub fn targets_mut(&mut self) -> &mut [BlockId] {
        match self {
            Exit::Jump(target) => std::slice::from_mut(target),
            Exit::Branch(_, targets) => targets,
            Exit::Switch(_, targets) => targets,
            Exit::Return | Exit::Leave { .. } | Exit::Unreachable => &mut [],
        }
    }

    pub fn redirect(&mut self, from: BlockId, to: BlockId) {
        self.targets_mut().iter_mut().filter(|target| **target == from).for_each(|t| *t = to);
    }

    pub fn read(&self) -> Option<Var> {
        match self {
            Exit::Branch(operand, _) | Exit::Switch(operand, _) => operand.as_var(),
            _ => None,
        }
    }

    pub fn map_operand(&mut self, change: impl FnOnce(Operand) -> Operand) {
        if let Exit::Branch(operand, _) | Exit::Switch(operand, _) = self {
            *operand = change(*operand);
        }
    }
}
