//! The interpreter. It is the oracle for the compiler, so it stays plain and infers nothing.

use std::ffi::{CString, OsString};
use std::fmt;

use tlc_runtime::komainski::failed_division;
use tlc_runtime::robot::{Call, Colour, Reading, Robot, Simulator, Speed, World};
use tlc_runtime::{Console, Number, NumberBuffer, RUN_TIME_ERROR};

use super::syntax::{Action, Command, Expression, Operator, Term, Tree};
use crate::ir::Line;
use crate::lang::{Outcome, Trace};

pub(super) fn on_console(
    tree: &Tree,
    mut console: Console,
    arguments: &[OsString],
    trace: Option<&Trace>,
) -> ! {
    // The robot keeps its paths until the process ends.
    let mut arguments = arguments.iter().map(|word| {
        let word = CString::new(word.as_encoded_bytes()).expect("a command line has no zero bytes");
        &*Box::leak(word.into_boxed_c_str())
    });
    let robot = Robot::start(&mut console, &mut arguments);
    let mut host = Process { console, robot, trace };
    match Machine::new(tree, &mut host).run() {
        Err(Stop::FailedDivision { divisor, line }) => {
            host.note(line, format_args!("fails"));
            failed_division(&mut host.console, divisor, line.into())
        }
        Ok(()) | Err(Stop::OutOfFuel) => host.console.exit(0),
    }
}

/// Runs in the built-in arena.
pub(super) fn in_memory(tree: &Tree, fuel: u64) -> Option<Outcome> {
    let mut host = Memory { stdout: Vec::new(), simulator: Simulator::new(World::arena()), fuel };
    let status = match Machine::new(tree, &mut host).run() {
        Ok(()) => 0,
        Err(Stop::FailedDivision { .. }) => {
            host.print(&format!("{RUN_TIME_ERROR}\n"));
            1
        }
        Err(Stop::OutOfFuel) => return None,
    };
    Some(Outcome { stdout: host.stdout, status })
}

/// What a program prints to and drives.
trait Host {
    fn print(&mut self, text: &str);
    fn perform(&mut self, call: Call) -> Reading;
    fn may_step(&mut self) -> bool;
    /// Tells what a statement has done.
    fn note(&mut self, _line: Line, _effect: fmt::Arguments) {}
}

struct Process<'a> {
    console: Console,
    robot: Robot,
    trace: Option<&'a Trace<'a>>,
}

impl Host for Process<'_> {
    fn print(&mut self, text: &str) {
        self.console.print_text(text.as_bytes());
    }

    fn perform(&mut self, call: Call) -> Reading {
        self.robot.perform(call)
    }

    fn may_step(&mut self) -> bool {
        true
    }

    fn note(&mut self, line: Line, effect: fmt::Arguments) {
        if let Some(trace) = self.trace {
            trace.line(&mut self.console, line, effect);
        }
    }
}

struct Memory {
    stdout: Vec<u8>,
    simulator: Simulator,
    fuel: u64,
}

impl Host for Memory {
    fn print(&mut self, text: &str) {
        self.stdout.extend_from_slice(text.as_bytes());
    }

    fn perform(&mut self, call: Call) -> Reading {
        self.simulator.perform(call)
    }

    fn may_step(&mut self) -> bool {
        self.fuel.checked_sub(1).inspect(|&left| self.fuel = left).is_some()
    }
}

enum Stop {
    FailedDivision { divisor: i64, line: Line },
    OutOfFuel,
}

#[derive(Clone, Copy, PartialEq)]
enum Value {
    Integer(i64),
    Decimal(f32),
    Boolean(bool),
    Wrong,
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Value::Integer(integer) => write!(f, "Int {integer}"),
            Value::Decimal(it) => write!(f, "Decimal {}", it.format(&mut NumberBuffer::default())),
            Value::Boolean(true) => f.write_str("True"),
            Value::Boolean(false) => f.write_str("False"),
            Value::Wrong => f.write_str("Wrong"),
        }
    }
}

struct Machine<'a, H> {
    tree: &'a Tree<'a>,
    host: &'a mut H,
    variables: Vec<Value>,
    stack: Vec<Value>,
}

impl<'a, H: Host> Machine<'a, H> {
    fn new(tree: &'a Tree, host: &'a mut H) -> Self {
        Self { tree, host, variables: vec![Value::Wrong; tree.names.len()], stack: Vec::new() }
    }

    fn run(&mut self) -> Result<(), Stop> {
        let mut next = 0;
        while let Some(statement) = self.tree.statements.get(next) {
            if !self.host.may_step() {
                return Err(Stop::OutOfFuel);
            }
            next += 1;
            let line = statement.line;
            match statement.action {
                Action::Assign(slot, value) => {
                    let value = self.evaluate(value)?;
                    self.variables[slot] = value;
                    self.host.note(line, format_args!("{} = {value}", self.tree.names[slot]));
                }
                Action::Print(value) => {
                    let value = self.evaluate(value)?;
                    self.host.note(line, format_args!(""));
                    self.host.print(&format!("{value}\n"));
                }
                Action::Command(command, ref arguments) => {
                    self.command(command, arguments, line)?
                }
                Action::If { test, otherwise, end } => match self.test(test, line)? {
                    Value::Boolean(true) => {}
                    Value::Boolean(false) => next = otherwise + 1,
                    _ => next = end + 1,
                },
                Action::Else { end } => next = end + 1,
                Action::EndIf => {}
                Action::While { test, end } => {
                    if self.test(test, line)? == Value::Boolean(false) {
                        next = end + 1;
                    }
                }
                Action::EndWhile { start } => next = start,
            }
        }
        Ok(())
    }

