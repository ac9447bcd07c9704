//! The interpreter. It is the oracle for the compiler, so it stays plain.

use tlc_runtime::{BUFFER_SIZE, Console, InputError, Message, Number, NumberBuffer, Reader};

use super::syntax::{Action, Expression, Item, Name, Operand, Operator, Statement, Tree};
use crate::lang::{Dialect, Outcome, Trace};

pub(super) fn on_console(tree: &Tree, mut console: Console, trace: Option<&Trace>) -> ! {
    let result = match (trace, tree.dialect) {
        (None, _) => run(tree, &mut console),
        (Some(trace), Dialect::Haskell) => Machine::<f32>::new(tree).trace(&mut console, trace),
        (Some(trace), Dialect::Python) => Machine::<f64>::new(tree).trace(&mut console, trace),
    };
    match result {
        Err(Stop::Failed { message, explanation }) => {
            console.fail(&message, format_args!("{explanation}"))
        }
        Ok(()) | Err(Stop::OutOfFuel) => console.exit(0),
    }
}

pub(super) fn in_memory(tree: &Tree, input: &[u8], fuel: u64) -> Option<Outcome> {
    let mut buffer = vec![0; BUFFER_SIZE];
    let mut host = Memory { fuel, ..Memory::new(input, &mut buffer) };
    let status = match run(tree, &mut host) {
        Ok(()) => 0,
        Err(Stop::Failed { message, .. }) => {
            host.print(&format!("{message}\n"));
            1
        }
        Err(Stop::OutOfFuel) => return None,
    };
    Some(Outcome { stdout: host.stdout, status })
}

/// Where a program's input comes from and its output goes.
pub(super) trait Host {
    fn print(&mut self, text: &str);
    fn read<N: Number>(&mut self) -> Result<N, InputError>;
    fn may_step(&mut self) -> bool;
}

impl Host for Console {
    fn print(&mut self, text: &str) {
        self.print_text(text.as_bytes());
    }

    fn read<N: Number>(&mut self) -> Result<N, InputError> {
        self.read_number()
    }

    fn may_step(&mut self) -> bool {
        true
    }
}

pub(super) struct Memory<'a> {
    input: Reader<'a, &'a [u8]>,
    pub stdout: Vec<u8>,
    fuel: u64,
}

impl<'a> Memory<'a> {
    pub fn new(input: &'a [u8], buffer: &'a mut [u8]) -> Self {
        Self { input: Reader::new(input, buffer), stdout: Vec::new(), fuel: u64::MAX }
    }
}

impl Host for Memory<'_> {
    fn print(&mut self, text: &str) {
        self.stdout.extend_from_slice(text.as_bytes());
    }

    fn read<N: Number>(&mut self) -> Result<N, InputError> {
        self.input.read_number()
    }

    fn may_step(&mut self) -> bool {
        self.fuel.checked_sub(1).inspect(|&left| self.fuel = left).is_some()
    }
}

pub(super) enum Stop<'a> {
    Failed { message: Message<'a>, explanation: String },
    OutOfFuel,
}

fn run<'a>(tree: &'a Tree, host: &mut impl Host) -> Result<(), Stop<'a>> {
    match tree.dialect {
        Dialect::Haskell => Machine::<f32>::new(tree).run(host),
        Dialect::Python => Machine::<f64>::new(tree).run(host),
    }
}

pub(super) trait Value: Number {
    /// `literal` is a value of this type already.
    fn from_literal(literal: f64) -> Self;
    fn widened(self) -> f64;
}

impl Value for f32 {
    fn from_literal(literal: f64) -> Self {
        literal as f32
    }

    fn widened(self) -> f64 {
        self.into()
    }
}

impl Value for f64 {
    fn from_literal(literal: f64) -> Self {
        literal
    }

    fn widened(self) -> f64 {
        self
    }
}

pub(super) struct Machine<'a, N> {
    tree: &'a Tree<'a>,
    variables: Vec<Option<N>>,
    next: usize,
    line: u64,
    /// Kept for its room.
    printed: String,
}

impl<'a, N: Value> Machine<'a, N> {
    pub fn new(tree: &'a Tree) -> Self {
        let variables = vec![None; tree.variables.len()];
        Self { tree, variables, next: 0, line: 0, printed: String::new() }
    }

    pub fn upcoming(&self) -> Option<&'a Statement<'a>> {
        self.tree.statements.get(self.next)
    }

    pub fn variable(&self, name: Name) -> Option<N> {
        self.variables[name.slot]
    }

