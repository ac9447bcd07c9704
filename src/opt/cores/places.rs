//! Where the runtime's records lie in a scratch area.

use std::mem::offset_of;

use tlc_runtime::cores::Stretch;

use super::deferred::Event;
use crate::ir::{Area, Const, Function, Place, Ty};

pub(super) struct Places {
    pub halt: Place,
    pub rounds: Place,
    pub inputs: Place,
    pub is_complete: Place,
    pub log_bytes: Place,
    pub results: Place,
    pub log: Place,
}

pub(super) fn at(offset: usize) -> Place {
    Place::new(Area::Scratch, offset as u32)
}

/// The place of an array's item.
pub(super) fn word(array: Place, number: usize) -> Place {
    Place { offset: array.offset + size_of::<u64>() as u32 * number as u32, ..array }
}

impl Places {
    pub fn of_stretch(origin: usize) -> Self {
        Self {
            halt: at(origin + offset_of!(Stretch, halt)),
            rounds: at(origin + offset_of!(Stretch, order.rounds)),
            inputs: at(origin + offset_of!(Stretch, order.inputs)),
            is_complete: at(origin + offset_of!(Stretch, outcome.is_complete)),
            log_bytes: at(origin + offset_of!(Stretch, outcome.log_bytes)),
            results: at(origin + offset_of!(Stretch, outcome.results)),
            log: at(origin + offset_of!(Stretch, outcome.log)),
        }
    }
}

/// Stands for a variable that the stretch has not written. No arithmetic and no input gives this
/// NaN, and a task gives up before it computes with any NaN that may be it.
pub(super) fn unwritten(ty: Ty) -> Const {
    Const {
        ty,
        bits: Const::float(ty, f64::NAN).bits | 0x5a5a << if ty == Ty::F32 { 0 } else { 32 },
    }
}

/// How events lie in a log: their number, unless there is only one kind, and then their values.
pub(super) struct LogFormat {
    /// Each item takes the room of this float, and the number is one.
    pub item: Ty,
    pub has_numbers: bool,
}

impl LogFormat {
    pub fn new(function: &Function, events: &[Event]) -> Self {
        let is_wide =
            events.iter().flat_map(Event::passed).any(|(_, var)| function.ty(var).bytes() > 4);
        Self { item: if is_wide { Ty::F64 } else { Ty::F32 }, has_numbers: events.len() > 1 }
    }

    pub fn bytes(&self, event: &Event) -> u32 {
        self.item.bytes() * (usize::from(self.has_numbers) + event.passed().count()).max(1) as u32
    }

    /// The place of a value of the event that starts at `entry`.
    pub fn value(&self, entry: Place, number: usize) -> Place {
        Place {
            offset: entry.offset
                + self.item.bytes() * (u32::from(self.has_numbers) + number as u32),
            ..entry
        }
    }
}
