//! Expressions, from our IR to Cranelift's.

use super::translate::{Translator, clif_type};
use super::{Symbol, integer};
use crate::ir::{Area, BinaryOp, Cond, Const, Expr, Inst, Op, Operand, Place, Ty, UnaryOp};
use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::immediates::{Ieee32, Ieee64};
use cranelift_codegen::ir::{
    self as clif, InstBuilder, InstructionData, MemFlagsData, Value, types,
};

impl Translator<'_> {
    /// `later` is the rest of the block.
    pub(super) fn expression(&mut self, expr: Expr, later: &[Inst]) -> Value {
        match expr {
            Expr::Copy(a) => self.read(a),
            Expr::Unary(op, a) => self.unary(op, a),
            Expr::Binary(op, a, b) if self.is_checked(op, a, b, later) => self.check(op, a, b).0,
            Expr::Binary(op, a, b) => self.binary(op, a, b),
            Expr::Overflows(op, a, b) => self.check(op, a, b).1,
            Expr::Compare(cond, a, b) => self.compare(cond, a, b),
            Expr::SameNumber(a, b) => {
                // x86 needs a second jump to tell NaN from equal, and ARM to take it for equal.
                let cond =
                    if self.backend.is_x86() { FloatCC::UnorderedOrEqual } else { FloatCC::Equal };
                let (a, b) = (self.read(a), self.operand(b));
                self.builder.ins().fcmp(cond, a, b)
            }
            Expr::Scratch(offset) => self.pointer(Place::new(Area::Scratch, offset)),
            Expr::Kernel(number) => self.kernel_address(number),
            Expr::LaneNumbers(ty, first) => self.vector_constant(ty, |lane| {
                Const::float(ty, (usize::from(first) + lane) as f64).bits
            }),
            Expr::Select(test, a, b) if let Some(value) = self.select_or_zero(test, a, b) => value,
            Expr::Select(test, a, b) => {
                let (test, yes, no) = (self.read(test), self.read(a), self.read(b));
                self.select(self.source.ty(a), test, yes, no)
            }
            Expr::Text(offset) => {
                let text = self.symbols.data(&mut self.builder, Symbol::Text);
                if offset == 0 {
                    text
                } else {
                    self.builder.ins().iadd_imm_s(text, i64::from(offset))
                }
            }
            Expr::Load(ty, place) => {
                let (address, flags) = (self.address(place), MemFlagsData::trusted());
                self.builder.ins().load(clif_type(ty), flags, address, place.offset as i32)
            }
            Expr::Entry => self.parameter.expect("only a piece asks for its entry"),
        }
    }

    /// A constant in a register. Floats come from the constant pool, by one load.
    pub(super) fn constant(&mut self, constant: Const) -> Value {
        let Const { ty, bits } = constant;
        match ty {
            Ty::Bool | Ty::I64 => self.builder.ins().iconst(clif_type(ty), bits as i64),
            Ty::F32 | Ty::F64 if bits == 0 || !self.backend.optimise => {
                self.operand(constant.into())
            }
            Ty::F32 | Ty::F64 => {
                let vector = self.constant(Const { ty: ty.vector(), bits });
                self.builder.ins().extractlane(vector, 0)
            }
            _ => {
                self.vector_constant(ty, |_| if ty.is_mask() { bits.wrapping_neg() } else { bits })
            }
        }
    }

    fn vector_constant(&mut self, ty: Ty, lane: impl Fn(usize) -> u64) -> Value {
        let bytes =
            (0..ty.lanes()).flat_map(|it| lane(it).to_le_bytes().into_iter().take(16 / ty.lanes()));
        let handle = self.builder.func.dfg.constants.insert(bytes.collect::<Vec<_>>().into());
        self.builder.ins().vconst(clif_type(ty), handle)
    }

    /// Reads an operand that x86 can take from memory: a float constant then costs no instruction.
    fn operand(&mut self, operand: Operand) -> Value {
        match operand {
            Operand::Const(Const { ty: Ty::F32, bits }) => {
                self.builder.ins().f32const(Ieee32::with_bits(bits as u32))
            }
            Operand::Const(Const { ty: Ty::F64, bits }) => {
                self.builder.ins().f64const(Ieee64::with_bits(bits))
            }
            _ => self.read(operand),
        }
    }

    fn unary(&mut self, op: UnaryOp, operand: Operand) -> Value {
        let (ty, a) = (self.source.ty(operand), self.read(operand));
        match op {
            UnaryOp::Not if ty == Ty::Bool => self.negate(a),
            // x86 has every opposite comparison, and no instruction that only inverts.
            UnaryOp::Not
                if self.backend.is_x86()
                    && matches!(self.definition(a), Some(InstructionData::FloatCompare { .. })) =>
            {
                self.negate(a)
            }
            UnaryOp::Not => self.builder.ins().bnot(a),
            UnaryOp::Abs | UnaryOp::Binade => {
                let vector = self.widen(a);
                let bits = match op {
                    UnaryOp::Abs => u64::MAX >> (65 - 8 * ty.scalar().bytes()),
                    _ => Const::float(ty, f64::INFINITY).bits,
                };
                let kept = self.constant(Const { ty: ty.vector(), bits });
                let result = self.builder.ins().band(vector, kept);
                self.narrow(ty, result)
            }
            UnaryOp::Floor if self.backend.has_floor => self.builder.ins().floor(a),
            UnaryOp::Floor => self.floor_by_adding(ty, a),
            UnaryOp::Convert(to) => self.convert(ty, to, a),
            UnaryOp::Bits if ty == Ty::F64 => self.bitcast(types::I64, a),
            UnaryOp::Bits => {
                let bits = self.bitcast(types::I32, a);
                self.builder.ins().uextend(types::I64, bits)
            }
            UnaryOp::Splat => self.builder.ins().splat(clif_type(ty.vector()), a),
            UnaryOp::LaneBits => self.builder.ins().vhigh_bits(types::I64, a),
            UnaryOp::AnyLane if self.backend.is_x86() => {
                let bits = self.builder.ins().vhigh_bits(types::I32, a);
                self.builder.ins().icmp_imm_s(IntCC::NotEqual, bits, 0)
            }
            UnaryOp::AnyLane => self.builder.ins().vany_true(a),
            UnaryOp::LaneSum => {
                let mut lanes: Vec<_> =
                    (0..ty.lanes() as u8).map(|it| self.builder.ins().extractlane(a, it)).collect();
                while lanes.len() > 1 {
                    let (low, high) = lanes.split_at(lanes.len() / 2);
                    lanes = low
                        .iter()
                        .zip(high)
                        .map(|(&a, &b)| self.builder.ins().fadd(a, b))
                        .collect();
                }
                lanes[0]
            }
            UnaryOp::LowestBit => self.builder.ins().ctz(a),
        }
    }

    fn convert(&mut self, from: Ty, to: Ty, a: Value) -> Value {
        match (from.scalar(), to) {
            (Ty::Bool, Ty::I64) => self.builder.ins().uextend(types::I64, a),
            (Ty::Bool, Ty::Mask4 | Ty::Mask2) => {
                let lane = self.builder.ins().bmask(clif_type(to).lane_type(), a);
                self.builder.ins().splat(clif_type(to), lane)
            }
            (Ty::Bool, _) => {
                let mask = self.mask(to.vector(), a);
                let one = self.constant(Const::float(to.vector(), 1.0));
                let result = self.builder.ins().band(mask, one);
                self.narrow(to, result)
            }
            (Ty::I64, _) => self.builder.ins().fcvt_from_sint(clif_type(to), a),
            _ => self.builder.ins().fcvt_to_sint_sat(types::I64, a),
        }
    }

    /// Adding and taking away 2^23 (or 2^52) rounds to a whole number; larger floats are whole.
    fn floor_by_adding(&mut self, ty: Ty, a: Value) -> Value {
        let (vector, x) = (ty.vector(), self.widen(a));
        let big = self.constant(Const::float(vector, ty.exact_limit() / 2.0));
        let minus_zero = self.constant(Const::float(vector, -0.0));
        let sign = self.builder.ins().band(x, minus_zero);
        let size = self.builder.ins().bxor(x, sign);
        let is_small = self.builder.ins().fcmp(FloatCC::LessThan, size, big);
        let is_small = self.mask(vector, is_small);
        let shift = self.builder.ins().bor(big, sign);
        let shift = self.builder.ins().band(shift, is_small);
        let sum = self.builder.ins().fadd(x, shift);
        let nearest = self.builder.ins().fsub(sum, shift);
        let went_up = self.builder.ins().fcmp(FloatCC::LessThan, x, nearest);
        let excess = self.convert(vector.truth(), vector, went_up);
        let result = self.builder.ins().fsub(nearest, excess);
        self.narrow(ty, result)
    }

    fn binary(&mut self, op: BinaryOp, left: Operand, right: Operand) -> Value {
        let ty = self.source.ty(left);
        let commutes = matches!(op, BinaryOp::Add | BinaryOp::Mul);
        let swap = commutes && left.as_const().is_some();
        let (left, right) = if swap { (right, left) } else { (left, right) };
        let a = self.read(left);
        if let Operand::Const(Const { ty: Ty::I64, bits }) = right
            && self.backend.optimise
            && let Some(quick) = integer::by_constant(&mut self.builder, op, a, bits as i64)
        {
            return quick;
        }
        // Only one operand can come from memory.
        let is_loaded = matches!(self.definition(a), Some(InstructionData::Load { .. }));
        let b = if is_loaded { self.read(right) } else { self.operand(right) };
        let (is_float, ins) = (ty.scalar().is_float(), self.builder.ins());
        match op {
            BinaryOp::Add if is_float => ins.fadd(a, b),
            BinaryOp::Sub if is_float => ins.fsub(a, b),
            BinaryOp::Mul if is_float => ins.fmul(a, b),
            BinaryOp::Add => ins.iadd(a, b),
            BinaryOp::Sub => ins.isub(a, b),
            BinaryOp::Mul => ins.imul(a, b),
            BinaryOp::Div => ins.fdiv(a, b),
            BinaryOp::Quotient => integer::quotient(&mut self.builder, a, b),
            BinaryOp::And => ins.band(a, b),
            BinaryOp::Or => ins.bor(a, b),
            BinaryOp::Xor => ins.bxor(a, b),
            BinaryOp::UnsignedQuotient => ins.udiv(a, b),
            BinaryOp::ShiftLeft => ins.ishl(a, b),
            BinaryOp::ShiftRight => ins.ushr(a, b),
            BinaryOp::Min if !is_float => ins.smin(a, b),
            BinaryOp::Max if !is_float => ins.smax(a, b),
            // Cranelift turns just these shapes into its min and max instructions.
            BinaryOp::Min | BinaryOp::Max => {
                let (low, high) = if op == BinaryOp::Min { (a, b) } else { (b, a) };
                let test = ins.fcmp(FloatCC::LessThan, low, high);
                if ty.is_float() {
                    return self.builder.ins().select(test, a, b);
                }
                let mask = self.mask(ty, test);
                self.builder.ins().bitselect(mask, a, b)
            }
        }
    }

    /// Whether the block also asks if this operation overflows.
    fn is_checked(&self, op: BinaryOp, a: Operand, b: Operand, later: &[Inst]) -> bool {
        const LOOK_AHEAD: usize = 4;
        let asks =
            |inst: &Inst| matches!(inst.op, Op::Assign(_, e) if e == Expr::Overflows(op, a, b));
        self.checked.contains_key(&(op, a, b)) || later.iter().take(LOOK_AHEAD).any(asks)
    }

    fn check(&mut self, op: BinaryOp, left: Operand, right: Operand) -> (Value, Value) {
        if let Some(&known) = self.checked.get(&(op, left, right)) {
            return known;
        }
        let (a, b) = (self.read(left), self.read(right));
        let results = match op {
            BinaryOp::Add => self.builder.ins().sadd_overflow(a, b),
            BinaryOp::Sub => self.builder.ins().ssub_overflow(a, b),
            _ => self.builder.ins().smul_overflow(a, b),
        };
        // One operation and its check stand together, so only the latest is worth keeping.
        self.checked.clear();
        self.checked.insert((op, left, right), results);
        results
    }

    fn compare(&mut self, cond: Cond, left: Operand, right: Operand) -> Value {
        if left.as_const().is_some() && right.as_var().is_some() {
            return self.compare(cond.swapped(), right, left);
        }
        let (float, int) = match cond {
            Cond::Lt => (FloatCC::LessThan, IntCC::SignedLessThan),
            Cond::Le => (FloatCC::LessThanOrEqual, IntCC::SignedLessThanOrEqual),
            Cond::Gt => (FloatCC::GreaterThan, IntCC::SignedGreaterThan),
            Cond::Ge => (FloatCC::GreaterThanOrEqual, IntCC::SignedGreaterThanOrEqual),
            Cond::Eq => (FloatCC::Equal, IntCC::Equal),
            Cond::Ne => (FloatCC::NotEqual, IntCC::NotEqual),
        };
        let a = self.read(left);
        // x86 tests `a > b` with `b` in memory, but `a < b` as `b > a`.
        let b = if matches!(cond, Cond::Gt | Cond::Ge) {
            self.operand(right)
        } else {
            self.read(right)
        };
        if self.source.ty(left).scalar().is_float() {
            self.builder.ins().fcmp(float, a, b)
        } else {
            self.builder.ins().icmp(int, a, b)
        }
    }

    /// A choice between a float and 0.0 needs only the mask.
    fn select_or_zero(&mut self, test: Operand, yes: Operand, no: Operand) -> Option<Value> {
        let ty = self.source.ty(yes);
        let zero = Operand::from(Const::zero(ty));
        if !ty.scalar().is_float() || self.has_float_select(ty) || (yes != zero && no != zero) {
            return None;
        }
        let (test, value) = (self.read(test), self.read(if no == zero { yes } else { no }));
        let (mask, value) = (self.mask(ty.vector(), test), self.widen(value));
        let ins = self.builder.ins();
        let result = if no == zero { ins.band(value, mask) } else { ins.band_not(value, mask) };
        Some(self.narrow(ty, result))
    }

    /// On x86, Cranelift's `select` of floats is a branch, so they are blended through a mask.
    fn has_float_select(&self, ty: Ty) -> bool {
        ty.is_float() && !self.backend.is_x86()
    }

    fn select(&mut self, ty: Ty, test: Value, yes: Value, no: Value) -> Value {
        match ty {
            Ty::Bool | Ty::I64 => self.builder.ins().select(test, yes, no),
            _ if self.has_float_select(ty) => self.builder.ins().select(test, yes, no),
            Ty::Mask4 | Ty::Mask2 => self.builder.ins().bitselect(test, yes, no),
            Ty::F32x4 | Ty::F64x2 if self.backend.has_blend => {
                let [yes, no] = [yes, no].map(|v| self.bitcast(clif_type(ty.truth()), v));
                let result = self.builder.ins().blendv(test, yes, no);
                self.bitcast(clif_type(ty), result)
            }
            _ => {
                let mask = self.mask(ty.vector(), test);
                let mask = self.narrow(ty, mask);
                self.builder.ins().bitselect(mask, yes, no)
            }
        }
    }

    /// `test` as all ones or all zeros, in a float vector. A `Bool` fills just the first lane.
    fn mask(&mut self, vector: Ty, test: Value) -> Value {
        let vector = clif_type(vector);
        let mask = match self.definition(test) {
            _ if self.type_of(test).is_vector() => test,
            Some(InstructionData::FloatCompare { cond, args, .. })
                if self.type_of(args[0]) == vector.lane_type() =>
            {
                let [a, b] = args.map(|arg| self.widen(arg));
                self.builder.ins().fcmp(cond, a, b)
            }
            _ => {
                let lane = self.builder.ins().bmask(vector.lane_type().as_int(), test);
                self.builder.ins().scalar_to_vector(vector.as_int(), lane)
            }
        };
        self.bitcast(vector, mask)
    }

    /// A vector whose first lane is the float `value`; a vector stays as it is.
    fn widen(&mut self, value: Value) -> Value {
        let ty = self.type_of(value);
        let vector = if ty == types::F32 { Ty::F32x4 } else { Ty::F64x2 };
        match self.definition(value) {
            _ if ty.is_vector() => value,
            Some(InstructionData::BinaryImm8 {
                opcode: clif::Opcode::Extractlane,
                arg,
                imm: 0,
            }) => arg,
            Some(InstructionData::UnaryIeee32 { imm, .. }) => {
                self.constant(Const { ty: vector, bits: imm.bits().into() })
            }
            Some(InstructionData::UnaryIeee64 { imm, .. }) => {
                self.constant(Const { ty: vector, bits: imm.bits() })
            }
            _ => self.builder.ins().splat(clif_type(vector), value),
        }
    }

    fn narrow(&mut self, ty: Ty, vector: Value) -> Value {
        if ty.is_float() { self.builder.ins().extractlane(vector, 0) } else { vector }
    }

    fn bitcast(&mut self, to: clif::Type, value: Value) -> Value {
        self.builder.ins().bitcast(to, MemFlagsData::new(), value)
    }

    fn type_of(&self, value: Value) -> clif::Type {
        self.builder.func.dfg.value_type(value)
    }
}
