//! Values in the IR, and the operators on them.
//!
//! A value is a tag and a payload for each type that it can have. With one type the tag is a
//! constant, and an operator is a plain instruction.

use tlc_runtime::calls;

use super::syntax::Operator;
use super::types::{Type, Types};
use crate::ir::{BinaryOp, BlockId, Builder, Cond, Const, Exit, Line, Operand, Ty, UnaryOp, Var};

/// Takes the divisor and the line.

#[derive(Clone, Copy)]
pub(super) struct Value {
    types: Types,
    tag: Operand,
    /// By tag.
    payloads: [Option<Operand>; 4],
}

impl Value {
    pub fn wrong() -> Self {
        Self { types: Type::Wrong.into(), tag: tag_of(Type::Wrong), payloads: [None; 4] }
    }

    pub fn known(only: Type, payload: impl Into<Operand>) -> Self {
        let mut payloads = [None; 4];
        payloads[only as usize] = Some(payload.into());
        Self { types: only.into(), tag: tag_of(only), payloads }
    }

    pub fn payload(&self, of: Type) -> Operand {
        self.payloads[of as usize].expect("a value has a payload for each of its types")
    }

    /// Ends the current block with tests of the tag. Gives a block for each `wanted` type that the
    /// value can have, and adds to `others` a block for the rest, if there are any.
    pub fn split(
        &self,
        builder: &mut Builder,
        wanted: Types,
        others: &mut Vec<BlockId>,
    ) -> Vec<(Type, BlockId)> {
        let (mut cases, mut rest) = (Vec::new(), self.types);
        for one in (self.types & wanted).iter() {
            if rest.only().is_some() {
                cases.push((one, builder.block));
                return cases;
            }
            rest = rest.without(one);
            let is_usual = rest & wanted != Types::default();
            let yes = builder.new_block();
            let no = if is_usual { builder.new_block() } else { builder.cold_block() };
            let test = builder.compare(Cond::Eq, self.tag, tag_of(one));
            builder.branch(test, yes, no);
            builder.switch_to(no);
            cases.push((one, yes));
        }
        others.push(builder.block);
        cases
    }

    /// Carries on where the value has the `wanted` type, unless it never has.
    pub fn require(
        &self,
        builder: &mut Builder,
        wanted: Type,
        others: &mut Vec<BlockId>,
    ) -> Option<Operand> {
        let (_, block) = self.split(builder, wanted.into(), others).pop()?;
        builder.switch_to(block);
        Some(self.payload(wanted))
    }
}

fn tag_of(one: Type) -> Operand {
    Const::int(one as i64).into()
}

/// The IR variables that hold a value.
pub(super) struct Variable {
    tag: Option<Var>,
    /// By tag.
    payloads: [Option<Var>; 4],
}

impl Variable {
    /// Room for a value of any of `types`.
    pub fn new(builder: &mut Builder, name: Option<&str>, types: Types) -> Self {
        let is_plain = types.only().is_some() && !types.is_wrong();
        let part_name =
            |part| name.map(|name| if is_plain { name.into() } else { format!("{name}.{part}") });
        let tag = (!is_plain).then(|| builder.tag_var(Ty::I64, part_name("type").as_deref()));
        let mut payloads = [None; 4];
        for (one, part, ty) in PAYLOADS.into_iter().filter(|&(one, ..)| types.has(one)) {
            payloads[one as usize] = Some(match part_name(part) {
                Some(name) => builder.named_var(ty, &name),
                None => builder.function.new_var(ty),
            });
        }
        Self { tag, payloads }
    }

    /// The value, where it is known to have one of `types`.
    pub fn read(&self, types: Types) -> Value {
        let tag = types.only().map(tag_of).or(self.tag.map(Into::into));
        let payloads = self.payloads.map(|payload| payload.map(Into::into));
        Value { types, tag: tag.expect("a variable of several types has a tag"), payloads }
    }

    pub fn write(&self, builder: &mut Builder, value: Value) {
        for one in (value.types & Types::SOUND).iter() {
            let payload = self.payloads[one as usize].expect("there is room for each type");
            builder.set(payload, value.payload(one));
        }
        if let Some(tag) = self.tag {
            builder.set(tag, value.tag);
        }
    }

    /// What a debugger shows.
    pub fn parts(&self) -> Vec<(&'static str, Var)> {
        let payloads = PAYLOADS.into_iter().filter_map(|(one, part, _)| {
            Some((if self.tag.is_some() { part } else { "" }, self.payloads[one as usize]?))
        });
        self.tag.map(|tag| ("type", tag)).into_iter().chain(payloads).collect()
    }
}

const PAYLOADS: [(Type, &str, Ty); 3] = [
    (Type::Integer, "integer", Ty::I64),
    (Type::Decimal, "decimal", Ty::F32),
    (Type::Boolean, "boolean", Ty::Bool),
];

/// Leads each of `ends` to one block, and carries on there.
pub(super) fn join(builder: &mut Builder, ends: &[BlockId]) {
    let next = match ends {
        &[only] if !builder.function[only].role.is_rare() => only,
        _ => builder.new_block(),
    };
    lead_to(builder, ends, next);
}

