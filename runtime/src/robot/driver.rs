//! The conversation with a real mBot: one request at a time, paced, and repeated if it is lost.

use core::ffi::CStr;

use super::port::{Fault, Port, REPORT_SIZE};
use super::protocol::{Bytes, Reply, Request};
use super::{CALL_MILLISECONDS, Call, NO_ECHO, Reading, Side};
use crate::platform::devices::{self, now};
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
/// A signalled process has two seconds, in which this may be needed twice.
const STOPPING: Patience = Patience { attempts: 3, milliseconds_each: 250, ends_at_signal: false };

/// Clear of `0D`, with which a reading would start like an acknowledgement.
const TAGS: core::ops::Range<u8> = 0x10..0x80;

pub(super) struct Driver {
    pub path: &'static CStr,
    port: Port,
    received: Bytes<256>,
    tag: u8,
    /// Whether an acknowledgement may still be on its way. Having no tag, it could pass for that
    /// of the next action.
    is_owed_acknowledgement: bool,
    started: u64,
}

impl Driver {
    pub fn connect(path: &'static CStr) -> Result<Self, Fault> {
        let (port, received) = (Port::open(path)?, Bytes::new());
        let mut driver =
            Self { path, port, received, tag: 0, is_owed_acknowledgement: false, started: 0 };
        match driver.ask(Request::Version, WAKING) {
            Ok(_) => Ok(Self { started: now(), ..driver }),
            Err(Fault::Silent) => Err(Fault::NoRobot),
            Err(fault) => Err(fault),
        }
    }

    /// Since the robot first answered.
    pub fn milliseconds(&self) -> u64 {
        now() - self.started
    }

    pub fn perform(&mut self, call: Call) -> Result<Reading, Fault> {
        let due = now() + CALL_MILLISECONDS;
        let request = match call {
            Call::Drive(_) | Call::Turn(..) => Request::Motors(call.wheels().unwrap_or_default()),
            Call::Led(number, colour) => Request::Led(number, colour),
            Call::Distance => Request::Distance,
            Call::Light(_) => Request::Line,
        };
        let value = self.ask(request, CALLING)?;
        if self.is_owed_acknowledgement {
            // Replies come in order, so none is left once a tagged one is in.
            self.ask(Request::Version, CALLING)?;
        }
        while now() < due && signals::pending().is_none() {
            const NO_FILE: i32 = -1;
            devices::wait_until(NO_FILE, 0, due);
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

    pub fn stop_motors(&mut self) -> Result<(), Fault> {
        let times = 1 + u8::from(self.is_owed_acknowledgement);
        (0..times).try_for_each(|_| self.ask(Request::Motors([0, 0]), STOPPING).map(drop))
    }

    /// Gives the number in the reply, or zero if it has none.
    fn ask(&mut self, request: Request, patience: Patience) -> Result<f32, Fault> {
        // Every attempt has the same tag, so that a late reply to an earlier one counts.
        self.tag = if TAGS.contains(&(self.tag + 1)) { self.tag + 1 } else { TAGS.start };
        for attempt in 0..patience.attempts {
            let deadline = now() + patience.milliseconds_each;
            self.is_owed_acknowledgement |= request.is_action();
            self.port.send(request.encode(self.tag).as_slice(), deadline)?;
            while now() < deadline {
                if patience.ends_at_signal && signals::pending().is_some() {
                    return Err(Fault::Interrupted);
                }
                if let Some(value) = self.listen(request, deadline)? {
                    self.is_owed_acknowledgement = request.is_action() && attempt > 0;
                    return Ok(value);
                }
            }
        }
        Err(Fault::Silent)
    }

    /// Reads once, and passes over every reply but that to `request`.
    fn listen(&mut self, request: Request, deadline: u64) -> Result<Option<f32>, Fault> {
        self.received.push(self.port.receive(&mut [0; REPORT_SIZE], deadline)?);
        let mut answer = None;
        while let Some(reply) = self.received.take_reply() {
            answer = answer.or(match (request, reply) {
                (_, Reply::Done) => request.is_action().then_some(0.0),
                (_, Reply::Number { tag, .. } | Reply::Other { tag }) if tag != self.tag => None,
                (Request::Version, _) => Some(0.0),
                (Request::Distance, Reply::Number { value, .. }) => Some(value),
                (Request::Line, Reply::Number { value: value @ 0.0..=3.0, .. }) => Some(value),
                _ => None,
            });
        }
        Ok(answer)
    }
}
