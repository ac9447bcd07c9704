//! The plain interpreter, which is the oracle: one stack, and every integer a big one.

use std::ffi::{CString, OsString};
use std::fmt::{self, Write};

use tlc_runtime::machine::{self, Fault, Operation, State, Value};
use tlc_runtime::{Console, RUN_TIME_ERROR};

use super::code::{Code, Instruction, Step};
use super::print::spelling;
use crate::ir::Line;
use crate::lang::{Outcome, Trace};

pub(super) fn on_console(
    code: &Code,
    mut console: Console,
    arguments: &[OsString],
    trace: Option<&Trace>,
) -> ! {
    let word = |it: &OsString| CString::new(it.as_encoded_bytes()).expect("an argument has no NUL");
    let words: Vec<_> = arguments.iter().map(word).collect();
    let words = words.iter().map(CString::as_c_str);
    let state = machine::starting_state(&mut console, words, &code.names());
    let mut interpreter = Interpreter::new(code, state);
    let result = match trace {
        None => interpreter.run(u64::MAX, |_, _, _| ()),
        Some(trace) => interpreter.run(u64::MAX, |state, step, jumps| {
            state.trace(step, jumps, trace, &mut console);
        }),
    };
    if let Some(Err((fault, line))) = result {
        fault.report(&mut console, line)
    }
    let _ = interpreter.write_result(&mut console);
    console.exit(0)
}

pub(super) fn in_memory(code: &Code, arguments: &[OsString], fuel: u64) -> Option<Outcome> {
    let names = code.names();
    let entry = |word: &OsString| {
        let (name, value) = machine::parse_argument(word.to_str()?, &names).ok()?;
        Some((name.to_owned(), value))
    };
    let Some(state) = arguments.iter().map(entry).collect() else {
        return Some(Outcome { stdout: Vec::new(), status: 2 });
    };
    let (mut interpreter, mut stdout) = (Interpreter::new(code, state), String::new());
    let has_failed = interpreter.run(fuel, |_, _, _| ())?.is_err();
    let _ = match has_failed {
        true => writeln!(stdout, "{RUN_TIME_ERROR}"),
        false => interpreter.write_result(&mut stdout),
    };
    Some(Outcome { stdout: stdout.into(), status: has_failed.into() })
}

struct Interpreter<'a> {
    code: &'a Code,
    partners: Vec<usize>,
    stack: Vec<Value>,
    variables: Vec<Option<Value>>,
    /// The arguments that the program never mentions.
    others: State,
}

impl<'a> Interpreter<'a> {
    fn new(code: &'a Code, mut state: State) -> Self {
        let variables = code.names.iter().map(|name| state.remove(name)).collect();
        Self { code, partners: code.partners(), stack: Vec::new(), variables, others: state }
    }

    /// Gives `None` if the fuel runs out. After each step, `watch` is told whether it jumped, unless
    /// it failed.
    fn run(
        &mut self,
        mut fuel: u64,
        mut watch: impl FnMut(&Self, &Step, Option<bool>),
    ) -> Option<Result<(), (Fault<'a>, Line)>> {
        let mut here = 0;
        while let Some(step) = self.code.steps.get(here) {
            let result = self.step(&step.instruction);
            watch(self, step, result.as_ref().ok().copied());
            match result {
                Ok(jumps) => here = if jumps { self.partners[here] } else { here } + 1,
                Err(fault) => return Some(Err((fault, step.line))),
            }
            // Products cost by their size, or a few rounds of squaring would fill the memory.
            let cost = match (&step.instruction, self.stack.last()) {
                (Instruction::Binary(Operation::Mult), Some(Value::Integer(product))) => {
                    1 + product.as_sign_words().1.len() as u64
                }
                _ => 1,
            };
            fuel = fuel.checked_sub(cost)?;
        }
        Some(Ok(()))
    }

