//! Refusing what a program is given on its command line.

use core::ffi::CStr;
use core::fmt::{self, Write};

use crate::Console;
use crate::process::{self, Ending, TROUBLE};

/// Ends the process over trouble outside the program.
pub(crate) fn refuse(explanation: fmt::Arguments<'_>) -> ! {
    // SAFETY: only the thread with the console runs a program, and it is not printing.
    unsafe { Console::resume() }.flush();
    process::report(explanation);
    process::end(Ending::Status(TROUBLE))
}

/// A word of the command line in backquotes, unable to steer a terminal.
pub(crate) struct Quoted<'a>(pub &'a CStr);

impl fmt::Display for Quoted<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_char('`')?;
        for chunk in self.0.to_bytes().utf8_chunks() {
            let invalid = chunk.invalid().iter().map(|_| '�');
            for character in chunk.valid().chars().chain(invalid) {
                f.write_char(if character.is_control() { '�' } else { character })?;
            }
        }
        f.write_char('`')
    }
}
