//! Integer multiplication and division, which are far quicker by some constants.

use crate::ir::BinaryOp;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value, types};
use cranelift_frontend::FunctionBuilder;

/// A quicker way to `a op constant`, if there is one.
pub(super) fn by_constant(
    builder: &mut FunctionBuilder,
    op: BinaryOp,
    a: Value,
    constant: i64,
) -> Option<Value> {
    match (op, constant) {
        // x86 adds a shifted register in one step.
        (BinaryOp::Mul, 3 | 5 | 9) => {
            let shifted = builder.ins().ishl_imm_s(a, i64::from(constant.ilog2()));
            Some(builder.ins().iadd(a, shifted))
        }
        (BinaryOp::Mul, 2..) if constant.count_ones() == 1 => {
            Some(builder.ins().ishl_imm_s(a, i64::from(constant.ilog2())))
        }
        (BinaryOp::UnsignedQuotient, 2..) => Some(natural_quotient(builder, a, constant)),
        (BinaryOp::Quotient, 2..) => Some(quick_quotient(builder, a, constant)),
        _ => None,
    }
}

/// `a / divisor`, rounded down, without dividing. The divisor is above 1.
fn quick_quotient(builder: &mut FunctionBuilder, a: Value, divisor: i64) -> Value {
    if divisor.count_ones() == 1 {
        return builder.ins().sshr_imm_s(a, i64::from(divisor.ilog2()));
    }
    // For a negative `a` the quotient is `!(!a / divisor)`.
    let sign = builder.ins().sshr_imm_s(a, 63);
    let dividend = builder.ins().bxor(a, sign);
    let quotient = natural_quotient(builder, dividend, divisor);
    builder.ins().bxor(quotient, sign)
}

/// The same, where `a` is not negative.
fn natural_quotient(builder: &mut FunctionBuilder, a: Value, divisor: i64) -> Value {
    let bits = i64::from((divisor - 1).ilog2()) + 1;
    if divisor.count_ones() == 1 {
        return builder.ins().ushr_imm_s(a, bits);
    }
    // Rounded up, this is off by less than 2^-63 / divisor, which never reaches the next integer.
    let reciprocal = (1_u128 << (63 + bits)) / divisor as u128 + 1;
    let reciprocal = builder.ins().iconst(types::I64, reciprocal as i64);
    let scaled = builder.ins().umulhi(a, reciprocal);
    builder.ins().ushr_imm_s(scaled, bits - 1)
}

/// `a / b`, rounded down.
pub(super) fn quotient(builder: &mut FunctionBuilder, a: Value, b: Value) -> Value {
    let towards_zero = builder.ins().sdiv(a, b);
    let product = builder.ins().imul(towards_zero, b);
    let signs = builder.ins().bxor(a, b);
    let minus_one_if_negative = builder.ins().sshr_imm_s(signs, 63);
    let lower = builder.ins().iadd(towards_zero, minus_one_if_negative);
    let is_exact = builder.ins().icmp(IntCC::Equal, product, a);
    builder.ins().select(is_exact, towards_zero, lower)
}
