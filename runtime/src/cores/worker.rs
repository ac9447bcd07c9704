//! The threads that run stretches, and the memory that they have: it is all taken at their start.

use core::sync::atomic::Ordering::Relaxed;
use core::sync::atomic::{AtomicU32, AtomicU64};

use super::board::Board;
use super::{Order, Outcome, SPARE_BYTES, Stretch, Task};
use crate::threads;

/// Where the main thread was when it last made an offer.
pub(super) static MAIN_CORE: AtomicU32 = AtomicU32::new(0);

#[repr(C, align(128))]
pub(super) struct Slot {
    pub task: Option<Task>,
    pub order: Order,
    pub outcome: Outcome,
}

/// One worker's own.
#[repr(C, align(128))]
struct Desk {
    stretch: Stretch,
    spare: [u8; SPARE_BYTES],
    workshop: Workshop,
    number: usize,
    is_humble: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Workshop {
    pub board: Board<'static>,
    slots: *mut Slot,
    desks: *mut Desk,
}

impl Workshop {
    pub fn slot(self, number: usize) -> *mut Slot {
        self.slots.wrapping_add(number)
    }

    /// Of a worker that the board has named.
    pub fn halt(self, worker: usize) -> &'static AtomicU64 {
        // SAFETY: each worker has a desk, for good.
        unsafe { &(*self.desks.add(worker)).stretch.halt }
    }
}

fn zeroed<T>(count: usize) -> Option<*mut T> {
    threads::zeroed_pages(count * size_of::<T>()).map(|start| start.cast())
}

/// Starts as many of `count` workers as the system allows, and says how many, unless it is none.
/// One that `is_humble` leaves a contested core to other threads, the main one above all.
pub(super) fn start(count: usize, slots: usize, is_humble: bool) -> Option<(Workshop, usize)> {
    static BELL: AtomicU32 = AtomicU32::new(0);
    if count == 0 {
        return None;
    }
    // SAFETY: zeros are valid states, and the pages are never given back.
    let states = unsafe { core::slice::from_raw_parts(zeroed(slots)?, slots) };
    let workshop = Workshop {
        board: Board { states, bell: &BELL },
        slots: zeroed(slots)?,
        desks: zeroed(count)?,
    };
    MAIN_CORE.store(threads::current_core(), Relaxed);
    let starts = |&number: &usize| {
        // SAFETY: the desk is mapped, and its worker has not started.
        unsafe {
            let desk = workshop.desks.add(number);
            (&raw mut (*desk).workshop).write(workshop);
            ((*desk).number, (*desk).is_humble) = (number, is_humble);
            threads::spawn(work, desk.cast())
        }
    };
    let started = (0..count).take_while(starts).last()? + 1;
    // A worker that has started on this core must run before it can move away.
    threads::give_way();
    Some((workshop, started))
}

extern "C" fn work(desk: *mut u8) -> ! {
    let (desk, mut last_task) = (desk.cast::<Desk>(), None);
    // SAFETY: `start` filled these in.
    let (workshop, number, is_humble) =
        unsafe { ((*desk).workshop, (*desk).number, (*desk).is_humble) };
    let mut avoided = None;
    loop {
        let main_core = MAIN_CORE.load(Relaxed);
        if is_humble && avoided.replace(main_core) != Some(main_core) {
            threads::keep_off(main_core);
            threads::lower_priority();
        }
        // Before the claim, so that no halt of the stretch is lost.
        workshop.halt(number).store(0, Relaxed);
        match workshop.board.claim(number) {
            Ok(slot) => {
                // SAFETY: the desk is this thread's, and the slot is claimed.
                unsafe { run(desk, workshop.slot(slot), &mut last_task) };
                workshop.board.finish(slot, number);
            }
            Err(bell) => threads::wait(workshop.board.bell, bell),
        }
    }
}

/// # Safety
/// No other thread writes the slot or the desk, but for its halt.
unsafe fn run(desk: *mut Desk, slot: *mut Slot, last_task: &mut Option<usize>) {
    // SAFETY: the caller promises it, and a task keeps to its stretch and the spare bytes after it.
    unsafe {
        let Some(task) = (*slot).task else { return };
        if last_task.replace(task as usize).is_some_and(|last| last != task as usize) {
            (*desk).spare.fill(0);
        }
        (*desk).stretch.order = (*slot).order;
        task(desk.cast());
        (*slot).outcome.copy_from(&(*desk).stretch.outcome);
    }
}
