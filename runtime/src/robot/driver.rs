//! The conversation with a real mBot: one request at a time, paced, and repeated if it is lost.
//!
//! The firmware has no checksum and no timeout. A request that lost bytes swallows the start of the
//! next, and is then obeyed and acknowledged. So an answer counts only if the two ends were *in
//! step* when its request was sent: the firmware between frames, and no reply still on its way.

use core::ffi::CStr;

use super::port::{Fault, Port, REPORT_SIZE};
use super::protocol::{Bytes, FILLER, Reply, Request};
use super::{CALL_MILLISECONDS, Call, NO_ECHO, Reading, Side};
use crate::platform::{now, sleep_until};
use crate::process::signals;

#[derive(Clone, Copy)]
struct Patience {
    attempts: u32,
    milliseconds_each: u64,
    ends_at_signal: bool,
}

/// Opening the port resets the board, which is then deaf for some two seconds.
const WAKING: Patience = Patience { attempts: 20, milliseconds_each: 250, ends_at_signal: true };
const CALLING: Patience = Patience { attempts: 4, milliseconds_each: 500, ends_at_signal: true };
/// A signalled process has two seconds, and an attempt may wait twice.
const STOPPING: Patience = Patience { attempts: 3, milliseconds_each: 250, ends_at_signal: false };

/// With nothing in range the firmware listens for an echo for a second, and serves nothing else.
const DISTANCE_MILLISECONDS: u64 = 1600;

/// Clear of `0D`, with which a reading would start like an acknowledgement.
const TAGS: core::ops::Range<u8> = 0x10..0x80;

pub(super) struct Driver {
    pub path: &'static CStr,
    port: Port,
    received: Bytes<256>,
    tag: u8,
    is_in_step: bool,
    /// Until when a distance reading that has not come may keep the firmware busy.
    busy_until: u64,
    started: u64,
}

impl Driver {
    pub fn connect(path: &'static CStr) -> Result<Self, Fault> {
        let (port, received, tag) = (Port::open(path)?, Bytes::new(), TAGS.start);
        let mut driver =
            Self { path, port, received, tag, is_in_step: false, busy_until: 0, started: 0 };
        for _ in 0..WAKING.attempts {
            if driver.get_in_step(WAKING)? {
                return Ok(Self { started: now(), ..driver });
            }
        }
        Err(Fault::NoRobot)
    }

    /// Since the robot first answered.
    pub fn milliseconds(&self) -> u64 {
        now() - self.started
    }

    pub fn perform(&mut self, call: Call) -> Result<Reading, Fault> {
        let due = now() + CALL_MILLISECONDS;
        let value = self.ask(match call {
            Call::Drive(_) | Call::Turn(..) => Request::Motors(call.wheels().unwrap_or_default()),
            Call::Led(number, colour) => Request::Led(number, colour),
            Call::Distance => Request::Distance,
            Call::Light(_) => Request::Line,
        })?;
        while now() < due && signals::pending().is_none() {
            sleep_until(due);
        }
        Ok(match call {
            // Old firmware gives 0 when it hears no echo.
            Call::Distance if value > 0.0 && value.is_finite() => Reading::Centimetres(value),
            Call::Distance => Reading::Centimetres(NO_ECHO),
            Call::Light(Side::Left) => Reading::IsWhite(value as u8 & 2 != 0),
            Call::Light(Side::Right) => Reading::IsWhite(value as u8 & 1 != 0),
            Call::Drive(_) | Call::Turn(..) | Call::Led(..) => Reading::None,
        })
    }

    /// The order is sent even out of step, since a robot that is not heard may still hear.
    pub fn stop_motors(&mut self) -> Result<(), Fault> {
        for _ in 0..STOPPING.attempts {
            self.get_in_step(STOPPING)?;
            self.exchange(Request::Motors([0, 0]), STOPPING)?;
            if self.is_in_step {
                return Ok(());
            }
        }
        Err(Fault::Silent)
    }

    /// Gives the number in the reply, or zero if it has none.
    fn ask(&mut self, request: Request) -> Result<f32, Fault> {
        for _ in 0..CALLING.attempts {
            if self.get_in_step(CALLING)?
                && let Some(value) = self.exchange(request, CALLING)?
            {
                return Ok(value);
            }
        }
        Err(Fault::Silent)
    }

    /// Fills any frame that the firmware holds, and asks for the version. Replies come in order, so
    /// none is left once that tagged one is in.
    fn get_in_step(&mut self, patience: Patience) -> Result<bool, Fault> {
        if !self.is_in_step {
            let deadline = now() + patience.milliseconds_each;
            FILLER.iter().try_for_each(|part| self.port.send(part, deadline))?;
            self.is_in_step = self.exchange(Request::Version, patience)?.is_some();
        }
        Ok(self.is_in_step)
    }

    /// Sends `request` once. Only its answer keeps the two ends in step.
    fn exchange(&mut self, request: Request, patience: Patience) -> Result<Option<f32>, Fault> {
        let (tag, was_in_step) = (self.tag, core::mem::take(&mut self.is_in_step));
        // Requests for the version that follow each other share a tag, so that a late reply counts.
        if !matches!(request, Request::Version) {
            self.tag = if TAGS.contains(&(tag + 1)) { tag + 1 } else { TAGS.start };
        }
        if matches!(request, Request::Distance) {
            self.busy_until = now() + DISTANCE_MILLISECONDS;
        }
        let mut deadline = self.busy_until.max(now() + patience.milliseconds_each);
        self.port.send(request.encode(tag).as_slice(), deadline)?;
        loop {
            // One more look after the deadline, since this process may have been the slow one.
            let is_last_look = now() >= deadline;
            if patience.ends_at_signal && signals::pending().is_some() {
                return Err(Fault::Interrupted);
            }
            let was_busy = self.busy_until > 0;
            if let Some(value) = self.listen(request, tag, deadline)? {
                (self.is_in_step, self.busy_until) = (was_in_step, 0);
                return Ok(Some(value));
            } else if is_last_look {
                return Ok(None);
            } else if was_busy && self.busy_until == 0 && !matches!(request, Request::Distance) {
                deadline = now() + patience.milliseconds_each;
            }
        }
    }

    /// Reads once, and passes over every reply but that to `request`.
    fn listen(&mut self, request: Request, own: u8, deadline: u64) -> Result<Option<f32>, Fault> {
        self.received.push(self.port.receive(&mut [0; REPORT_SIZE], deadline)?);
        let mut answer = None;
        while let Some(reply) = self.received.take_reply() {
            if matches!(reply, Reply::Number { .. }) {
                self.busy_until = 0;
            }
            answer = answer.or(match (request, reply) {
                (_, Reply::Done) => request.is_action().then_some(0.0),
                (_, Reply::Number { tag, .. } | Reply::Other { tag }) if tag != own => None,
                (Request::Version, _) => Some(0.0),
                (Request::Distance, Reply::Number { value, .. }) => Some(value),
                (Request::Line, Reply::Number { value: value @ 0.0..=3.0, .. }) => Some(value),
                _ => None,
            });
        }
        Ok(answer)
    }
}
