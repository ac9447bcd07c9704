//! Who may touch each slot of stretches. This is all that the threads share, and nobody locks it.
//!
//! The main thread owns a slot that is vacant or done. From its offer on, anyone may read its
//! order, and only the worker that claims it may write its outcome.

use super::crew::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};
use super::crew::atomic::{AtomicU32, AtomicU64};

const VACANT: u64 = 0;
const DONE: u64 = 1;
/// The main thread has gone on without it, and its worker is to vacate it.
const ABANDONED: u64 = 2;
/// Plus the number of its worker.
const RUNNING: u64 = 3;
/// Plus its rank, which is higher for each later offer.
const OPEN: u64 = 1 << 16;

#[derive(Clone, Copy)]
pub struct Board<'a> {
    pub states: &'a [AtomicU64],
    /// It changes after new offers, and idle workers sleep on it.
    pub bell: &'a AtomicU32,
}

/// What had become of an offer.
#[derive(Debug, PartialEq)]
pub enum Withdrawn {
    Unclaimed,
    /// Its outcome stays until the slot is offered again.
    Done,
    /// This worker should be told to stop.
    Running(usize),
}

impl Board<'_> {
    /// For the main thread.
    pub fn vacant_slot(self) -> Option<usize> {
        self.states.iter().position(|state| state.load(Acquire) == VACANT)
    }

    /// For the main thread, once it has written the order of a vacant slot.
    pub fn offer(self, slot: usize, rank: u64) {
        self.states[slot].store(OPEN + rank, Release);
    }

    /// For the main thread, between offering and waking the sleepers.
    pub fn ring(self) {
        self.bell.fetch_add(1, Release);
    }

    /// For the main thread.
    pub fn is_done(self, slot: usize) -> bool {
        self.states[slot].load(Relaxed) == DONE
    }

    /// For the main thread, once for each offer.
    pub fn withdraw(self, slot: usize) -> Withdrawn {
        let mut state = self.states[slot].load(Relaxed);
        loop {
            let (next, found) = match state {
                DONE => (VACANT, Withdrawn::Done),
                OPEN.. => (VACANT, Withdrawn::Unclaimed),
                _ => (ABANDONED, Withdrawn::Running((state - RUNNING) as usize)),
            };
            match self.states[slot].compare_exchange(state, next, AcqRel, Relaxed) {
                Ok(_) => return found,
                Err(changed) => state = changed,
            }
        }
    }

    /// Claims the latest offer, which the main thread will need last. If there is none, the worker
    /// may sleep while the bell has the value that it is given.
    pub fn claim(self, worker: usize) -> Result<usize, u32> {
        let bell = self.bell.load(Acquire);
        loop {
            let states = self.states.iter().map(|state| state.load(Relaxed)).zip(0..);
            let (state, slot) = states.max().filter(|it| it.0 >= OPEN).ok_or(bell)?;
            let running = RUNNING + worker as u64;
            if self.states[slot].compare_exchange(state, running, AcqRel, Relaxed).is_ok() {
                return Ok(slot);
            }
        }
    }

    /// For the worker that claimed the slot, once it has written the outcome.
    pub fn finish(self, slot: usize, worker: usize) {
        let running = RUNNING + worker as u64;
        if self.states[slot].compare_exchange(running, DONE, Release, Relaxed).is_err() {
            self.states[slot].store(VACANT, Release);
        }
    }
}
