//! TL to IR, plainly: a label is a block, and a variable is a float with a defined-flag.

use tlc_runtime::calls;

use super::syntax::{Action, Expression, Item, Name, Operand, Operator, Tree};
use crate::ir::{
    self, BinaryOp, BlockId, Builder, Callee, Cond, Const, Exit, Expr, Function, Ty, UnaryOp, Var,
    Watch,
};
use crate::lang::Dialect;

pub(super) fn lower(tree: &Tree) -> ir::Program {
    let (ty, print, input) = match tree.dialect {
        Dialect::Haskell => (Ty::F32, &calls::PRINT_F32, &calls::INPUT_F32),
        Dialect::Python => (Ty::F64, &calls::PRINT_F64, &calls::INPUT_F64),
    };
    let mut main = Function::default();
    let mut builder = Builder::start(&mut main);
    let declare = |name: &&str| Variable {
        value: builder.named_var(ty, name),
        is_defined: builder.tag_var(Ty::Bool, Some(&format!("{name}.defined"))),
        known_in: None,
        name_at: None,
    };
    let variables = tree.variables.iter().map(declare).collect();
    let (text, jumps) = (Vec::new(), Vec::new());
    let mut lowering =
        Lowering { tree, builder, ty, print, input, variables, text, jumps, stretch: 0 };
    lowering.statements();

    let Lowering { variables, text, .. } = lowering;
    let watch = |(name, variable): (&&str, Variable)| Watch {
        name: name.to_string(),
        parts: vec![("", variable.value)],
    };
    ir::Program { main, text, watches: tree.variables.iter().zip(variables).map(watch).collect() }
}

struct Variable {
    value: Var,
    is_defined: Var,
    /// The last stretch that set or tested the flag.
    known_in: Option<usize>,
    /// Where the program's text has the name, once an error needs it.
    name_at: Option<usize>,
}

struct Lowering<'a> {
    tree: &'a Tree<'a>,
    builder: Builder<'a>,
    ty: Ty,
    print: &'static Callee,
    input: &'static Callee,
    variables: Vec<Variable>,
    text: Vec<u8>,
    /// Blocks that end in a branch, each with the statement that its first target should be.
    jumps: Vec<(BlockId, usize)>,
    /// The first statement of the current stretch, which no jump enters part way.
    stretch: usize,
}

