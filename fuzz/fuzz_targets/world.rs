//! A world file is refused with one of its lines, or a robot can drive in it.

#![no_main]

use tlc_runtime::robot::{Call, Reading, Side, Simulator, Speed, World};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    match World::read(&mut bytes.to_vec()) {
        Ok(world) => {
            let mut robot = Simulator::new(world);
            for &byte in bytes.iter().rev().take(100) {
                let speed = Speed::clamped(3 * i64::from(byte as i8));
                robot.perform(
                    [Call::Drive(speed), Call::Turn(Side::Left, speed)][byte as usize % 2],
                );
                robot.perform(Call::Light(Side::Right));
                assert!(matches!(robot.perform(Call::Distance), Reading::Centimetres(0.0..=400.0)));
            }
        }
        Err(error) => {
            let lines = bytes.split(|byte| b"\r\n".contains(byte)).count();
            assert!((1..=lines).contains(&error.line));
            assert!(!error.to_string().contains(char::is_control));
        }
    }
});