    fn test(&mut self, test: Expression, line: Line) -> Result<Value, Stop> {
        self.evaluate(test).inspect(|value| self.host.note(line, format_args!("{value}")))
    }

    fn command(
        &mut self,
        command: Command,
        arguments: &[Expression],
        line: Line,
    ) -> Result<(), Stop> {
        use Value::Integer;
        let values: Result<Vec<_>, _> = arguments.iter().map(|&it| self.evaluate(it)).collect();
        let values = values?;
        let listed = fmt::from_fn(|f| {
            let commas = [""].into_iter().chain(std::iter::repeat(", "));
            commas.zip(&values).try_for_each(|(comma, value)| write!(f, "{comma}{value}"))
        });
        self.host.note(line, format_args!("{listed}"));
        let call = match (command, &values[..]) {
            (Command::Drive, &[Integer(speed)]) => Call::Drive(Speed::clamped(speed)),
            (Command::Turn(side), &[Integer(speed)]) => Call::Turn(side, Speed::clamped(speed)),
            (Command::Led, &[Integer(number), Integer(red), Integer(green), Integer(blue)]) => {
                Call::Led(number, Colour::clamped([red, green, blue]))
            }
            _ => return Ok(()),
        };
        self.host.perform(call);
        Ok(())
    }

    fn evaluate(&mut self, expression: Expression) -> Result<Value, Stop> {
        for node in &self.tree.nodes[expression.nodes()] {
            let value = match node.term {
                Term::Integer(integer) => Value::Integer(integer),
                Term::Decimal(decimal) => Value::Decimal(decimal),
                Term::Boolean(boolean) => Value::Boolean(boolean),
                Term::Name(slot) => self.variables[slot],
                Term::Sensor => self.sense(Call::Distance),
                Term::Light(side) => self.sense(Call::Light(side)),
                Term::Not => match self.pop() {
                    Value::Boolean(boolean) => Value::Boolean(!boolean),
                    _ => Value::Wrong,
                },
                Term::Binary { operator, line, .. } => {
                    let (right, left) = (self.pop(), self.pop());
                    operate(operator, left, right, line)?
                }
            };
            self.stack.push(value);
        }
        Ok(self.pop())
    }

    fn pop(&mut self) -> Value {
        self.stack.pop().expect("operands come before their operator")
    }

    fn sense(&mut self, call: Call) -> Value {
        match self.host.perform(call) {
            Reading::Centimetres(distance) => Value::Decimal(distance),
            Reading::IsWhite(is_white) => Value::Boolean(is_white),
            Reading::None => Value::Wrong,
        }
    }
}

fn operate(operator: Operator, left: Value, right: Value, line: Line) -> Result<Value, Stop> {
    use Value::{Boolean, Decimal, Integer, Wrong};
    Ok(match (left, right) {
        (Integer(a), Integer(b)) => match operator {
            Operator::Add => Integer(a.wrapping_add(b)),
            Operator::Subtract => Integer(a.wrapping_sub(b)),
            Operator::Multiply => Integer(a.wrapping_mul(b)),
            Operator::Divide => {
                let quotient = a.checked_div(b).ok_or(Stop::FailedDivision { divisor: b, line })?;
                Integer(quotient - i64::from(a % b != 0 && (a < 0) != (b < 0)))
            }
            _ => compare(operator, a, b),
        },
        (Integer(a), Decimal(b)) => on_decimals(operator, a as f32, b),
        (Decimal(a), Integer(b)) => on_decimals(operator, a, b as f32),
        (Decimal(a), Decimal(b)) => on_decimals(operator, a, b),
        (Boolean(a), Boolean(b)) => match operator {
            Operator::Equal => Boolean(a == b),
            Operator::And => Boolean(a && b),
            Operator::Or => Boolean(a || b),
            _ => Wrong,
        },
        _ => Wrong,
    })
}

fn on_decimals(operator: Operator, a: f32, b: f32) -> Value {
    match operator {
        Operator::Add => Value::Decimal(a + b),
        Operator::Subtract => Value::Decimal(a - b),
        Operator::Multiply => Value::Decimal(a * b),
        Operator::Divide => Value::Decimal(a / b),
        _ => compare(operator, a, b),
    }
}

fn compare<N: PartialOrd>(operator: Operator, a: N, b: N) -> Value {
    match operator {
        Operator::Equal => Value::Boolean(a == b),
        Operator::Less => Value::Boolean(a < b),
        Operator::Greater => Value::Boolean(a > b),
        _ => Value::Wrong,
    }
}
