//! Operations on tagged values: words in line, and every other case in a cold call.

use tlc_runtime::calls;
use tlc_runtime::machine::Operation;
use tlc_runtime::machine::abi::{BIG, BOOLEAN, Site, UNSET, WORD};

use crate::ir::{
    BinaryOp, BlockId, Builder, Callee, Cond, Const, Exit, Expr, Operand, Ty, UnaryOp, Var,
};

pub(super) fn int(value: i64) -> Operand {
    Const::int(value).into()
}

fn known(operand: Operand) -> Option<i64> {
    operand.as_const().map(|constant| constant.bits as i64)
}

#[derive(Clone, Copy)]
pub(super) struct Value {
    pub tag: Operand,
    /// An `I64`; or a `Bool`, if the tag is the constant `BOOLEAN`.
    pub payload: Operand,
    pub hold: Hold,
}

/// Whose reference a value has, should it be big. Whatever uses one that is not borrowed gives it up.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Hold {
    Own,
    /// It is still a variable's tag, payload and reference.
    Borrowed,
    /// Taken from a variable that the next store overwrites, and still in that variable's cell.
    Taken,
}

impl Value {
    pub fn of(tag: i64, payload: impl Into<Operand>) -> Self {
        Self { tag: int(tag), payload: payload.into(), hold: Hold::Own }
    }

    fn word(self) -> Option<i64> {
        known(self.payload).filter(|_| self.may_be(WORD) && self.tag.as_const().is_some())
    }

    fn may_be(self, tag: i64) -> bool {
        known(self.tag).is_none_or(|own| own == tag)
    }
}

/// Variables that hold a value.
#[derive(Clone, Copy)]
pub(super) struct Cell {
    pub tag: Var,
    pub payload: Var,
}

impl Cell {
    pub fn value(self) -> Value {
        Value { tag: self.tag.into(), payload: self.payload.into(), hold: Hold::Own }
    }
}

pub(super) struct Emitter<'a> {
    pub builder: Builder<'a>,
    /// Whether to leave even the usual cases to the runtime, which takes far less code.
    pub is_compact: bool,
}

