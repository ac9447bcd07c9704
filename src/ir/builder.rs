//! Appends code to a function: the way front ends and passes make IR.

use super::{
    BinaryOp, Block, BlockId, Call, Callee, Cond, Const, Exit, Expr, Function, Inst, Line, Op,
    Operand, Place, Role, Ty, UnaryOp, Var, VarInfo,
};

/// A cursor at the end of one block.
///
/// An operand that names a variable stands for whatever the variable holds when it is *used*:
/// take a [`Builder::snapshot`] of one that may be assigned in between.
pub(crate) struct Builder<'a> {
    pub function: &'a mut Function,
    pub block: BlockId,
    /// The source line of the code that is appended next.
    pub line: Line,
}

impl<'a> Builder<'a> {
    /// Gives an empty function its entry block and starts there.
    pub fn start(function: &'a mut Function) -> Self {
        Self::in_new_block(function, 0)
    }

    pub fn in_new_block(function: &'a mut Function, line: Line) -> Self {
        let block = function.new_block(Role::Normal);
        Self { function, block, line }
    }

    pub fn named_var(&mut self, ty: Ty, name: &str) -> Var {
        self.function.add_var(VarInfo { ty, name: Some(name.into()), is_tag: false })
    }

    /// A `Bool` flag or an `I64` tag: see [`VarInfo::is_tag`].
    pub fn tag_var(&mut self, ty: Ty, name: Option<&str>) -> Var {
        self.function.add_var(VarInfo { ty, name: name.map(Into::into), is_tag: true })
    }

    /// A new block. Create blocks in roughly the source's order: large programs are cut along it.
    pub fn new_block(&mut self) -> BlockId {
        self.function.new_block(Role::Normal)
    }

    pub fn aside_block(&mut self) -> BlockId {
        self.function.new_block(Role::Aside)
    }

    pub fn cold_block(&mut self) -> BlockId {
        self.function.new_block(Role::Cold)
    }

    pub fn switch_to(&mut self, block: BlockId) {
        self.block = block;
    }

    fn current(&mut self) -> &mut Block {
        &mut self.function[self.block]
    }

    pub fn push(&mut self, op: Op) {
        let line = self.line;
        self.current().insts.push(Inst { op, line });
    }

    pub fn assign(&mut self, var: Var, expr: Expr) {
        self.push(Op::Assign(var, expr));
    }

    pub fn set(&mut self, var: Var, value: impl Into<Operand>) {
        self.assign(var, Expr::Copy(value.into()));
    }

    /// Computes `expr` into a new variable.
    pub fn compute(&mut self, expr: Expr) -> Var {
        let ty = expr.ty(|operand| self.function.ty(operand));
        let var = self.function.new_var(ty);
        self.assign(var, expr);
        var
    }

    pub fn value(&mut self, expr: Expr) -> Operand {
        self.compute(expr).into()
    }

    pub fn snapshot(&mut self, value: impl Into<Operand>) -> Operand {
        value.into().map_var(|var| self.compute(Expr::Copy(var.into())))
    }

    pub fn unary(&mut self, op: UnaryOp, a: impl Into<Operand>) -> Operand {
        self.value(Expr::Unary(op, a.into()))
    }

    pub fn binary(
        &mut self,
        op: BinaryOp,
        a: impl Into<Operand>,
        b: impl Into<Operand>,
    ) -> Operand {
        self.value(Expr::Binary(op, a.into(), b.into()))
    }

    pub fn compare(&mut self, cond: Cond, a: impl Into<Operand>, b: impl Into<Operand>) -> Operand {
        self.value(Expr::Compare(cond, a.into(), b.into()))
    }

    pub fn select(
        &mut self,
        test: Operand,
        a: impl Into<Operand>,
        b: impl Into<Operand>,
    ) -> Operand {
        self.value(Expr::Select(test, a.into(), b.into()))
    }

    /// `var = var op amount`
    pub fn update(&mut self, var: Var, op: BinaryOp, amount: impl Into<Operand>) {
        self.assign(var, Expr::Binary(op, var.into(), amount.into()));
    }

    /// A new variable that starts with `value`.
    pub fn var_from(&mut self, value: impl Into<Operand>) -> Var {
        self.compute(Expr::Copy(value.into()))
    }

    pub fn load(&mut self, ty: Ty, place: Place) -> Operand {
        self.value(Expr::Load(ty, place))
    }

    pub fn store(&mut self, place: Place, value: impl Into<Operand>) {
        self.push(Op::Store(place, value.into()));
    }

    /// Calls the runtime and returns its results, each in a new variable.
    pub fn call(&mut self, callee: &'static Callee, args: &[Operand]) -> Vec<Var> {
        let results: Vec<_> =
            callee.results.iter().map(|&ty| self.function.new_var(ty.into())).collect();
        self.call_into(callee, args, &results);
        results
    }

    pub fn call_into(&mut self, callee: &'static Callee, args: &[Operand], results: &[Var]) {
        self.push(Op::Call(Box::new(Call { callee, args: args.into(), results: results.into() })));
    }

    /// Appends `bytes` to the program's `text`, and gives their address and length.
    pub fn text(&mut self, text: &mut Vec<u8>, bytes: &[u8]) -> [Operand; 2] {
        let address = self.value(Expr::Text(text.len() as u32));
        text.extend_from_slice(bytes);
        [address, Const::int(bytes.len() as i64).into()]
    }

    /// Ends the current block. The cursor stays on it until [`Builder::switch_to`].
    pub fn exit(&mut self, exit: Exit) {
        let line = self.line;
        let block = self.current();
        (block.exit, block.exit_line) = (exit, line);
    }

    pub fn jump(&mut self, target: BlockId) {
        self.exit(Exit::Jump(target));
    }

    pub fn branch(&mut self, test: impl Into<Operand>, yes: BlockId, no: BlockId) {
        self.exit(Exit::Branch(test.into(), [yes, no]));
    }

    /// Carries on in a new block if `test` holds, and goes to `otherwise` if not.
    pub fn require(&mut self, test: impl Into<Operand>, otherwise: BlockId) {
        let next = self.new_block();
        self.branch(test, next, otherwise);
        self.switch_to(next);
    }

    /// [`Builder::require`], of a comparison.
    pub fn check(
        &mut self,
        (a, cond, b): (impl Into<Operand>, Cond, impl Into<Operand>),
        otherwise: BlockId,
    ) {
        let test = self.compare(cond, a, b);
        self.require(test, otherwise);
    }

    /// Goes to `target` if `test` holds, and carries on in a new block if not.
    pub fn leave_if(&mut self, test: impl Into<Operand>, target: BlockId) {
        let next = self.new_block();
        self.branch(test, target, next);
        self.switch_to(next);
    }

    /// Jumps to `target` and carries on there.
    pub fn enter(&mut self, target: BlockId) {
        self.jump(target);
        self.switch_to(target);
    }
}
