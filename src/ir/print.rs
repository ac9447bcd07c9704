//! IR as text.

use super::{BinaryOp, Cond, Const, Exit, Expr, Function, Line, Op, Operand, Place, Role, Ty};
use super::{BlockId, UnaryOp};
use std::fmt;

/// Text whose rows each belong to a source line.
#[derive(Clone, Debug, Default)]
pub(crate) struct Listing {
    pub rows: Vec<(Line, String)>,
}

impl fmt::Display for Listing {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.rows.iter().try_for_each(|(_, row)| writeln!(out, "{row}"))
    }
}

impl fmt::Display for BlockId {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "b{}", self.0)
    }
}

/// How much of a constant text is shown beside its address.
const PREVIEW_BYTES: usize = 40;

impl Function {
    /// `text` is the program's constant text.
    pub fn listing(&self, text: &[u8]) -> Listing {
        let mut rows = Vec::new();
        for id in self.block_ids() {
            let role = match self[id].role {
                Role::Normal => "",
                Role::Aside => " aside",
                Role::Cold => " cold",
                Role::Fallback => " fallback",
            };
            rows.push((0, format!("{id}:{role}")));
            let mut address = None;
            for inst in &self[id].insts {
                let mut row = format!("    {}", self.show_op(&inst.op));
                match &inst.op {
                    Op::Assign(var, Expr::Text(offset)) => address = Some((*var, *offset as usize)),
                    Op::Call(call) => row.extend(address.and_then(|(var, offset)| {
                        let pair = call.args.windows(2).find(|pair| pair[0] == var.into())?;
                        let length = (pair[1].as_const()?.bits as usize).min(PREVIEW_BYTES);
                        let preview = String::from_utf8_lossy(text.get(offset..offset + length)?);
                        Some(format!("  ; {preview:?}"))
                    })),
                    _ => {}
                }
                rows.push((inst.line, row));
            }
            rows.push((self[id].exit_line, format!("    {}", self.show_exit(&self[id].exit))));
        }
        for (number, kernel) in self.kernels.iter().enumerate() {
            rows.push((0, format!("; kernel {number}")));
            rows.extend(kernel.listing(text).rows);
        }
        Listing { rows }
    }

    fn show(&self, operand: impl Into<Operand>) -> String {
        match operand.into() {
            Operand::Const(constant) => show_constant(constant),
            Operand::Var(var) => {
                let name = self.vars[var.index()].name.as_deref().unwrap_or("");
                format!("{}%{}", name.escape_debug(), var.0)
            }
        }
    }

    fn show_all<T: Into<Operand> + Copy>(&self, operands: &[T]) -> String {
        operands.iter().map(|&operand| self.show(operand)).collect::<Vec<_>>().join(", ")
    }

    fn show_op(&self, op: &Op) -> String {
        match op {
            Op::Assign(var, expr) => {
                format!("{}: {} = {}", self.show(*var), word(self.ty(*var)), self.show_expr(*expr))
            }
            Op::Store(place, value) => {
                format!("{} = {}", self.show_place(*place), self.show(*value))
            }
            Op::Call(call) => {
                let equals = if call.results.is_empty() { "" } else { " = " };
                let (results, args) = (self.show_all(&call.results), self.show_all(&call.args));
                format!("{results}{equals}call {}({args})", call.callee.symbol)
            }
            Op::Run { kernel, record } => format!("run kernel {kernel} on scratch + {record}"),
            Op::Note(version) => format!("; {version}"),
        }
    }

    fn show_place(&self, place: Place) -> String {
        let (area, offset) = (word(place.area), u64::from(place.offset));
        match place.index {
            Operand::Const(index) => format!("{area}[{}]", offset.wrapping_add(index.bits)),
            index => format!("{area}[{offset} + {}]", self.show(index)),
        }
    }

    fn show_expr(&self, expr: Expr) -> String {
        let infix = |a, sign: &str, b| format!("{} {sign} {}", self.show(a), self.show(b));
        match expr {
            Expr::Copy(a) => self.show(a),
            Expr::Unary(UnaryOp::Convert(_), a) => format!("convert {}", self.show(a)),
            Expr::Unary(op, a) => format!("{} {}", word(op), self.show(a)),
            Expr::Binary(op, a, b) => infix(a, &operator(op), b),
            Expr::Compare(cond, a, b) => infix(a, comparison(cond), b),
            Expr::SameNumber(a, b) => infix(a, "is", b),
            Expr::Overflows(op, a, b) => format!("overflows {}", infix(a, &operator(op), b)),
            Expr::Select(test, a, b) => format!("{} ? {}", self.show(test), infix(a, ":", b)),
            Expr::Text(offset) => format!("text + {offset}"),
            Expr::Scratch(offset) => format!("scratch + {offset}"),
            Expr::Kernel(number) => format!("kernel {number}"),
            Expr::LaneNumbers(_, first) => format!("lane + {first}"),
            Expr::Load(_, place) => self.show_place(place),
            Expr::Entry => "entry".into(),
        }
    }

    fn show_exit(&self, exit: &Exit) -> String {
        match exit {
            Exit::Jump(target) => format!("goto {target}"),
            Exit::Branch(test, [yes, no]) => {
                format!("if {} goto {yes} else {no}", self.show(*test))
            }
            Exit::Switch(index, targets) => {
                let targets: Vec<_> = targets.iter().map(BlockId::to_string).collect();
                format!("switch {} goto {}", self.show(*index), targets.join(", "))
            }
            Exit::Return => "return".into(),
            Exit::Leave { piece, entry } => format!("goto piece {piece}, entry {entry}"),
            Exit::Unreachable => "unreachable".into(),
        }
    }
}

fn word(name: impl fmt::Debug) -> String {
    format!("{name:?}").to_lowercase()
}

fn show_constant(constant: Const) -> String {
    match constant.ty.scalar() {
        Ty::Bool => (constant.bits != 0).to_string(),
        Ty::F32 => format!("{:?}", f32::from_bits(constant.bits as u32)),
        Ty::F64 => format!("{:?}", f64::from_bits(constant.bits)),
        _ => (constant.bits as i64).to_string(),
    }
}

fn operator(op: BinaryOp) -> String {
    match op {
        BinaryOp::Add => "+".into(),
        BinaryOp::Sub => "-".into(),
        BinaryOp::Mul => "*".into(),
        BinaryOp::Div => "/".into(),
        BinaryOp::ShiftLeft => "<<".into(),
        BinaryOp::ShiftRight => ">>".into(),
        named => word(named),
    }
}

fn comparison(cond: Cond) -> &'static str {
    match cond {
        Cond::Lt => "<",
        Cond::Le => "<=",
        Cond::Gt => ">",
        Cond::Ge => ">=",
        Cond::Eq => "==",
        Cond::Ne => "!=",
    }
}
