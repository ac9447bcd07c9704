//! The functions that compiled TL programs call.
//!
//! All are called on the main thread. Text is a pointer and a length; it is UTF-8, and
//! [`PADDING`] readable bytes follow it.

use core::{ptr, slice};

use crate::message::plain;
use crate::{Console, Message, Number};

/// Text up to this length is copied by one move of this size.
const PADDING: usize = 32;

pub(crate) unsafe fn print_text(text: *const u8, len: usize) {
    // SAFETY: see the module's contract; the room holds more than `PADDING`.
    unsafe {
        let mut console = Console::resume();
        let printed = len <= PADDING
            && console.stdout.print_in_place(|room| {
                ptr::copy_nonoverlapping(text, room.as_mut_ptr(), PADDING);
                len
            });
        if !printed {
            console.print_text(slice::from_raw_parts(text, len));
        }
    }
}

pub(crate) unsafe fn print_f32(number: f32, text: *const u8, len: usize) {
    // SAFETY: see the module's contract.
    unsafe { print(number, text, len) }
}

pub(crate) unsafe fn print_f64(number: f64, text: *const u8, len: usize) {
    // SAFETY: see the module's contract.
    unsafe { print(number, text, len) }
}

pub(crate) unsafe fn input_f32(line: u64) -> f32 {
    // SAFETY: see the module's contract.
    input(unsafe { Console::resume() }, line)
}

pub(crate) unsafe fn input_f64(line: u64) -> f64 {
    // SAFETY: see the module's contract.
    input(unsafe { Console::resume() }, line)
}

pub(crate) unsafe fn undefined_variable(name: *const u8, len: usize, line: u64) -> ! {
    // SAFETY: see the module's contract.
    let (mut console, name) = unsafe { (Console::resume(), as_str(name, len)) };
    console.fail(
        &Message::UndefinedVariable { name, line },
        format_args!("line {line}: no `let` or `input` has given `{}` a value yet", plain(name)),
    )
}

pub(crate) unsafe fn illegal_goto(label: *const u8, len: usize, line: u64) -> ! {
    // SAFETY: see the module's contract.
    let (mut console, label) = unsafe { (Console::resume(), as_str(label, len)) };
    console.fail(
        &Message::IllegalGoto { label, line },
        format_args!("line {line}: no line has the label `{}`", plain(label)),
    )
}

/// Prints a number and the text that follows it.
#[inline]
unsafe fn print<N: Number>(number: N, text: *const u8, len: usize) {
    #[cold]
    #[inline(never)]
    fn slowly<N: Number>(mut console: Console, number: N, text: &[u8]) {
        console.print_number(number);
        console.print_text(text);
    }

    // SAFETY: see the module's contract; the room holds a `NumberBuffer` and `PADDING`.
    unsafe {
        let mut console = Console::resume();
        let printed = len <= PADDING
            && console.stdout.print_in_place(|room| {
                let end = number.write(&mut *room.as_mut_ptr().cast());
                ptr::copy_nonoverlapping(text, room.as_mut_ptr().add(end), PADDING);
                end + len
            });
        if !printed {
            slowly(console, number, slice::from_raw_parts(text, len));
        }
    }
}

#[inline]
fn input<N: Number>(mut console: Console, line: u64) -> N {
    /// Apart, so that the fast path needs no stack frame.
    #[inline(never)]
    fn slowly<N: Number>(mut console: Console, line: u64) -> N {
        console.reader().read_any().unwrap_or_else(|cause| {
            console.fail(&N::failed_input(line), format_args!("line {line}: {cause}"))
        })
    }

    console.reader().read_short().unwrap_or_else(|| slowly(console, line))
}

unsafe fn as_str<'a>(text: *const u8, len: usize) -> &'a str {
    // SAFETY: see the module's contract.
    unsafe { str::from_utf8_unchecked(slice::from_raw_parts(text, len)) }
}