    /// The machine's own code is traced by the instruction, and While by the statement.
    fn trace(&self, step: &Step, jumps: Option<bool>, trace: &Trace, console: &mut Console) {
        const MOST_VALUES: usize = 8;
        let effect = match (&step.instruction, jumps) {
            (_, None) => "fails".into(),
            (&Instruction::Store(slot), _) if let Some(value) = &self.variables[slot] => {
                format!("{} = {value}", self.code.names[slot])
            }
            (Instruction::Branch | Instruction::Do, Some(jumps)) => {
                Value::Boolean(!jumps).to_string()
            }
            (mark, _) if mark.opens() || mark.divides() || mark.closes() => return,
            _ if !self.code.shows_stack => return,
            _ => {
                let top: Vec<_> =
                    self.stack.iter().rev().take(MOST_VALUES).map(Value::to_string).collect();
                format!(
                    "[{}{}]",
                    top.join(","),
                    if self.stack.len() > MOST_VALUES { ",…" } else { "" }
                )
            }
        };
        match &step.instruction {
            _ if !self.code.shows_stack => trace.line(console, step.line, effect),
            Instruction::Do => trace.step(console, step.line, "Loop", effect),
            other => trace.step(console, step.line, &spelling(other, &self.code.names), effect),
        }
    }

    /// Gives whether to go on after the instruction's partner.
    fn step(&mut self, instruction: &Instruction) -> Result<bool, Fault<'a>> {
        match *instruction {
            Instruction::Push(ref integer) => self.push(Value::Integer(integer.clone())),
            Instruction::Boolean(boolean) => self.push(Value::Boolean(boolean)),
            Instruction::Binary(operation) => {
                let (a, b) = (self.pop(operation)?, self.pop(operation)?);
                self.push(binary(operation, a, b).ok_or(Fault::WrongType(operation))?);
            }
            Instruction::Neg => {
                let boolean = self.pop_boolean(Operation::Neg)?;
                self.push(Value::Boolean(!boolean));
            }
            Instruction::Fetch(slot) => {
                let value = self.variables[slot].clone();
                self.push(value.ok_or(Fault::Unset(&self.code.names[slot]))?);
            }
            Instruction::Store(slot) => self.variables[slot] = Some(self.pop(Operation::Store)?),
            Instruction::Branch => return Ok(!self.pop_boolean(Operation::Branch)?),
            Instruction::Do => return Ok(!self.pop_boolean(Operation::Loop)?),
            Instruction::Else | Instruction::EndLoop => return Ok(true),
            Instruction::Noop | Instruction::EndBranch | Instruction::Loop => {}
        }
        Ok(false)
    }

    fn push(&mut self, value: Value) {
        machine::ensure_room(self.stack.len());
        self.stack.push(value);
    }

    fn pop(&mut self, operation: Operation) -> Result<Value, Fault<'a>> {
        self.stack.pop().ok_or(Fault::ShortStack(operation))
    }

    fn pop_boolean(&mut self, operation: Operation) -> Result<bool, Fault<'a>> {
        match self.pop(operation)? {
            Value::Boolean(boolean) => Ok(boolean),
            Value::Integer(_) => Err(Fault::WrongType(operation)),
        }
    }

    fn write_result(self, out: &mut dyn Write) -> fmt::Result {
        if self.code.shows_stack {
            machine::write_stack(out, self.stack.into_iter().rev())?;
        }
        let mut state = self.others;
        let variables = self.code.names.iter().zip(self.variables);
        state.extend(variables.filter_map(|(name, value)| Some((name.clone(), value?))));
        machine::write_state(out, &state)
    }
}

fn binary(operation: Operation, a: Value, b: Value) -> Option<Value> {
    use Value::{Boolean, Integer};
    Some(match (operation, a, b) {
        (Operation::Add, Integer(a), Integer(b)) => Integer(a + b),
        (Operation::Sub, Integer(a), Integer(b)) => Integer(a - b),
        (Operation::Mult, Integer(a), Integer(b)) => Integer(a * b),
        (Operation::Le, Integer(a), Integer(b)) => Boolean(a <= b),
        (Operation::Equ, Integer(a), Integer(b)) => Boolean(a == b),
        (Operation::Equ, Boolean(a), Boolean(b)) => Boolean(a == b),
        (Operation::And, Boolean(a), Boolean(b)) => Boolean(a && b),
        _ => return None,
    })
}