    fn run(&mut self, host: &mut impl Host) -> Result<(), Stop<'a>> {
        while let Some(statement) = self.upcoming() {
            if !host.may_step() {
                return Err(Stop::OutOfFuel);
            }
            self.step(statement, host)?;
        }
        Ok(())
    }

    fn trace(&mut self, console: &mut Console, trace: &Trace) -> Result<(), Stop<'a>> {
        while let Some(statement @ &Statement { line, ref action }) = self.upcoming() {
            // The row of a `print` comes before what it prints.
            if let Action::Print(_) = action {
                trace.line(console, line, "");
                self.step(statement, console)?;
                continue;
            }
            self.step(statement, console).inspect_err(|_| trace.line(console, line, "fails"))?;
            let effect =
                match (action, action.assigned().and_then(|it| Some((it, self.variable(it)?)))) {
                    (_, Some((name, value))) => {
                        let name = self.tree.variables[name.slot];
                        format!("{name} = {}", value.format(&mut NumberBuffer::default()))
                    }
                    (Action::If(test, _), _) if self.evaluate(test)? != N::from(0) => {
                        "jumps".into()
                    }
                    _ => "goes on".into(),
                };
            trace.line(console, line, effect);
        }
        Ok(())
    }

    /// `statement` is the upcoming one.
    #[inline(always)]
    pub fn step(&mut self, statement: &Statement, host: &mut impl Host) -> Result<(), Stop<'a>> {
        self.line = u64::from(statement.line);
        self.next += 1;
        match &statement.action {
            Action::Let(name, value) => self.variables[name.slot] = Some(self.evaluate(value)?),
            Action::If(test, label) => {
                if self.evaluate(test)? != N::from(0) {
                    let mark = self.tree.labels[label.slot].mark;
                    self.next = mark.ok_or_else(|| self.illegal_goto(label.slot))?.statement;
                }
            }
            Action::Print(items) => {
                let mut printed = std::mem::take(&mut self.printed);
                self.format(items, &mut printed)?;
                host.print(&printed);
                self.printed = printed;
            }
            Action::Input(name) => {
                let value = host.read().map_err(|cause| self.failed_input(cause))?;
                self.variables[name.slot] = Some(value);
            }
        }
        Ok(())
    }

    fn format(&self, items: &[Item], line: &mut String) -> Result<(), Stop<'a>> {
        line.clear();
        for (index, item) in items.iter().enumerate() {
            if index > 0 {
                line.push(' ');
            }
            match item {
                Item::Text(text) => *line += text,
                Item::Value(value) => {
                    *line += self.evaluate(value)?.format(&mut NumberBuffer::default());
                }
            }
        }
        line.push('\n');
        Ok(())
    }

    pub fn evaluate(&self, expression: &Expression) -> Result<N, Stop<'a>> {
        let (left, operator, right) = match expression {
            Expression::Single(operand) => return self.value(operand),
            Expression::Binary(left, operator, right) => (left, operator, right),
        };
        let (left, right) = (self.value(left)?, self.value(right)?);
        let truth = |holds: bool| N::from(holds.into());
        Ok(match operator {
            Operator::Add => left + right,
            Operator::Subtract => left - right,
            Operator::Multiply => left * right,
            Operator::Divide => left / right,
            Operator::Less => truth(left < right),
            Operator::Greater => truth(left > right),
            Operator::AtMost => truth(left <= right),
            Operator::AtLeast => truth(left >= right),
            Operator::Equal => truth(left == right),
            Operator::Unequal => truth(left != right),
        })
    }

    fn value(&self, operand: &Operand) -> Result<N, Stop<'a>> {
        match operand {
            Operand::Number(literal) => Ok(N::from_literal(*literal)),
            Operand::Variable(name) => {
                self.variables[name.slot].ok_or_else(|| self.undefined_variable(name.slot))
            }
        }
    }

    #[cold]
    fn undefined_variable(&self, slot: usize) -> Stop<'a> {
        let (name, line) = (self.tree.variables[slot], self.line);
        let cause = format!("no `let` or `input` has given `{name}` a value yet");
        self.failure(Message::UndefinedVariable { name, line }, &cause)
    }

    #[cold]
    fn illegal_goto(&self, slot: usize) -> Stop<'a> {
        let (label, line) = (self.tree.labels[slot].name, self.line);
        let cause = format!("no line has the label `{label}`");
        self.failure(Message::IllegalGoto { label, line }, &cause)
    }

    #[cold]
    fn failed_input(&self, cause: InputError) -> Stop<'a> {
        self.failure(N::failed_input(self.line), &cause.to_string())
    }

    fn failure(&self, message: Message<'a>, cause: &str) -> Stop<'a> {
        Stop::Failed { message, explanation: format!("line {}: {cause}", self.line) }
    }
}
