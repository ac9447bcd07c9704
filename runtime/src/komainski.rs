//! The Komainski flavour: the functions that compiled Komainski programs call.
//!
//! All are called on the process's only thread, and `tlrt_robot_start` is called first.

use core::fmt::Write;

use crate::robot::{Call, Colour, Reading, Robot, Side, Speed};
use crate::{Console, RUN_TIME_ERROR};

#[cfg(feature = "executable")]
#[unsafe(no_mangle)]
unsafe extern "C" fn tlrt_robot_start() {
    // SAFETY: see the module's contract.
    Robot::start(&mut unsafe { Console::resume() }, &mut crate::arguments().skip(1));
}

#[unsafe(no_mangle)]
unsafe extern "C" fn tlrt_show_integer(integer: i64) {
    // SAFETY: see the module's contract.
    let _ = writeln!(unsafe { Console::resume() }, "Int {integer}");
}

#[unsafe(no_mangle)]
unsafe extern "C" fn tlrt_show_decimal(decimal: f32) {
    // SAFETY: see the module's contract.
    let mut console = unsafe { Console::resume() };
    console.print_text(b"Decimal ");
    console.print_number(decimal);
    console.print_text(b"\n");
}

#[unsafe(no_mangle)]
unsafe extern "C" fn tlrt_show_boolean(boolean: bool) {
    // SAFETY: see the module's contract.
    unsafe { Console::resume() }.print_text(if boolean { b"True\n" } else { b"False\n" });
}

#[unsafe(no_mangle)]
unsafe extern "C" fn tlrt_show_wrong() {
    // SAFETY: see the module's contract.
    unsafe { Console::resume() }.print_text(b"Wrong\n");
}

#[unsafe(no_mangle)]
unsafe extern "C" fn tlrt_failed_division(divisor: i64, line: u64) -> ! {
    // SAFETY: see the module's contract.
    failed_division(&mut unsafe { Console::resume() }, divisor, line)
}

/// Reports a division of integers by 0, or one by -1 that overflows.
pub fn failed_division(console: &mut Console, divisor: i64, line: u64) -> ! {
    let cause = match divisor {
        0 => "an integer is divided by zero",
        _ => "the least integer is divided by -1, and the result does not fit in 64 bits",
    };
    console.fail(&RUN_TIME_ERROR, format_args!("line {line}: {cause}"))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn tlrt_robot_drive(speed: i64) {
    // SAFETY: see the module's contract.
    unsafe { Robot::resume() }.perform(Call::Drive(Speed::clamped(speed)));
}

#[unsafe(no_mangle)]
unsafe extern "C" fn tlrt_robot_turn(is_right: bool, speed: i64) {
    // SAFETY: see the module's contract.
    unsafe { Robot::resume() }.perform(Call::Turn(side(is_right), Speed::clamped(speed)));
}

#[unsafe(no_mangle)]
unsafe extern "C" fn tlrt_robot_led(number: i64, red: i64, green: i64, blue: i64) {
    // SAFETY: see the module's contract.
    unsafe { Robot::resume() }.perform(Call::Led(number, Colour::clamped([red, green, blue])));
}

#[unsafe(no_mangle)]
unsafe extern "C" fn tlrt_robot_distance() -> f32 {
    // SAFETY: see the module's contract.
    match unsafe { Robot::resume() }.perform(Call::Distance) {
        Reading::Centimetres(distance) => distance,
        _ => unreachable!(),
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn tlrt_robot_light(is_right: bool) -> bool {
    // SAFETY: see the module's contract.
    unsafe { Robot::resume() }.perform(Call::Light(side(is_right))) == Reading::IsWhite(true)
}

fn side(is_right: bool) -> Side {
    if is_right { Side::Right } else { Side::Left }
}