impl Emitter<'_> {
    pub fn cell(&mut self) -> Cell {
        let tag = self.builder.tag_var(Ty::I64, None);
        Cell { tag, payload: self.builder.function.new_var(Ty::I64) }
    }

    /// The tag and the payload, both as `I64`.
    pub fn words(&mut self, Value { tag, payload, .. }: Value) -> [Operand; 2] {
        match (self.builder.function.ty(payload), known(payload)) {
            (Ty::Bool, Some(truth)) => [tag, int(truth)],
            (Ty::Bool, None) => [tag, self.builder.unary(UnaryOp::Convert(Ty::I64), payload)],
            _ => [tag, payload],
        }
    }

    /// Moves the value, with its reference, and gives what it wrote.
    pub fn write(&mut self, cell: Cell, value: Value) -> [Operand; 2] {
        let [tag, payload] = self.words(value);
        if tag != cell.tag.into() {
            self.builder.set(cell.tag, tag);
        }
        self.builder.set(cell.payload, payload);
        [tag, payload]
    }

    pub fn site(&self, operation: Operation, consumes: [bool; 2]) -> Operand {
        int(Site { operation, line: self.builder.line, consumes }.pack())
    }

    /// Calls `callee` if `tag` compares so with `bound`. The callee tests that again by itself.
    fn call_if(
        &mut self,
        (tag, cond, bound): (Operand, Cond, i64),
        callee: &'static Callee,
        arguments: &[Operand],
        returns: bool,
    ) {
        let holds = known(tag).map(|tag| cond.holds(tag, bound));
        if holds == Some(false) {
            return;
        } else if holds == Some(true) || self.is_compact {
            return self.builder.call_into(callee, arguments, &[]);
        }
        let test = self.builder.compare(cond, tag, int(bound));
        let (cold, next) = (self.builder.cold_block(), self.builder.new_block());
        self.builder.branch(test, cold, next);
        self.builder.switch_to(cold);
        self.builder.call(callee, arguments);
        self.builder.exit(if returns { Exit::Jump(next) } else { Exit::Unreachable });
        self.builder.switch_to(next);
    }

    /// Gives a borrowed value a reference of its own.
    pub fn retain(&mut self, Value { tag, payload, hold }: Value) {
        if hold == Hold::Borrowed {
            self.call_if((tag, Cond::Eq, BIG), &calls::RETAIN, &[tag, payload], true);
        }
    }

    pub fn release(&mut self, Value { tag, payload, .. }: Value) {
        self.call_if((tag, Cond::Eq, BIG), &calls::RELEASE, &[tag, payload], true);
    }

    pub fn expect_set(&mut self, tag: Operand, slot: usize) {
        let arguments = [tag, int(slot as i64), int(self.builder.line.into())];
        self.call_if((tag, Cond::Eq, UNSET), &calls::EXPECT_SET, &arguments, false);
    }

    /// The `Bool` that `operation` needs `value` to be.
    pub fn truth(&mut self, operation: Operation, Value { tag, payload, .. }: Value) -> Operand {
        let arguments = [tag, self.site(operation, [false; 2])];
        self.call_if((tag, Cond::Ne, BOOLEAN), &calls::EXPECT_BOOLEAN, &arguments, false);
        match self.builder.function.ty(payload) {
            Ty::Bool => payload,
            _ => self.compare(Cond::Ne, payload, int(0)),
        }
    }

    fn compare(&mut self, cond: Cond, a: Operand, b: Operand) -> Operand {
        match known(a).zip(known(b)) {
            Some((a, b)) => Const::bool(cond.holds(a, b)).into(),
            None => self.builder.compare(cond, a, b),
        }
    }

    /// `operands` come top first.
    pub fn binary(&mut self, operation: Operation, operands: [Value; 2]) -> Value {
        let has_boolean = operands.iter().any(|operand| operand.tag == int(BOOLEAN));
        let truth = match operation {
            Operation::Add => return self.arithmetic(operation, BinaryOp::Add, operands),
            Operation::Sub => return self.arithmetic(operation, BinaryOp::Sub, operands),
            Operation::Mult => return self.arithmetic(operation, BinaryOp::Mul, operands),
            Operation::And => {
                let [a, b] = operands.map(|operand| self.truth(operation, operand));
                self.builder.binary(BinaryOp::And, a, b)
            }
            Operation::Equ if has_boolean => {
                let [a, b] = operands.map(|operand| self.truth(operation, operand));
                self.compare(Cond::Eq, a, b)
            }
            Operation::Equ => self.comparison(operation, Cond::Eq, operands),
            _ => self.comparison(operation, Cond::Le, operands),
        };
        Value::of(BOOLEAN, truth)
    }

    fn arithmetic(&mut self, operation: Operation, op: BinaryOp, operands: [Value; 2]) -> Value {
        let [a, b] = operands;
        let folded = a.word().zip(b.word()).and_then(|(a, b)| match op {
            BinaryOp::Add => a.checked_add(b),
            BinaryOp::Sub => a.checked_sub(b),
            _ => a.checked_mul(b),
        });
        if let Some(word) = folded {
            return Value::of(WORD, int(word));
        }
        // A word that stays a word in its own variable need not write its tag.
        let kept_tag =
            operands.iter().find(|it| it.hold == Hold::Taken).and_then(|it| it.tag.as_var());
        let tag = kept_tag.unwrap_or_else(|| self.builder.tag_var(Ty::I64, None));
        let payload = self.builder.function.new_var(Ty::I64);
        let mut done = None;
        if let Some(cold) = self.general_case(operands) {
            self.require_words(operands, cold);
            if kept_tag.is_none() {
                self.builder.set(tag, int(WORD));
            }
            self.builder.assign(payload, Expr::Binary(op, a.payload, b.payload));
            let overflows = self.builder.value(Expr::Overflows(op, a.payload, b.payload));
            let overflow = self.undoing(op, operands, payload, cold);
            self.builder.leave_if(overflows, overflow);
            done = Some(std::mem::replace(&mut self.builder.block, cold));
        }
        self.call_general(&calls::ARITHMETIC, operation, operands, &[tag, payload], done);
        let hold = if kept_tag.is_some() { Hold::Taken } else { Hold::Own };
        Value { hold, ..Cell { tag, payload }.value() }
    }

    /// The way to `cold` after an overflow. If it can, it works a variable's old value out of the
    /// `wrapped` result, so that the fast path needs no second register to keep that value.
    fn undoing(
        &mut self,
        op: BinaryOp,
        [a, b]: [Value; 2],
        wrapped: Var,
        cold: BlockId,
    ) -> BlockId {
        let wrapped = wrapped.into();
        let (old, undo) = match (op, a.hold, b.hold) {
            (BinaryOp::Add, Hold::Taken, _) => (a, Expr::Binary(BinaryOp::Sub, wrapped, b.payload)),
            (BinaryOp::Add, _, Hold::Taken) => (b, Expr::Binary(BinaryOp::Sub, wrapped, a.payload)),
            (BinaryOp::Sub, Hold::Taken, _) => (a, Expr::Binary(BinaryOp::Add, wrapped, b.payload)),
            _ => return cold,
        };
        let Some(old) = old.payload.as_var() else { return cold };
        let (from, block) = (self.builder.block, self.builder.cold_block());
        self.builder.switch_to(block);
        self.builder.assign(old, undo);
        self.builder.jump(cold);
        self.builder.switch_to(from);
        block
    }

    fn comparison(&mut self, operation: Operation, cond: Cond, operands: [Value; 2]) -> Operand {
        let [a, b] = operands;
        if operands.iter().all(|operand| operand.tag == int(WORD)) {
            return self.compare(cond, a.payload, b.payload);
        }
        let result = self.builder.function.new_var(Ty::Bool);
        let mut done = None;
        if let Some(cold) = self.general_case(operands) {
            if cond == Cond::Eq && a.may_be(BOOLEAN) && b.may_be(BOOLEAN) {
                // Two booleans are as usual as two words.
                self.require(Cond::Ne, a.tag, int(BIG), cold);
                self.require(Cond::Ne, b.tag, int(BIG), cold);
                self.require(Cond::Eq, a.tag, b.tag, cold);
            } else {
                self.require_words(operands, cold);
            }
            self.builder.assign(result, Expr::Compare(cond, a.payload, b.payload));
            let next = self.builder.new_block();
            self.builder.jump(next);
            self.builder.switch_to(cold);
            done = Some(next);
        }
        self.call_general(&calls::COMPARE, operation, operands, &[result], done);
        result.into()
    }

    /// A cold block for the call, if the operation is to have a fast path for words.
    fn general_case(&mut self, operands: [Value; 2]) -> Option<BlockId> {
        let is_worth_it = !self.is_compact && operands.iter().all(|operand| operand.may_be(WORD));
        is_worth_it.then(|| self.builder.cold_block())
    }

    fn require(&mut self, cond: Cond, a: Operand, b: Operand, otherwise: BlockId) {
        let test = self.builder.compare(cond, a, b);
        self.builder.require(test, otherwise);
    }

    fn require_words(&mut self, operands: [Value; 2], otherwise: BlockId) {
        for operand in operands.iter().filter(|operand| operand.tag != int(WORD)) {
            self.require(Cond::Eq, operand.tag, int(WORD), otherwise);
        }
    }

    /// Lets the runtime do the operation, and then joins the fast path, if there is one.
    fn call_general(
        &mut self,
        callee: &'static Callee,
        operation: Operation,
        operands: [Value; 2],
        results: &[Var],
        fast_path: Option<BlockId>,
    ) {
        let site = self.site(operation, operands.map(|operand| operand.hold != Hold::Borrowed));
        let [[a_tag, a], [b_tag, b]] = operands.map(|operand| self.words(operand));
        self.builder.call_into(callee, &[site, a_tag, a, b_tag, b], results);
        if let Some(done) = fast_path {
            self.builder.enter(done);
        }
    }
}
