//! The mBot that Komainski programs drive: simulated, or real on a port.
//!
//! A [`Robot`] takes each [`Call`] to the [`Simulator`] or the driver, and records it.
//! Nothing here allocates, so memory does not grow with the length of a run.

mod driver;
mod log;
mod options;
mod output;
mod picture;
mod port;
mod protocol;
mod session;
mod simulator;
mod text;
mod world;
mod world_file;

pub use options::HELP;
pub use session::Robot;
pub use simulator::Simulator;
pub use world::World;
pub use world_file::WorldError;

/// How long each call takes. It is the language's only clock.
const CALL_MILLISECONDS: u64 = 35;

/// The distance, in centimetres, that is reported when nothing is in range.
const NO_ECHO: f32 = 400.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Left,
    Right,
}

/// Something that a program asks of the robot.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Call {
    Drive(Speed),
    Turn(Side, Speed),
    /// Number 0 is both LEDs, 1 the right and 2 the left. Any other lights nothing.
    Led(i64, Colour),
    Distance,
    Light(Side),
}

/// A wheel's speed, from -255 to 255.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Speed(i16);

impl Speed {
    pub fn clamped(speed: i64) -> Self {
        Self(speed.clamp(-255, 255) as i16)
    }
}

/// Red, green and blue.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Colour([u8; 3]);

impl Colour {
    pub fn clamped(channels: [i64; 3]) -> Self {
        Self(channels.map(|channel| channel.clamp(0, 255) as u8))
    }
}

impl Call {
    /// The speeds that the call gives the left and the right wheel.
    fn wheels(self) -> Option<[i16; 2]> {
        match self {
            Call::Drive(Speed(speed)) => Some([speed, speed]),
            Call::Turn(Side::Left, Speed(speed)) => Some([0, speed]),
            Call::Turn(Side::Right, Speed(speed)) => Some([speed, 0]),
            Call::Led(..) | Call::Distance | Call::Light(_) => None,
        }
    }
}

/// The answer to a [`Call`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reading {
    None,
    Centimetres(f32),
    IsWhite(bool),
}
