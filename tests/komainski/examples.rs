//! The examples do what they say. The geometry here is worked out apart from the simulator's.

use std::fs;

use crate::run::{calls, number, pose};
use crate::support::{Folder, in_project};

const CELL: f64 = 20.0;
const RADIUS: f64 = 8.0;

fn example(name: &str) -> String {
    fs::read_to_string(in_project("examples/komainski").join(name)).unwrap()
}

/// A point for every millimetre or so of the world's line, in order.
fn points_of_line(world: &str) -> Vec<[f64; 2]> {
    let points = |segment: &str| {
        let numbers = segment.split(['(', ',', ')']).filter_map(|it| it.parse::<f64>().ok());
        let [x0, y0, x1, y1] = numbers.map(|it| it * CELL).collect::<Vec<_>>()[..] else {
            panic!()
        };
        let shares = (0..=500).map(|step| f64::from(step) / 500.0);
        shares.map(move |share| [x0 + share * (x1 - x0), y0 + share * (y1 - y0)])
    };
    world.lines().filter(|line| line.starts_with('(')).flat_map(points).collect()
}

#[test]
fn the_follower_stays_on_the_line_to_its_end() {
    let world = example("track.world");
    let (calls, line) = (calls(&example("follow.ski"), &world), points_of_line(&world));
    let path: Vec<_> = calls.iter().map(pose).map(|[x, y, _]| [x, y]).collect();
    let gap = |[x, y]: [f64; 2], others: &[[f64; 2]]| {
        others.iter().map(|[u, v]| (x - u).hypot(y - v)).fold(f64::MAX, f64::min)
    };
    for &place in &path {
        assert!(gap(place, &line) < 3.0, "off the line at {place:?}");
    }
    for &place in &line[..line.len() - 250] {
        assert!(gap(place, &path) < 3.0, "never came by {place:?}");
    }
    // The line ends in a wall, before which the robot stops.
    assert!(gap(*path.last().unwrap(), &line[line.len() - 1..]) < 15.0);
    assert_eq!(calls.last().unwrap()["call"], "led");
}

#[test]
fn the_picture_in_the_docs_is_the_avoiders() {
    let folder = Folder::empty();
    folder.write("avoid.ski", example("avoid.ski"));
    folder.write("maze.world", example("maze.world"));
    folder.tlc(&["run", "avoid.ski", "--world", "maze.world", "--picture", "run.svg"]).expect(0);
    assert!(folder.bytes("run.svg") == fs::read(in_project("docs/avoid.svg")).unwrap());
}

#[test]
fn the_avoider_turns_before_each_wall_and_touches_none() {
    let world = example("maze.world");
    let calls = calls(&example("avoid.ski"), &world);
    let rows = world.lines().zip(0..);
    let cells = rows.flat_map(|(text, row)| text.chars().zip(0..).map(move |cell| (cell, row)));
    let walls: Vec<_> = cells.filter(|((mark, _), _)| "+-|X".contains(*mark)).collect();
    for [x, y, _] in calls.iter().map(pose) {
        let gap = |at: f64, cell: u8| ((at - f64::from(cell) * CELL).abs() - CELL / 2.0).max(0.0);
        for &((_, column), row) in &walls {
            assert!(gap(x, column).hypot(gap(y, row)) > RADIUS + 10.0, "near a wall at {x}, {y}");
        }
    }
    let is_stop = |pair: &&[serde_json::Value]| {
        pair[0]["call"] == "sensor" && pair[1]["call"] == "drive" && pair[1]["arguments"][0] == 0
    };
    let stops: Vec<_> = calls.windows(2).filter(is_stop).collect();
    assert_eq!(stops.len(), 11);
    assert!(stops.iter().all(|pair| (20.0..=22.0).contains(&number(&pair[0], "reading"))));
    let [x, y, _] = pose(calls.last().unwrap());
    assert_eq!([x, y].map(|it| (it / CELL).round()), [18.0, 10.0]);
}
