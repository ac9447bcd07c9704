//! The driver of a real robot, against a pseudo-terminal.

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::{CommandExt, ExitStatusExt};

use serde_json::Value;

use crate::device::{DISTANCE, DONE, Device, FORWARD, LINE, STOP, VERSION, reading, version};
use crate::run::{each_way, number};
use crate::subject::Running;
use crate::support::{Folder, Ran};

const PATROL: &str = "driveski 100; whileski #true doski { printski(#sensorski); }";

/// What the program printed.
#[track_caller]
fn ends_well(mut device: Device, running: Running) -> String {
    device.obey(STOP);
    let finished = running.finish();
    assert_eq!((finished.status.code(), &*finished.stderr), (Some(0), ""));
    finished.stdout
}

#[track_caller]
fn fails(running: Running, causes: &[&str]) {
    let finished = running.finish();
    assert_eq!(finished.status.code(), Some(2));
    assert!(causes.iter().all(|cause| finished.stderr.contains(cause)), "{}", finished.stderr);
}

#[test]
fn each_call_has_its_frame_on_the_cable_and_the_dongle() {
    let source = "driveski 100; driveski -70; turnski leftski 70; turnski rightski 70000;
        ledski(2, 13, 10, 256); ledski(256, 3, 17, 19); printski(#sensorski);
        printski(#lightski leftski); printski(#lightski rightski);";
    each_way(source, |program| {
        for name in ["ttyUSB0", "hidraw0"] {
            let (mut device, running) = Device::plug_in(program, name, &[]);
            // The board is deaf while it starts.
            device.expect(VERSION);
            let tag = device.expect(VERSION);
            device.send(&[b"\0\xfeVersion: 06.01.009\r\n", &version(tag)[..]].concat());
            assert_eq!(device.baud_rate(), 115_200);
            device.obey(FORWARD);
            device.obey(&[0x02, 0x05, 0x46, 0x00, 0xBA, 0xFF]);
            device.obey(&[0x02, 0x05, 0x00, 0x00, 0x46, 0x00]);
            device.obey(&[0x02, 0x05, 0x01, 0xFF, 0x00, 0x00]);
            device.obey(&[0x02, 0x08, 0x07, 0x02, 2, 13, 10, 255]);
            device.obey(&[0x02, 0x08, 0x07, 0x02, 255, 3, 17, 19]);
            device.answer(DISTANCE, 15.0);
            device.answer(LINE, 2.0);
            device.answer(LINE, 2.0);
            assert_eq!(ends_well(device, running), "Decimal 15.0\nTrue\nFalse\n");

            let log = program.log();
            assert_eq!((log.len(), &log[6]["reading"]), (9, &15.0.into()));
            assert_eq!(log[6]["x"], Value::Null);
            for pair in log.windows(2) {
                assert!(number(&pair[1], "time") - number(&pair[0], "time") > 0.0349, "{pair:?}");
            }
        }
    });
}

#[test]
fn readings_survive_noise_splitting_and_awkward_bytes() {
    let awkward = [*b"\r\n\x70\x41", *b"\xff\x55\x70\x41", *b"\x03\x13\x7f\x41", *b"\xff\x55\r\n"];
    each_way(&"printski(#sensorski);".repeat(6), |program| {
        let (mut device, running) = Device::awake(program, &[]);
        for value in awkward.map(f32::from_le_bytes) {
            let tag = device.expect(DISTANCE);
            device.send(&[b"\r\n\xff\xff\x55\x01", DONE, &reading(tag + 1, 99.0)].concat());
            reading(tag, value).chunks(1).for_each(|byte| device.send(byte));
        }
        device.answer(DISTANCE, 0.0);
        device.answer(DISTANCE, f32::NAN);
        let printed = ends_well(device, running);
        let values = printed.lines().map(|line| line["Decimal ".len()..].parse::<f32>().unwrap());
        let expected = awkward.map(f32::from_le_bytes).into_iter().chain([400.0; 2]);
        assert!(values.eq(expected), "{printed}");
    });
}

#[test]
fn a_late_reply_does_not_pass_for_that_of_the_repeat() {
    each_way("printski(#lightski leftski); driveski 100;", |program| {
        let (mut device, running) = Device::awake(program, &[]);
        let first = device.expect(LINE);
        let second = device.expect(LINE);
        device.send(&[reading(first, 0.0), reading(second, 3.0)].concat());

        device.expect(FORWARD);
        let tag = device.expect(VERSION);
        device.send(&[DONE, &version(tag)].concat());
        device.obey(FORWARD);
        assert_eq!(ends_well(device, running), "True\n");
    });
}

#[test]
fn a_robot_that_falls_silent_is_given_up() {
    each_way(PATROL, |program| {
        let (mut device, running) = Device::awake(program, &[]);
        device.obey(FORWARD);
        device.expect(DISTANCE);
        for request in [[VERSION; 3].as_slice(), &[VERSION, STOP].repeat(3)].concat() {
            assert_eq!(device.request()[1..], *request);
        }
        fails(running, &["`ttyUSB0` has a robot that stopped answering", "switch the robot off"]);
        assert!(device.is_quiet());
        assert_eq!(program.log().len(), 1);
    });
}

#[test]
fn a_robot_that_never_answers_is_given_up() {
    let mut runs = Vec::new();
    each_way("driveski 100;", |program| {
        let (mut device, running) = Device::plug_in(program, "ttyUSB0", &[]);
        device.expect(VERSION);
        runs.push((device, running));
    });
    for (mut device, running) in runs {
        fails(running, &["is it switched on?"]);
        (1..20).for_each(|_| assert_eq!(device.request()[1..], *VERSION));
        assert!(device.is_quiet());
    }
}

#[test]
fn unplugging_is_noticed() {
    each_way(PATROL, |program| {
        let (mut device, running) = Device::awake(program, &[]);
        device.obey(FORWARD);
        device.expect(DISTANCE);
        drop(device);
        fails(running, &["`ttyUSB0` was disconnected"]);
    });
}

#[test]
fn the_motors_stop_at_a_signal() {
    for source in [PATROL, "driveski 100; whileski #true doski { }"] {
        each_way(source, |program| {
            for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGHUP] {
                let (mut device, running) = Device::awake(program, &[]);
                device.obey(FORWARD);
                if source == PATROL {
                    device.expect(DISTANCE);
                } else {
                    running.wait_until_spinning();
                }
                running.signal(signal);
                // The first is lost on its way.
                device.expect(STOP);
                device.obey(STOP);
                assert_eq!(running.finish().status.signal(), Some(signal));
            }
        });
    }
}

#[test]
fn the_motors_stop_at_every_other_exit() {
    let ends = |source, options: &[&str], status: (Option<i32>, Option<i32>)| {
        each_way(source, |program| {
            let (mut device, mut running) = Device::awake(program, options);
            if status.1 == Some(libc::SIGPIPE) {
                running.0.stdout = None;
            }
            device.obey(FORWARD);
            device.obey(STOP);
            let ending = running.finish().status;
            assert_eq!((ending.code(), ending.signal()), status);
        });
    };
    ends("driveski 100; x := (1 / 0);", &[], (Some(1), None));
    ends(PATROL, &["--seconds", "0.03"], (Some(0), None));
    ends(PATROL, &["--log", "/dev/full"], (Some(2), None));
    ends("driveski 100; whileski #true doski { printski(1); }", &[], (None, Some(libc::SIGPIPE)));
}

#[test]
fn what_is_no_port_is_left_alone() {
    each_way("driveski 100;", |program| {
        program.run(&["--port", "ttyUSB9"]).refuses("plug the robot in");
        program.run(&["--port", "/dev/null"]).refuses("neither a serial port nor a hidraw");
        program.folder.write("hidraw0", "notes");
        program.run(&["--port", "hidraw0"]).refuses("neither a serial port nor a hidraw");
        assert_eq!(program.folder.read("hidraw0"), "notes");
    });
}

#[test]
fn a_permission_error_names_the_remedy() {
    const NOBODY: u32 = 65534;
    let folder = Folder::empty();
    folder.write("prog.ski", "");
    folder.tlc(&["prog.ski"]).expect(0);
    let allow = |name, mode| fs::set_permissions(folder.path(name), Permissions::from_mode(mode));
    allow(".", 0o755).and(allow("prog", 0o755)).unwrap();
    for (name, remedy) in [("ttyUSB0", "usermod -aG dialout"), ("hidraw0", "udev rule")] {
        folder.write(name, "");
        allow(name, 0).unwrap();
        let mut command = folder.command(folder.path("prog"));
        if rustix::process::geteuid().is_root() {
            command.uid(NOBODY);
        }
        Ran::of(command.args(["--port", name])).reports("Permission denied").refuses(remedy);
    }
}