impl Lowering<'_> {
    fn statements(&mut self) {
        let statements = &self.tree.statements;
        let mut is_target = vec![false; statements.len() + 1];
        for statement in statements {
            if let Action::If(_, label) = statement.action
                && let Some(mark) = self.tree.labels[label.slot].mark
            {
                is_target[mark.statement] = true;
            }
        }
        // Jumps are aimed afterwards, so that blocks are made in the order of the source.
        let mut block_at = Vec::with_capacity(is_target.len());
        for (index, is_target) in is_target.into_iter().enumerate() {
            if is_target {
                self.start_stretch(index);
            }
            block_at.push(self.builder.block);
            if let Some(statement) = statements.get(index) {
                self.builder.line = statement.line;
                self.action(&statement.action);
            }
        }
        self.builder.exit(Exit::Return);
        for &(from, statement) in &self.jumps {
            self.builder.function[from].exit.targets_mut()[0] = block_at[statement];
        }
    }

    fn start_stretch(&mut self, statement: usize) {
        self.stretch = statement;
        let current = self.builder.block;
        if current == Function::ENTRY || !self.builder.function[current].insts.is_empty() {
            let block = self.builder.new_block();
            self.builder.enter(block);
        }
    }

    fn action(&mut self, action: &Action) {
        action.reads().for_each(|variable| self.require_defined(variable));
        match action {
            Action::Let(variable, value) => {
                let value = self.expression(*value);
                self.builder.assign(self.variables[variable.slot].value, value);
            }
            Action::If(test, label) => self.jump(*test, *label),
            Action::Print(items) => self.print(items),
            Action::Input(variable) => {
                let line = self.line();
                self.builder.call_into(self.input, &[line], &[self.variables[variable.slot].value]);
            }
        }
        if let Some(name) = action.assigned()
            && self.learn_defined(name)
        {
            self.builder.set(self.variables[name.slot].is_defined, Const::bool(true));
        }
    }

    /// Notes that the variable has a value from here on, and tells whether that is news.
    fn learn_defined(&mut self, name: Name) -> bool {
        self.variables[name.slot].known_in.replace(self.stretch) != Some(self.stretch)
    }

    fn require_defined(&mut self, name: Name) {
        if self.learn_defined(name) {
            let spelling = self.tree.variables[name.slot];
            let variable = &mut self.variables[name.slot];
            let flag = variable.is_defined;
            let at = *variable.name_at.get_or_insert_with(|| append(&mut self.text, spelling));
            let failure = self.failure(&calls::UNDEFINED_VARIABLE, at, spelling.len());
            self.builder.require(flag, failure);
        }
    }

    /// A cold block that reports an error about a name in the program's text.
    fn failure(&mut self, report: &'static Callee, name_at: usize, length: usize) -> BlockId {
        let (current, cold) = (self.builder.block, self.builder.cold_block());
        self.builder.switch_to(cold);
        let name = self.builder.value(Expr::Text(name_at as u32));
        self.builder.call(report, &[name, Const::int(length as i64).into(), self.line()]);
        self.builder.exit(Exit::Unreachable);
        self.builder.switch_to(current);
        cold
    }

    fn line(&self) -> ir::Operand {
        Const::int(self.builder.line.into()).into()
    }

    fn jump(&mut self, test: Expression, label: Name) {
        let test = match self.operation(test) {
            comparison @ Expr::Compare(..) => self.builder.value(comparison),
            number => {
                let number = self.as_operand(number);
                self.builder.compare(Cond::Ne, number, Const::zero(self.ty))
            }
        };
        let label = &self.tree.labels[label.slot];
        let target = match label.mark {
            Some(mark) => {
                self.jumps.push((self.builder.block, mark.statement));
                self.builder.block
            }
            None => {
                let at = append(&mut self.text, label.name);
                self.failure(&calls::ILLEGAL_GOTO, at, label.name.len())
            }
        };
        self.builder.leave_if(test, target);
    }

    /// One call for each number, which also writes all the constant text up to the next.
    fn print(&mut self, items: &[Item]) {
        let mut number = None;
        let mut text = String::new();
        for (index, item) in items.iter().enumerate() {
            if index > 0 {
                text.push(' ');
            }
            match item {
                Item::Text(string) => text += string,
                Item::Value(next) => self.write(number.replace(*next), &std::mem::take(&mut text)),
            }
        }
        self.write(number, &(text + "\n"));
    }

    fn write(&mut self, number: Option<Expression>, text: &str) {
        if let Some(number) = number {
            let number = self.expression(number);
            let number = self.as_operand(number);
            let [address, length] = self.builder.text(&mut self.text, text.as_bytes());
            self.builder.call(self.print, &[number, address, length]);
        } else if !text.is_empty() {
            let text = self.builder.text(&mut self.text, text.as_bytes());
            self.builder.call(&calls::PRINT_TEXT, &text);
        }
    }

    /// The expression as a number.
    fn expression(&mut self, expression: Expression) -> Expr {
        match self.operation(expression) {
            comparison @ Expr::Compare(..) => {
                Expr::Unary(UnaryOp::Convert(self.ty), self.builder.value(comparison))
            }
            number => number,
        }
    }

    /// The expression as a number, or as a `Bool` if it is a comparison.
    fn operation(&self, expression: Expression) -> Expr {
        let (left, operator, right) = match expression {
            Expression::Single(operand) => return Expr::Copy(self.operand(operand)),
            Expression::Binary(left, operator, right) => (left, operator, right),
        };
        let (left, right) = (self.operand(left), self.operand(right));
        match operator {
            Operator::Add => Expr::Binary(BinaryOp::Add, left, right),
            Operator::Subtract => Expr::Binary(BinaryOp::Sub, left, right),
            Operator::Multiply => Expr::Binary(BinaryOp::Mul, left, right),
            Operator::Divide => Expr::Binary(BinaryOp::Div, left, right),
            Operator::Less => Expr::Compare(Cond::Lt, left, right),
            Operator::Greater => Expr::Compare(Cond::Gt, left, right),
            Operator::AtMost => Expr::Compare(Cond::Le, left, right),
            Operator::AtLeast => Expr::Compare(Cond::Ge, left, right),
            Operator::Equal => Expr::Compare(Cond::Eq, left, right),
            Operator::Unequal => Expr::Compare(Cond::Ne, left, right),
        }
    }

    fn operand(&self, operand: Operand) -> ir::Operand {
        match operand {
            Operand::Number(value) => Const::float(self.ty, value).into(),
            Operand::Variable(name) => self.variables[name.slot].value.into(),
        }
    }

    fn as_operand(&mut self, expr: Expr) -> ir::Operand {
        match expr {
            Expr::Copy(operand) => operand,
            _ => self.builder.value(expr),
        }
    }
}

/// Adds `name` to the program's text, and gives its offset.
fn append(text: &mut Vec<u8>, name: &str) -> usize {
    text.extend_from_slice(name.as_bytes());
    text.len() - name.len()
}
