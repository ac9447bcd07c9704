//! The stack machine's values, arguments, errors and final output, which `tli`
//! shares, and the functions that compiled programs call.

pub mod abi;
mod arguments;
#[cfg(feature = "executable")]
pub(crate) mod calls;
#[cfg(feature = "executable")]
mod heap;
#[cfg(feature = "executable")]
mod tagged;

use alloc::collections::BTreeMap;
use alloc::string::String;
use core::fmt::{self, Write};

pub use arguments::{HELP, continues_name, parse_argument, starting_state, starts_name};
use dashu_int::IBig;

use crate::usage::refuse;
use crate::{Console, RUN_TIME_ERROR};

/// Stops a loop that pushes for ever before it takes all of the computer's memory.
const DEEPEST_STACK: usize = 1 << 25;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Value {
    Integer(IBig),
    Boolean(bool),
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Integer(integer) => integer.fmt(f),
            Self::Boolean(boolean) => f.write_str(if *boolean { "True" } else { "False" }),
        }
    }
}

pub type State = BTreeMap<String, Value>;

/// Whatever takes values off the stack.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    Add,
    Sub,
    Mult,
    Le,
    Equ,
    And,
    Neg,
    Store,
    Branch,
    Loop,
}

/// The cause of a run-time error.
#[derive(Clone, Copy, Debug)]
pub enum Fault<'a> {
    Unset(&'a str),
    WrongType(Operation),
    ShortStack(Operation),
}

impl Fault<'_> {
    pub fn report(self, console: &mut Console, line: u32) -> ! {
        console.fail(&RUN_TIME_ERROR, format_args!("line {line}: {self}"))
    }
}

impl fmt::Display for Fault<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unset(name) => {
                write!(f, "`{name}` has no value yet; an argument such as `{name}=1` gives it one")
            }
            Self::ShortStack(operation) => {
                write!(f, "the stack has too few values for `{operation:?}`")
            }
            Self::WrongType(operation) => f.write_str(match operation {
                Operation::Add => "a boolean cannot be added",
                Operation::Sub => "a boolean cannot take part in a subtraction",
                Operation::Mult => "a boolean cannot be multiplied",
                Operation::Le => "a boolean cannot be compared by size",
                Operation::Equ => "an integer cannot be compared with a boolean",
                Operation::And => "a conjunction needs two booleans, but met an integer",
                Operation::Neg => "a negation needs a boolean, but met an integer",
                Operation::Store | Operation::Branch | Operation::Loop => {
                    "the condition is an integer, not a boolean"
                }
            }),
        }
    }
}

/// Call it before pushing on a stack that holds `depth` values.
#[inline]
pub fn ensure_room(depth: usize) {
    if depth >= DEEPEST_STACK {
        refuse(format_args!("out of memory: the stack is at its limit of {DEEPEST_STACK} values"))
    }
}

/// Ends the process without allocating. Any thread may call it while none prints.
#[cold]
pub fn out_of_memory(bytes: usize) -> ! {
    refuse(format_args!("out of memory: the system refused {bytes} more bytes"))
}

/// The line that shows a stack, whose values come top first.
pub fn write_stack(out: &mut dyn Write, stack: impl Iterator<Item = Value>) -> fmt::Result {
    write_line(out, stack)
}

pub fn write_state(out: &mut dyn Write, state: &State) -> fmt::Result {
    let entries = state.iter();
    write_line(out, entries.map(|(name, value)| fmt::from_fn(move |f| write!(f, "{name}={value}"))))
}

fn write_line(out: &mut dyn Write, items: impl Iterator<Item: fmt::Display>) -> fmt::Result {
    for (index, item) in items.enumerate() {
        write!(out, "{}{item}", if index == 0 { "" } else { "," })?;
    }
    out.write_char('\n')
}
