//! The main thread's side: starts the workers, offers them stretches, and takes their outcomes.

pub(super) use core::sync::atomic;

use atomic::Ordering::Relaxed;

use super::Job;
use super::board::Withdrawn;
use super::worker::{self, Workshop};
use crate::{processor, threads};

const MOST_THREADS: usize = 64;
/// The main thread and the workers start from opposite ends of this many stretches a thread, and
/// about one is run twice where they meet.
const STRETCHES_A_THREAD: usize = 8;
const LONGEST_QUEUE: usize = MOST_THREADS * STRETCHES_A_THREAD;
/// In ticks: how long a forced run waits for each of its first stretches.
const FORCED_PATIENCE: u64 = 1_000_000;
const FORCED_WAITS: u64 = 200;

pub(super) struct Crew {
    has_tried: bool,
    workshop: Option<Workshop>,
    /// How many stretches are on offer at most.
    window: usize,
    /// The slots on offer, at their ranks from `first` up to `end`.
    queue: [u16; LONGEST_QUEUE],
    first: u64,
    end: u64,
    /// The rounds that they have in all.
    rounds: u64,
}

impl Crew {
    /// # Safety
    /// Only the main thread calls this, and it holds one result at a time.
    pub unsafe fn get() -> &'static mut Self {
        static mut CREW: Crew = Crew {
            has_tried: false,
            workshop: None,
            window: 0,
            queue: [0; _],
            first: 0,
            end: 0,
            rounds: 0,
        };
        let crew = &raw mut CREW;
        // SAFETY: the caller promises it.
        unsafe { &mut *crew }
    }

    pub fn window(&self) -> usize {
        self.window
    }

    /// Starts the workers, the first time. Says whether there are any.
    pub fn gather(&mut self, job: &Job) -> bool {
        if !core::mem::replace(&mut self.has_tried, true) {
            let asked = threads::number_in_environment(c"TLC_THREADS").filter(|&it| it > 0);
            let mut count = job.most_threads.min(asked.unwrap_or(usize::MAX)).min(MOST_THREADS);
            if count > 1 && job.is_forced == 0 {
                count = count.min(threads::usable_cores());
            }
            // Each worker may still hold a slot that has been abandoned.
            let slots = count * (STRETCHES_A_THREAD + 1);
            if let Some((workshop, workers)) = worker::start(count - 1, slots, job.is_forced == 0) {
                (self.workshop, self.window) = (Some(workshop), (workers + 1) * STRETCHES_A_THREAD);
            }
        }
        self.workshop.is_some()
    }

    /// Takes the stretch that starts from the job's inputs, and offers later ones. Gives its rounds.
    pub fn advance(&mut self, job: &mut Job) -> u64 {
        let Some(workshop) = self.workshop else { return job.grain };
        let rounds = self.take(workshop, job).unwrap_or_else(|| {
            self.withdraw_all(job);
            job.grain
        });

        let (old_end, left) = (self.end, job.float(job.rounds_left));
        while self.end - self.first < self.window as u64
            && ((rounds + self.rounds) as f64) < left
            && let Some(slot) = workshop.board.vacant_slot()
        {
            let order =
                super::Order { rounds: job.grain, inputs: job.inputs_after(rounds + self.rounds) };
            // SAFETY: a vacant slot is the main thread's.
            unsafe {
                ((*workshop.slot(slot)).task, (*workshop.slot(slot)).order) = (job.task, order)
            };
            workshop.board.offer(slot, self.end);
            self.queue[self.end as usize % LONGEST_QUEUE] = slot as u16;
            (self.end, self.rounds, job.is_shared) = (self.end + 1, self.rounds + job.grain, 1);
        }
        if self.end != old_end {
            worker::MAIN_CORE.store(threads::current_core(), Relaxed);
            workshop.board.ring();
            threads::wake_all(workshop.board.bell);
        }
        rounds
    }

    /// The rounds of the first offer, if its guess was right. Copies its outcome if there is one.
    fn take(&mut self, workshop: Workshop, job: &mut Job) -> Option<u64> {
        let slot = self.front()?;
        // SAFETY: nobody writes the order of a slot that is on offer.
        let order = unsafe { &(*workshop.slot(slot)).order };
        if order.inputs != job.stretch.order.inputs {
            return None;
        }
        if job.is_forced != 0 && self.first < FORCED_WAITS {
            let deadline = processor::ticks() + FORCED_PATIENCE;
            while !workshop.board.is_done(slot) && processor::ticks() < deadline {
                threads::give_way();
            }
        }
        self.rounds -= order.rounds;
        if self.withdraw(workshop, slot) {
            // SAFETY: a slot that was done is the main thread's again.
            job.stretch.outcome.copy_from(unsafe { &(*workshop.slot(slot)).outcome });
        }
        Some(order.rounds)
    }

    pub fn withdraw_all(&mut self, job: &mut Job) {
        while let Some((workshop, slot)) = self.workshop.zip(self.front()) {
            self.withdraw(workshop, slot);
        }
        (self.rounds, job.is_shared) = (0, 0);
    }

    fn front(&self) -> Option<usize> {
        (self.first < self.end).then(|| self.queue[self.first as usize % LONGEST_QUEUE].into())
    }

    /// Withdraws the first offer, and says whether it was done.
    fn withdraw(&mut self, workshop: Workshop, slot: usize) -> bool {
        self.first += 1;
        let found = workshop.board.withdraw(slot);
        if let Withdrawn::Running(worker) = found {
            // If it has moved on meanwhile, it gives up a stretch that it need not have.
            workshop.halt(worker).store(1, Relaxed);
        }
        found == Withdrawn::Done
    }
}
