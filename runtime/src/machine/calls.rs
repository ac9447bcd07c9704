//! The functions that compiled While and stack-machine programs call.
//!
//! All are called on the process's only thread, `machine_start` first. A big value that they
//! are given is alive, and they take over its reference unless they say otherwise.
//! A `site` is a packed [`Site`], and a `slot` numbers one of the program's names.

use alloc::vec::Vec;
use core::{mem, slice, str};

use dashu_int::IBig;

use super::abi::{BIG, BOOLEAN, Site, Tagged, UNSET, WORD};
use super::tagged::Integer;
use super::{Fault, Operation, State, ensure_room, starting_state, write_stack, write_state};
use crate::Console;

struct Machine {
    names: Vec<&'static str>,
    /// The arguments at first and the result at last. In between, compiled code has the variables.
    state: State,
    /// The part of the stack whose depth the compiler could not know.
    stack: Vec<Tagged>,
}

/// # Safety
/// See the module's contract. The borrow must end with the call from compiled code.
unsafe fn machine() -> &'static mut Machine {
    static mut MACHINE: Machine =
        Machine { names: Vec::new(), state: State::new(), stack: Vec::new() };
    // SAFETY: the caller promises that this is the only borrow.
    unsafe { (&raw mut MACHINE).as_mut_unchecked() }
}

#[cold]
fn fail(fault: Fault, line: u32) -> ! {
    // SAFETY: see the module's contract.
    fault.report(&mut unsafe { Console::resume() }, line)
}

/// `names` is UTF-8, with a newline after each name.
pub(crate) unsafe fn machine_start(names: *const u8, length: usize) {
    // SAFETY: see the module's contract. The text is a constant of the program.
    let (machine, mut console, names) = unsafe {
        (
            machine(),
            Console::resume(),
            str::from_utf8_unchecked(slice::from_raw_parts(names, length)),
        )
    };
    machine.names = names.split_terminator('\n').collect();
    machine.state = starting_state(&mut console, crate::arguments().skip(1), &machine.names);
}

pub(crate) unsafe fn starting_value(slot: usize) -> Tagged {
    // SAFETY: see the module's contract.
    let machine = unsafe { machine() };
    machine.state.get(machine.names[slot]).cloned().map_or(Tagged::UNSET, Tagged::of_value)
}

pub(crate) unsafe fn final_value(slot: usize, tag: i64, payload: i64) {
    // SAFETY: see the module's contract.
    let (machine, value) = unsafe { (machine(), Tagged { tag, payload }.into_value()) };
    machine.state.extend(value.map(|value| (machine.names[slot].into(), value)));
}

pub(crate) unsafe fn machine_finish(shows_stack: bool) {
    // SAFETY: see the module's contract.
    let (machine, mut console) = unsafe { (machine(), Console::resume()) };
    if shows_stack {
        let stack = mem::take(&mut machine.stack).into_iter().rev();
        // SAFETY: the stack has a reference for each of its values.
        let _ = write_stack(&mut console, stack.filter_map(|value| unsafe { value.into_value() }));
    }
    let _ = write_state(&mut console, &machine.state);
}

/// The bytes are two's complement, lowest first.
pub(crate) unsafe fn big_literal(bytes: *const u8, length: usize) -> i64 {
    // SAFETY: the bytes are a constant of the program.
    Tagged::of_integer(IBig::from_le_bytes(unsafe { slice::from_raw_parts(bytes, length) })).payload
}

/// Counts one more reference.
pub(crate) unsafe fn retain(tag: i64, payload: i64) {
    // SAFETY: see the module's contract.
    unsafe { Tagged { tag, payload }.retain() }
}

pub(crate) unsafe fn release(tag: i64, payload: i64) {
    if tag == BIG {
        // SAFETY: see the module's contract.
        drop(unsafe { Tagged { tag, payload }.into_integer() });
    }
}

pub(crate) unsafe fn expect_set(tag: i64, slot: usize, line: u64) {
    if tag == UNSET {
        // SAFETY: see the module's contract.
        fail(Fault::Unset(unsafe { machine() }.names[slot]), line as u32)
    }
}

pub(crate) fn expect_boolean(tag: i64, site: i64) {
    if tag != BOOLEAN {
        let Site { operation, line, .. } = Site::unpack(site);
        fail(Fault::WrongType(operation), line)
    }
}

/// # Safety
/// Big operands are alive, and the caller gives up those that `site` consumes.
unsafe fn integers(site: Site, operands: [Tagged; 2]) -> [Integer; 2] {
    for (operand, is_consumed) in operands.into_iter().zip(site.consumes) {
        if !is_consumed {
            // SAFETY: the caller promises that it is alive.
            unsafe { operand.retain() }
        }
    }
    // SAFETY: there is now a reference to give up for each.
    let integers = operands.map(|operand| unsafe { operand.into_integer() });
    integers.map(|it| it.unwrap_or_else(|| fail(Fault::WrongType(site.operation), site.line)))
}

/// `Add`, `Sub` or `Mult` of any two values.
pub(crate) unsafe fn arithmetic(site: i64, a_tag: i64, a: i64, b_tag: i64, b: i64) -> Tagged {
    let site = Site::unpack(site);
    let word = match site.operation {
        _ if (a_tag, b_tag) != (WORD, WORD) => None,
        Operation::Add => a.checked_add(b),
        Operation::Sub => a.checked_sub(b),
        _ => a.checked_mul(b),
    };
    if let Some(payload) = word {
        return Tagged { tag: WORD, payload };
    }
    let operands = [Tagged { tag: a_tag, payload: a }, Tagged { tag: b_tag, payload: b }];
    // SAFETY: see the module's contract.
    let [a, b] = unsafe { integers(site, operands) };
    Tagged::of_integer(a.combine(site.operation, b))
}

/// `Le` or `Equ` of any two values.
pub(crate) unsafe fn compare(site: i64, a_tag: i64, a: i64, b_tag: i64, b: i64) -> bool {
    let site = Site::unpack(site);
    let order = match (a_tag, b_tag, site.operation) {
        (WORD, WORD, _) | (BOOLEAN, BOOLEAN, Operation::Equ) => a.cmp(&b),
        _ => {
            let operands = [Tagged { tag: a_tag, payload: a }, Tagged { tag: b_tag, payload: b }];
            // SAFETY: see the module's contract.
            let [a, b] = unsafe { integers(site, operands) };
            a.get().cmp(b.get())
        }
    };
    if site.operation == Operation::Le { order.is_le() } else { order.is_eq() }
}

pub(crate) unsafe fn push(tag: i64, payload: i64) {
    // SAFETY: see the module's contract.
    let stack = &mut unsafe { machine() }.stack;
    ensure_room(stack.len());
    stack.push(Tagged { tag, payload });
}

pub(crate) unsafe fn pop(site: i64) -> Tagged {
    // SAFETY: see the module's contract.
    unsafe { machine() }.stack.pop().unwrap_or_else(|| {
        let Site { operation, line, .. } = Site::unpack(site);
        fail(Fault::ShortStack(operation), line)
    })
}