/// Leads each of `ends` to `next`, and carries on there.
pub(super) fn lead_to(builder: &mut Builder, ends: &[BlockId], next: BlockId) {
    for &end in ends.iter().filter(|&&end| end != next) {
        builder.switch_to(end);
        builder.jump(next);
    }
    builder.switch_to(next);
}

/// Makes one value of those that several blocks have computed. In the `wrong` blocks it is Wrong.
fn merge(builder: &mut Builder, mut cases: Vec<(BlockId, Value)>, wrong: &[BlockId]) -> Value {
    cases.extend(wrong.iter().map(|&block| (block, Value::wrong())));
    if let [(_, only)] = cases[..] {
        return only;
    }
    let types = cases.iter().fold(Types::default(), |all, (_, value)| all | value.types);
    let result = Variable::new(builder, None, types);
    for &(block, value) in &cases {
        builder.switch_to(block);
        result.write(builder, value);
    }
    join(builder, &cases.iter().map(|&(block, _)| block).collect::<Vec<_>>());
    result.read(types)
}

pub(super) fn not(builder: &mut Builder, operand: Value) -> Value {
    let mut wrong = Vec::new();
    let case = operand.require(builder, Type::Boolean, &mut wrong).map(|boolean| {
        (builder.block, Value::known(Type::Boolean, builder.unary(UnaryOp::Not, boolean)))
    });
    merge(builder, Vec::from_iter(case), &wrong)
}

/// `line` is the operator's.
pub(super) fn binary(
    builder: &mut Builder,
    operator: Operator,
    [left, right]: [Value; 2],
    line: Line,
) -> Value {
    let partners = |left| -> Types {
        let suits = |&right: &Type| Type::of_operation(operator, left, right) != Type::Wrong;
        right.types.iter().filter(suits).collect()
    };
    let usable = left.types.iter().filter(|&one| partners(one) != Types::default()).collect();
    let (mut cases, mut wrong) = (Vec::new(), Vec::new());
    for (left_type, block) in left.split(builder, usable, &mut wrong) {
        builder.switch_to(block);
        for (right_type, block) in right.split(builder, partners(left_type), &mut wrong) {
            builder.switch_to(block);
            let mut operands = [left.payload(left_type), right.payload(right_type)];
            if left_type != right_type {
                let integer = &mut operands[usize::from(right_type == Type::Integer)];
                *integer = builder.unary(UnaryOp::Convert(Ty::F32), *integer);
            }
            let payload = operate(builder, operator, operands, line);
            let result = Type::of_operation(operator, left_type, right_type);
            cases.push((builder.block, Value::known(result, payload)));
        }
    }
    merge(builder, cases, &wrong)
}

/// The operands have one type, which suits the operator.
fn operate(builder: &mut Builder, operator: Operator, [a, b]: [Operand; 2], line: Line) -> Operand {
    match operator {
        Operator::Add => builder.binary(BinaryOp::Add, a, b),
        Operator::Subtract => builder.binary(BinaryOp::Sub, a, b),
        Operator::Multiply => builder.binary(BinaryOp::Mul, a, b),
        Operator::Divide if builder.function.ty(a) == Ty::I64 => {
            if b.as_const().is_none_or(|divisor| matches!(divisor.bits as i64, -1 | 0)) {
                check_division(builder, a, b, line);
            }
            builder.binary(BinaryOp::Quotient, a, b)
        }
        Operator::Divide => builder.binary(BinaryOp::Div, a, b),
        Operator::Equal => builder.compare(Cond::Eq, a, b),
        Operator::Less => builder.compare(Cond::Lt, a, b),
        Operator::Greater => builder.compare(Cond::Gt, a, b),
        Operator::And => builder.binary(BinaryOp::And, a, b),
        Operator::Or => builder.binary(BinaryOp::Or, a, b),
    }
}

/// Carries on unless the divisor is zero or the quotient would overflow.
fn check_division(builder: &mut Builder, dividend: Operand, divisor: Operand, line: Line) {
    let [not_positive, failure] = [(); 2].map(|()| builder.cold_block());
    let safe = builder.new_block();
    let is_positive = builder.compare(Cond::Gt, divisor, Const::int(0));
    builder.branch(is_positive, safe, not_positive);

    builder.switch_to(not_positive);
    let [is_zero, is_minus_one, is_least] = [(divisor, 0), (divisor, -1), (dividend, i64::MIN)]
        .map(|(operand, constant)| builder.compare(Cond::Eq, operand, Const::int(constant)));
    let overflows = builder.binary(BinaryOp::And, is_minus_one, is_least);
    let fails = builder.binary(BinaryOp::Or, is_zero, overflows);
    builder.branch(fails, failure, safe);

    builder.switch_to(failure);
    builder.call(&calls::FAILED_DIVISION, &[divisor, Const::int(line.into()).into()]);
    builder.exit(Exit::Unreachable);
    builder.switch_to(safe);
}
