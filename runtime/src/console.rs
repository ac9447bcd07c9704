//! The process's standard input and output, as a program sees them.

use core::fmt::{self, Write};
use core::marker::PhantomData;

use crate::process::stdout::Stdout;
use crate::process::{self, Ending, signals};
use crate::{BUFFER_SIZE, Errno, InputError, Number, NumberBuffer, Reader, Source, platform};

/// Buffered standard input and output that lose nothing at a signal.
///
/// Printing cannot fail: a closed pipe ends the process quietly, and any other failed write with a
/// message and status 2. Dropping a console does not flush it; end with [`exit`](Self::exit).
pub struct Console {
    pub(crate) stdout: Stdout,
    not_send: PhantomData<*mut ()>,
}

impl Console {
    /// Takes over standard input and output, and the signals that end a process.
    ///
    /// # Safety
    /// From now on, no other thread may use a console or take those signals.
    pub unsafe fn start() -> Self {
        signals::install();
        // SAFETY: the caller promises the same.
        let mut console = unsafe { Self::resume() };
        console.stdout.choose_buffering();
        console
    }

    /// The console again, for a function that compiled code calls.
    ///
    /// # Safety
    /// As for [`start`](Self::start).
    #[inline]
    pub(crate) unsafe fn resume() -> Self {
        // SAFETY: the caller promises one thread, and no method calls out while it prints.
        Self { stdout: unsafe { Stdout::new() }, not_send: PhantomData }
    }

    /// On a terminal, text that ends in a newline is shown at once.
    pub fn print_text(&mut self, text: &[u8]) {
        self.stdout.print(text);
    }

    pub fn print_number<N: Number>(&mut self, number: N) {
        let mut buffer = NumberBuffer::default();
        let len = number.write(&mut buffer);
        self.print_text(&buffer[..len]);
    }

    /// Reads a number from standard input, flushing first if it may have to wait.
    pub fn read_number<N: Number>(&mut self) -> Result<N, InputError> {
        self.reader().read_number()
    }

    #[inline]
    pub(crate) fn reader(&mut self) -> &mut Reader<'static, Stdin> {
        static mut BUFFER: [u8; BUFFER_SIZE] = [0; BUFFER_SIZE];
        // SAFETY: nothing else names the buffer.
        static mut READER: Reader<'static, Stdin> =
            Reader::over_zeros(Stdin, unsafe { (&raw mut BUFFER).as_mut_unchecked() });
        // SAFETY: one thread uses consoles, and no borrow outlasts a call into the runtime.
        unsafe { (&raw mut READER).as_mut_unchecked() }
    }

    /// Call it before writing to standard error, to keep the two in order.
    pub fn flush(&mut self) {
        self.stdout.flush();
    }

    /// Flushes and ends the process. If the input is a file, the next process gets the rest of it.
    pub fn exit(&mut self, status: u8) -> ! {
        if let unread @ 1.. = self.reader().unread() {
            platform::give_back(platform::stdin(), unread);
        }
        process::end(Ending::Status(status))
    }

    /// Prints `message` as a line, puts `explanation` on standard error, and exits with status 1.
    #[cold]
    pub fn fail(&mut self, message: &dyn fmt::Display, explanation: fmt::Arguments<'_>) -> ! {
        let _ = writeln!(self, "{message}");
        self.flush();
        process::report(explanation);
        self.exit(1)
    }
}

/// Never returns an error.
impl Write for Console {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.print_text(text.as_bytes());
        Ok(())
    }
}

pub(crate) struct Stdin;

impl Source for Stdin {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize, Errno> {
        // SAFETY: only a console reads standard input, and it is not printing meanwhile.
        unsafe { Stdout::new() }.flush();
        platform::read_some(platform::stdin(), buffer)
    }
}
