//! The driver against a robot that serves requests by itself, slowly or over a link that loses bytes.

use std::ops::Range;
use std::thread;
use std::time::Duration;

use crate::device::{DISTANCE, DONE, Device, FORWARD, LINE, STOP, VERSION, reading, version};
use crate::firmware::Parser;
use crate::run::{Program, each_way};
use crate::subject::Running;

const RED: &[u8] = &[0x02, 0x08, 0x07, 0x02, 1, 200, 0, 0];

/// What the robot did.
#[derive(Debug, Default)]
struct Robot {
    /// The bytes of both speeds.
    wheels: Vec<u8>,
    led: Vec<u8>,
    /// The wheels at each reading of the distance.
    wheels_at_distances: Vec<Vec<u8>>,
}

/// Serves until the program ends. The first frame that holds `victim` loses the bytes at `lost`.
fn serve(
    (mut device, running): (Device, &mut Running),
    mut victim: Option<(&[u8], Range<usize>)>,
    mut on_distance: impl FnMut(&Running),
) -> Robot {
    let (mut robot, mut parser) = (Robot::default(), Parser::default());
    while running.0.try_wait().unwrap().is_none() {
        let mut bytes = device.next_frame_or_filler();
        if let Some((_, lost)) = victim.take_if(|(body, _)| bytes.get(4..) == Some(body)) {
            bytes.drain(lost);
        }
        for request in bytes.into_iter().filter_map(|byte| parser.take(byte)) {
            let reply = match (request[0], &request[1..]) {
                (tag, VERSION) => version(tag),
                (tag, LINE) => reading(tag, 2.0),
                (tag, DISTANCE) => {
                    robot.wheels_at_distances.push(robot.wheels.clone());
                    on_distance(running);
                    reading(tag, 400.0)
                }
                (tag, [1, ..]) => vec![0xFF, 0x55, tag, b'\r', b'\n'],
                (_, [2, device, payload @ ..]) => {
                    match device {
                        0x05 => robot.wheels = payload.into(),
                        0x08 => robot.led = payload.into(),
                        _ => {}
                    }
                    DONE.into()
                }
                _ => continue,
            };
            device.send(&reply);
        }
    }
    assert!(victim.is_none(), "no such frame was sent");
    robot
}

fn survives(program: &Program, port: &str, body: &[u8], lost: Range<usize>) {
    let (device, mut running) = Device::plug_in(program, port, &[]);
    let robot = serve((device, &mut running), Some((body, lost.clone())), |_| ());
    let finished = running.finish();
    let cut = format!("{body:02X?} less {lost:?}: {robot:?} {}", finished.stderr);
    let ending = (finished.status.code(), &*finished.stdout);
    assert_eq!(ending, (Some(0), "Decimal 400.0\nTrue\n"), "{cut}");
    assert_eq!(robot.wheels_at_distances.last().unwrap(), &FORWARD[2..], "{cut}");
    assert_eq!((&robot.wheels[..], &robot.led[..]), (&STOP[2..], &RED[2..]), "{cut}");
}

#[test]
fn every_cut_of_every_frame_is_made_good() {
    let source = "driveski 100; ledski(1, 200, 0, 0); printski(#sensorski);
        printski(#lightski leftski);";
    let mut ways = 0;
    each_way(source, |program| {
        ways += 1;
        for body in [VERSION, FORWARD, RED, DISTANCE, LINE, STOP] {
            let length = 4 + body.len();
            let cuts = (0..length).flat_map(|start| (start..length).map(move |end| start..end + 1));
            // The default executable meets every cut. The other ways share its driver.
            let cuts = cuts.filter(|cut| ways == 2 || (body == STOP && cut.end == length));
            thread::scope(|scope| {
                for (index, lost) in cuts.enumerate() {
                    let port = format!("{}{index}", if index % 4 == 0 { "hidraw" } else { "tty" });
                    scope.spawn(move || survives(program, &port, body, lost));
                }
            });
        }
    });
}

#[test]
fn a_slow_distance_is_asked_for_once() {
    each_way("driveski 100; printski(#sensorski); printski(#sensorski);", |program| {
        let (device, mut running) = Device::plug_in(program, "ttyUSB0", &[]);
        let robot = serve((device, &mut running), None, |_| thread::sleep(Duration::from_secs(1)));
        assert_eq!(running.finish().status.code(), Some(0));
        assert_eq!((robot.wheels_at_distances.len(), &robot.wheels[..]), (2, &STOP[2..]));
    });
}

#[test]
fn the_motors_stop_at_a_signal_during_a_slow_distance() {
    each_way("driveski 100; printski(#sensorski);", |program| {
        let (device, mut running) = Device::plug_in(program, "ttyUSB0", &[]);
        let robot = serve((device, &mut running), None, |running| {
            running.signal(libc::SIGINT);
            thread::sleep(Duration::from_millis(900));
        });
        assert_eq!((&*running.finish().stderr, &robot.wheels[..]), ("", &STOP[2..]));
    });
}
