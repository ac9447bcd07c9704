//! A round robot with two driven wheels. Lengths are in centimetres.
//!
//! Only basic arithmetic and the `libm` crate are used, so a run is the same on every machine.

use core::f64::consts::TAU;

use super::world::{Point, Pose, World};
use super::{CALL_MILLISECONDS, Call, Colour, NO_ECHO, Reading, Side};

pub(super) const RADIUS: f64 = 8.0;
const WHEEL_SPACING: f64 = 11.5;
/// Centimetres a second for each unit of speed.
const PACE: f64 = 0.16;
const LINE_SENSORS_AHEAD: f64 = 6.0;
const LINE_SENSORS_APART: f64 = 1.6;

pub struct Simulator {
    pub(super) world: World,
    pub(super) pose: Pose,
    pub(super) milliseconds: u64,
    /// LED 1, on the right, and LED 2.
    pub(super) leds: [Colour; 2],
    wheels: [i16; 2],
}

impl Simulator {
    pub fn new(world: World) -> Self {
        Self { pose: world.start, world, milliseconds: 0, leds: Default::default(), wheels: [0; 2] }
    }

    /// The call acts at once, and then its time passes.
    pub fn perform(&mut self, call: Call) -> Reading {
        self.wheels = call.wheels().unwrap_or(self.wheels);
        match call {
            Call::Led(0, colour) => self.leds = [colour; 2],
            Call::Led(number @ 1..=2, colour) => self.leds[number as usize - 1] = colour,
            _ => {}
        }
        let reading = self.sense(call);
        self.advance();
        reading
    }

    fn sense(&self, call: Call) -> Reading {
        let Pose { at, heading } = self.pose;
        match call {
            Call::Distance => {
                let ahead = direction(heading);
                let front = at.plus(RADIUS, ahead);
                let distance = self.world.distance_to_wall(front, ahead, NO_ECHO.into());
                Reading::Centimetres((libm::round(distance * 100.0) / 100.0) as f32)
            }
            Call::Light(side) => {
                let ahead = direction(heading);
                let to_the_right = Point { x: -ahead.y, y: ahead.x };
                let aside = LINE_SENSORS_APART * if side == Side::Right { 0.5 } else { -0.5 };
                let sensor = at.plus(LINE_SENSORS_AHEAD, ahead).plus(aside, to_the_right);
                Reading::IsWhite(self.world.is_white(sensor))
            }
            Call::Drive(_) | Call::Turn(..) | Call::Led(..) => Reading::None,
        }
    }

    fn advance(&mut self) {
        self.milliseconds += CALL_MILLISECONDS;
        let seconds = CALL_MILLISECONDS as f64 / 1000.0;
        let [left, right] = self.wheels.map(|speed| f64::from(speed) * PACE * seconds);
        let (arc, turn) = ((left + right) / 2.0, (left - right) / WHEEL_SPACING);
        let chord = if turn == 0.0 { arc } else { arc * libm::sin(turn / 2.0) / (turn / 2.0) };
        let Pose { at, heading } = self.pose;
        self.pose = Pose {
            at: self.as_far_as_possible(at, chord, direction(heading + turn / 2.0)),
            // A wall stops the robot from moving, but being round it can always turn.
            heading: heading + turn - TAU * libm::floor((heading + turn) / TAU),
        };
    }

    fn as_far_as_possible(&self, from: Point, length: f64, direction: Point) -> Point {
        let step = |from: Point, length| {
            Some(from.plus(length, direction)).filter(|&to| self.world.has_room(to, RADIUS))
        };
        let shares = (1..=10).map(|halvings| length / f64::from(1 << halvings));
        step(from, length).unwrap_or_else(|| shares.fold(from, |at, by| step(at, by).unwrap_or(at)))
    }
}

fn direction(heading: f64) -> Point {
    let (y, x) = libm::sincos(heading);
    Point { x, y }
}
