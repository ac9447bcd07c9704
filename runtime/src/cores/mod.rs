//! Shares the rounds of a loop among cores.
//!
//! The main thread runs the loop a *stretch* of rounds at a time, and asks here between stretches.
//! Later stretches are offered to workers, with a guess at the values that each will start from. A
//! worker's outcome is used only if it is there in time and the guess was right, bit for bit.
//! Otherwise the main thread runs the stretch itself, so it never waits, and neither a guess nor
//! timing can change what a program does.

mod board;
mod crew;
mod pace;
mod worker;

use core::sync::atomic::AtomicU64;

use crate::processor;
use crew::Crew;
use pace::Pace;

/// The most variables that a stretch starts from, and the most that it ends with.
pub const MOST_VALUES: usize = 32;
pub const LOG_BYTES: usize = 1 << 17;
/// What a task may use after its [`Stretch`]. It starts as zeros for each loop.
pub const SPARE_BYTES: usize = 1 << 16;

/// Compiled code that runs one stretch, and has no effect outside it.
#[cfg(target_arch = "x86_64")]
pub type Task = unsafe extern "sysv64" fn(*mut Stretch);
#[cfg(not(target_arch = "x86_64"))]
pub type Task = unsafe extern "C" fn(*mut Stretch);

/// Each is at the start of its word.
type Values = [u64; MOST_VALUES];

#[derive(Clone, Copy)]
#[repr(C)]
pub struct Order {
    pub rounds: u64,
    pub inputs: Values,
}

#[repr(C)]
pub struct Outcome {
    /// Zero if the task gave up.
    pub is_complete: u64,
    pub log_bytes: usize,
    pub results: Values,
    /// What the main thread must do for the stretch, in order: print, add to a sum, and so on.
    pub log: [u8; LOG_BYTES],
}

#[repr(C)]
pub struct Stretch {
    /// A task gives up once this is not zero.
    pub halt: AtomicU64,
    pub order: Order,
    pub outcome: Outcome,
}

/// One loop. It starts as zeros, and only the main thread uses it.
#[repr(C)]
pub struct Job {
    task: Option<Task>,
    most_threads: usize,
    /// Whether its floats are `f32`.
    is_single: bool,
    /// For tests: use the most threads at once, whatever the cores, on stretches of a few rounds.
    pub is_forced: u64,
    /// Set on entry to the loop.
    pub is_fresh: u64,
    /// Whether workers may be at it, so that [`leave_loop`] must be called.
    pub is_shared: u64,
    /// How many rounds a stretch should have. Zero until [`first_stretch`].
    pub grain: u64,
    /// Floats: about how many rounds are left, and what each adds to each input.
    pub rounds_left: u64,
    pub strides: Values,
    pace: Pace,
    /// The main thread's inputs, and the outcome that it is to replay.
    pub stretch: Stretch,
}

/// Gives the rounds of a loop's very first stretch. Each is to be a multiple of `least_rounds`,
/// and a round logs at least `bytes_a_round`.
///
/// # Safety
/// As for each function here: the main thread calls it, with aligned memory that started as zeros.
pub unsafe fn first_stretch(
    job: *mut Job,
    task: *const u8,
    least_rounds: u64,
    most_threads: usize,
    bytes_a_round: usize,
    is_single: bool,
) -> u64 {
    // SAFETY: the compiler passes the address of a task, or null.
    let (job, task) = unsafe { (&mut *job, core::mem::transmute::<*const u8, Option<Task>>(task)) };
    (job.task, job.most_threads, job.is_single) = (task, most_threads, is_single);
    (job.grain, job.is_fresh) = (least_rounds, 0);
    job.pace = Pace::new(least_rounds, bytes_a_round, processor::ticks());
    least_rounds
}

/// Gives the rounds of the next stretch. If its outcome is complete, a worker has run it.
///
/// # Safety
/// See [`first_stretch`].
pub unsafe fn next_stretch(job: *mut Job) -> u64 {
    // SAFETY: the caller promises it.
    let (job, crew) = unsafe { (&mut *job, Crew::get()) };
    let is_fresh = core::mem::take(&mut job.is_fresh) != 0;
    job.pace.end_stretch(processor::ticks(), is_fresh);
    job.grain = if job.is_forced == 0 { job.pace.grain() } else { job.pace.tiny_grain() };
    (job.stretch.outcome.is_complete, job.stretch.outcome.log_bytes) = (0, 0);

    let mut rounds = job.grain;
    if job.is_forced == 0 && !job.pace.wants_help() {
        crew.withdraw_all(job);
    } else if job.task.is_some() && crew.gather(job) {
        rounds = crew.advance(job);
    } else {
        job.grain = pace::MOST_ROUNDS;
        return job.grain;
    }
    job.pace.begin_stretch(rounds, &job.stretch.outcome, crew.window());
    rounds
}

/// # Safety
/// See [`first_stretch`].
pub unsafe fn leave_loop(job: *mut Job) {
    // SAFETY: the caller promises it.
    unsafe { Crew::get().withdraw_all(&mut *job) }
}

impl Job {
    fn float(&self, bits: u64) -> f64 {
        if self.is_single { f32::from_bits(bits as u32).into() } else { f64::from_bits(bits) }
    }

    /// A guess at the inputs of the stretch that starts `rounds` after the main thread's.
    fn inputs_after(&self, rounds: u64) -> Values {
        let mut inputs = self.stretch.order.inputs;
        for (input, &stride) in inputs.iter_mut().zip(&self.strides).filter(|it| *it.1 != 0) {
            let value = self.float(*input) + rounds as f64 * self.float(stride);
            *input = if self.is_single { (value as f32).to_bits().into() } else { value.to_bits() };
        }
        inputs
    }
}

impl Outcome {
    /// Copies what is in use.
    fn copy_from(&mut self, other: &Self) {
        (self.is_complete, self.log_bytes) = (other.is_complete, other.log_bytes);
        if other.is_complete != 0 {
            self.results = other.results;
            self.log[..other.log_bytes].copy_from_slice(&other.log[..other.log_bytes]);
        }
    }
}
