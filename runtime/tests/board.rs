//! The protocol between the main thread and the workers, in every interleaving that loom finds.

#[path = "../src/cores/board.rs"]
#[allow(dead_code, reason = "only forced runs ask whether a slot is done")]
mod board;

/// Where the board looks for its atomics.
mod crew {
    pub use loom::sync::atomic;
}

use board::{Board, Withdrawn};
use loom::cell::UnsafeCell;
use loom::sync::Arc;
use loom::sync::atomic::Ordering::Relaxed;
use loom::sync::atomic::{AtomicU32, AtomicU64};
use loom::thread;

/// loom fails a test in which two threads may touch an order or an outcome at once.
#[derive(Default)]
struct Shared {
    states: [AtomicU64; 2],
    bell: AtomicU32,
    orders: [UnsafeCell<u64>; 2],
    outcomes: [UnsafeCell<u64>; 2],
    halts: [AtomicU64; 2],
}

// SAFETY: that the board keeps the cells apart is what is being checked.
unsafe impl Sync for Shared {}

fn read(cell: &UnsafeCell<u64>) -> u64 {
    // SAFETY: loom checks each access.
    cell.with(|value| unsafe { *value })
}

fn write(cell: &UnsafeCell<u64>, new: u64) {
    // SAFETY: loom checks each access.
    cell.with_mut(|value| unsafe { *value = new });
}

impl Shared {
    fn board(&self) -> Board<'_> {
        Board { states: &self.states, bell: &self.bell }
    }

    fn offer(&self, rank: u64) -> Option<usize> {
        let slot = self.board().vacant_slot()?;
        write(&self.orders[slot], rank);
        self.board().offer(slot, rank);
        Some(slot)
    }

    fn take(&self, slot: usize, rank: u64) -> Withdrawn {
        assert_eq!(read(&self.orders[slot]), rank);
        let found = self.board().withdraw(slot);
        match found {
            Withdrawn::Done => assert_eq!(read(&self.outcomes[slot]), 100 + rank),
            Withdrawn::Running(worker) => self.halts[worker].store(1, Relaxed),
            Withdrawn::Unclaimed => {}
        }
        found
    }

    fn work(&self, worker: usize) -> Result<u64, u32> {
        self.halts[worker].store(0, Relaxed);
        let slot = self.board().claim(worker)?;
        let rank = read(&self.orders[slot]);
        write(&self.outcomes[slot], 100 + rank);
        self.board().finish(slot, worker);
        Ok(rank)
    }
}

fn model(test: fn(&Arc<Shared>)) {
    let mut builder = loom::model::Builder::new();
    builder.preemption_bound = Some(3);
    builder.check(move || test(&Arc::new(Shared::default())));
}

fn spawn<T: Send + 'static>(shared: &Arc<Shared>, work: fn(&Shared) -> T) -> thread::JoinHandle<T> {
    let shared = shared.clone();
    thread::spawn(move || work(&shared))
}

#[test]
fn an_outcome_is_that_of_its_order_and_every_slot_comes_back() {
    model(|shared| {
        let worker = spawn(shared, |it| [it.work(0), it.work(0)]);
        for rank in 0..3 {
            // One worker can hold up only one of the two slots.
            shared.take(shared.offer(rank).unwrap(), rank);
        }
        let _ = worker.join().unwrap();
        assert_eq!([shared.offer(3), shared.offer(4)], [Some(0), Some(1)]);
    });
}

#[test]
fn no_two_workers_get_the_same_stretch() {
    model(|shared| {
        let slots = [0, 1].map(|rank| shared.offer(rank).unwrap());
        let workers = [spawn(shared, |it| it.work(0)), spawn(shared, |it| it.work(1))];
        shared.take(slots[0], 0);
        let ranks = workers.map(|worker| worker.join().unwrap().ok());
        assert!(ranks[0] != ranks[1] && ranks.contains(&Some(1)));
        assert_eq!(shared.take(slots[1], 1), Withdrawn::Done);
    });
}

#[test]
fn no_worker_sleeps_through_an_offer() {
    model(|shared| {
        let worker = spawn(shared, |it| it.work(0));
        shared.offer(0);
        shared.board().ring();
        assert_ne!(worker.join().unwrap(), Err(shared.bell.load(Relaxed)));
    });
}

#[test]
fn no_halt_is_lost() {
    model(|shared| {
        let slot = shared.offer(0).unwrap();
        let worker = spawn(shared, |it| it.work(0));
        let found = shared.take(slot, 0);
        let _ = worker.join().unwrap();
        assert_eq!(shared.halts[0].load(Relaxed) == 1, found == Withdrawn::Running(0));
    });
}
