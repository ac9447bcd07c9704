//! The functions that compiled Komainski programs call.
//!
//! All are called on the process's only thread, and `robot_start` is called first.

use core::fmt::Write;

use crate::Console;
use crate::robot::{Call, Colour, Reading, Robot, Side, Speed};

pub(crate) unsafe fn robot_start() {
    // SAFETY: see the module's contract.
    Robot::start(&mut unsafe { Console::resume() }, &mut crate::arguments().skip(1));
}

pub(crate) unsafe fn show_integer(integer: i64) {
    // SAFETY: see the module's contract.
    let _ = writeln!(unsafe { Console::resume() }, "Int {integer}");
}

pub(crate) unsafe fn show_decimal(decimal: f32) {
    // SAFETY: see the module's contract.
    let mut console = unsafe { Console::resume() };
    console.print_text(b"Decimal ");
    console.print_number(decimal);
    console.print_text(b"\n");
}

pub(crate) unsafe fn show_boolean(boolean: bool) {
    // SAFETY: see the module's contract.
    unsafe { Console::resume() }.print_text(if boolean { b"True\n" } else { b"False\n" });
}

pub(crate) unsafe fn show_wrong() {
    // SAFETY: see the module's contract.
    unsafe { Console::resume() }.print_text(b"Wrong\n");
}

pub(crate) unsafe fn failed_division(divisor: i64, line: u64) -> ! {
    // SAFETY: see the module's contract.
    super::failed_division(&mut unsafe { Console::resume() }, divisor, line)
}

pub(crate) unsafe fn robot_drive(speed: i64) {
    // SAFETY: see the module's contract.
    unsafe { Robot::resume() }.perform(Call::Drive(Speed::clamped(speed)));
}

pub(crate) unsafe fn robot_turn(is_right: bool, speed: i64) {
    // SAFETY: see the module's contract.
    unsafe { Robot::resume() }.perform(Call::Turn(side(is_right), Speed::clamped(speed)));
}

pub(crate) unsafe fn robot_led(number: i64, red: i64, green: i64, blue: i64) {
    // SAFETY: see the module's contract.
    unsafe { Robot::resume() }.perform(Call::Led(number, Colour::clamped([red, green, blue])));
}

pub(crate) unsafe fn robot_distance() -> f32 {
    // SAFETY: see the module's contract.
    match unsafe { Robot::resume() }.perform(Call::Distance) {
        Reading::Centimetres(distance) => distance,
        _ => unreachable!(),
    }
}

pub(crate) unsafe fn robot_light(is_right: bool) -> bool {
    // SAFETY: see the module's contract.
    unsafe { Robot::resume() }.perform(Call::Light(side(is_right))) == Reading::IsWhite(true)
}

fn side(is_right: bool) -> Side {
    if is_right { Side::Right } else { Side::Left }
}
