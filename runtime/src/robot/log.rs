//! `--log`: a line of JSON for each call.

use super::output::Output;
use super::text::Fixed;
use super::world::Pose;
use super::{Call, Colour, Reading, Side, Speed};
use crate::{Number, NumberBuffer};

/// `milliseconds` and `pose` are those at the start of the call. A real robot has no known pose.
pub(super) fn write(
    out: &mut Output,
    milliseconds: u64,
    call: Call,
    reading: Reading,
    pose: Option<Pose>,
) {
    write!(out, r#"{{"time":{},"call":"#, Fixed::<3>(milliseconds as i64));
    match call {
        Call::Drive(Speed(speed)) => write!(out, r#""drive","arguments":[{speed}]"#),
        Call::Turn(side, Speed(speed)) => {
            write!(out, r#""turn","arguments":["{}",{speed}]"#, name(side));
        }
        Call::Led(number, Colour([red, green, blue])) => {
            write!(out, r#""led","arguments":[{number},{red},{green},{blue}]"#);
        }
        Call::Distance => write!(out, r#""sensor","arguments":[]"#),
        Call::Light(side) => write!(out, r#""light","arguments":["{}"]"#, name(side)),
    }
    let mut digits = NumberBuffer::default();
    let reading = match reading {
        Reading::None => "null",
        Reading::Centimetres(distance) => distance.format(&mut digits),
        Reading::IsWhite(true) => "true",
        Reading::IsWhite(false) => "false",
    };
    write!(out, r#","reading":{reading},"#);
    match pose {
        Some(Pose { at, heading }) => {
            let [x, y, degrees] = [at.x, at.y, heading.to_degrees()].map(Fixed::<2>::rounded);
            let degrees = Fixed::<2>(degrees.0 % 36_000);
            writeln!(out, r#""x":{x},"y":{y},"heading":{degrees}}}"#);
        }
        None => writeln!(out, r#""x":null,"y":null,"heading":null}}"#),
    }
}

fn name(side: Side) -> &'static str {
    match side {
        Side::Left => "left",
        Side::Right => "right",
    }
}
