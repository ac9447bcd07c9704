use serde_json::json;

use crate::run::{calls, each_way, number, pose, repeat};

/// The robot is at (40, 40), and the wall ahead of it at x = 110.
const ROOM: &str = "\
+-----+
|     |
| >   |
|     |
+-----+
";

#[track_caller]
fn assert_near(actual: [f64; 3], expected: [f64; 3]) {
    let is_near = actual.iter().zip(expected).all(|(one, other)| (one - other).abs() < 0.011);
    assert!(is_near, "{actual:?} is not {expected:?}");
}

#[test]
fn the_log_has_a_line_for_each_call() {
    let source = "ledski(7, -1, 20, 300); x := (#lightski leftski || (#sensorski > 1));
        driveski 999; driveski 1.5; ledski(0, 0, #true, #sensorski); turnski leftski -999;";
    let line = |time: f64, call, arguments, reading, x: f64| {
        json!({"time": time, "call": call, "arguments": arguments, "reading": reading,
            "x": x, "y": 40.0, "heading": 0.0})
    };
    let expected = [
        line(0.0, "led", json!([7, 0, 20, 255]), json!(null), 40.0),
        line(0.035, "light", json!(["left"]), json!(true), 40.0),
        line(0.07, "sensor", json!([]), json!(62.0), 40.0),
        line(0.105, "drive", json!([255]), json!(null), 40.0),
        line(0.14, "sensor", json!([]), json!(60.57), 41.43),
        line(0.175, "turn", json!(["left", -255]), json!(null), 42.86),
    ];
    assert_eq!(calls(source, ROOM), expected);
}

#[test]
fn a_turn_pivots_on_the_wheel_that_stands_still() {
    let angle = 20.0 * 0.035 * 16.0 / 11.5_f64;
    let (ahead, aside) = (5.75 * angle.sin(), 5.75 * (1.0 - angle.cos()));
    let after = |side| pose(&calls(&repeat(21, &format!("turnski {side} 100;")), ROOM)[20]);
    assert_near(after("rightski"), [40.0 + ahead, 40.0 + aside, angle.to_degrees()]);
    assert_near(after("leftski"), [40.0 + ahead, 40.0 - aside, 360.0 - angle.to_degrees()]);
}

#[test]
fn walls_block_and_can_be_left_again() {
    let source = repeat(100, "driveski 255;") + "x := #sensorski;" + &repeat(100, "driveski -255;");
    let calls = calls(&source, ROOM);
    assert_near(pose(&calls[100]), [102.0, 40.0, 0.0]);
    assert_eq!(number(&calls[100], "reading"), 0.0);
    assert_near(pose(&calls[200]), [18.0, 40.0, 0.0]);
}

#[test]
fn distance_is_measured_from_the_front_up_to_the_range() {
    let reading = |world: &str| number(&calls("x := #sensorski;", world)[0], "reading");
    for (arrow, distance) in [("<", 22.0), ("^", 22.0), ("v", 22.0), (">", 62.0)] {
        assert_eq!(reading(&ROOM.replace('>', arrow)), distance);
    }
    assert_eq!(reading(&ROOM.replace("> ", ">X")), 2.0);
    assert_eq!(reading(&format!("{0}\n|>{1:27}|\n{0}", "-".repeat(30), "")), 400.0);

    for call in calls(&repeat(15, "turnski rightski 100; x := #sensorski;"), ROOM).chunks(2) {
        let [x, y, heading] = pose(&call[1]);
        let (sine, cosine) = heading.to_radians().sin_cos();
        let expected = ((110.0 - x) / cosine).min((70.0 - y) / sine) - 8.0;
        assert!((number(&call[1], "reading") - expected).abs() < 0.05, "{call:?}");
    }
}

#[test]
fn each_line_sensor_sees_its_own_side() {
    let readings = |segment: &str| -> Vec<_> {
        let calls =
            calls("x := (#lightski leftski && #lightski rightski);", ROOM.to_owned() + segment);
        calls.iter().map(|call| call["reading"] == true).collect()
    };
    assert_eq!(readings("(0,2) (9,2)"), [false, false]);
    assert_eq!(readings("(0,1.9) (9,1.9)"), [false, true]);
    assert_eq!(readings("(9,2.1) (0,2.1)"), [true, false]);
    assert_eq!(readings("(0,2) (2,2)"), [true, true]);
    assert_eq!(readings("(2.3,2) (2.3,2)"), [false, false]);
}

#[test]
fn seconds_end_an_endless_run() {
    each_way("whileski #true doski { printski(1); driveski 5; }", |program| {
        for (seconds, count) in [("--seconds=0.035", 1), ("--seconds=1", 29)] {
            let ran = program.run(&[seconds, "--log=log"]).expect(0);
            assert_eq!((ran.stdout.lines().count(), program.log().len()), (count, count));
        }
    });
}

#[test]
fn a_bad_command_line_is_refused() {
    each_way("driveski 1;", |program| {
        program.folder.write("world", ROOM);
        for (arguments, cause) in [
            ("--speed 3", "unexpected argument `--speed`"),
            ("\x1b[2J", "unexpected argument `�[2J`"),
            ("--log --seconds 1", "`--log` needs a value"),
            ("--seconds 0", "above zero"),
            ("--seconds 1,5", "not `1,5`"),
            ("--port p --picture q", "for the simulator"),
            ("--world nowhere", "cannot read the world `nowhere`: No such file"),
            ("--world .", "Is a directory"),
            #[cfg(unix)]
            ("--world /dev/zero", "limit of 1 MiB"),
            ("--world world --log ./world", "would destroy the world"),
            ("--picture prog.ski", "`prog.ski`"),
            ("--picture other.ski", "a program's name"),
            ("--picture maze.world", "a world's name"),
            ("--log log --picture ./log", "are both"),
            ("--log - --picture /dev/stdout", "are both"),
            ("--log world --picture ./world", "are both"),
            ("--log world --picture nowhere/picture", "cannot write `nowhere/picture`"),
            ("--log nowhere/log", "cannot write `nowhere/log`"),
            #[cfg(target_os = "linux")]
            ("--log /dev/full", "No space left"),
            #[cfg(target_os = "linux")]
            ("--picture /dev/full", "No space left"),
        ] {
            program.run(&arguments.split(' ').collect::<Vec<_>>()).refuses(cause);
        }
        assert_eq!(program.folder.read("world"), ROOM);
        assert_eq!(program.folder.read("prog.ski"), "driveski 1;");
    });
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_ends_an_endless_run() {
    each_way("whileski #true doski { driveski 5; }", |program| {
        program.run(&["--log", "/dev/full"]).refuses("No space left");
    });
}

#[test]
fn a_log_on_standard_output_keeps_its_place_among_the_prints() {
    each_way("printski(1); driveski 5; printski(2); driveski 6; printski(3);", |program| {
        for name in ["-", "/dev/stdout"] {
            let stdout = program.run(&["--log", name]).expect(0).stdout;
            let starts: Vec<_> = stdout.lines().map(|line| &line[..5]).collect();
            assert_eq!(starts, ["Int 1", "{\"tim", "Int 2", "{\"tim", "Int 3"]);
        }
    });
}
