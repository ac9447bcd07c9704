use roxmltree::{Document, Node};

use crate::run::{Program, each_way, pose, repeat};

pub const CIRCLING: &str = "whileski #true doski { turnski rightski 200; }";

fn by_id<'a>(svg: &'a Document, id: &str) -> Node<'a, 'a> {
    svg.descendants().find(|node| node.attribute("id") == Some(id)).unwrap()
}

/// The frames of the robot's place, its heading, and each of its LEDs.
fn animations<'a>(svg: &'a Document) -> Vec<Vec<&'a str>> {
    let values = by_id(svg, "robot").descendants().filter_map(|node| node.attribute("values"));
    values.map(|values| values.split(';').collect()).collect()
}

/// The number of calls in the caption of the file `svg`, which must be whole.
pub fn calls_pictured(program: &Program) -> usize {
    let text = program.folder.read("svg");
    let svg = Document::parse(&text).unwrap();
    let caption = svg.descendants().find(|node| node.has_tag_name("text")).unwrap();
    caption.text().unwrap().split(' ').nth(2).unwrap().parse().unwrap()
}

#[test]
fn the_picture_follows_the_log() {
    let source = "ledski(1, 255, 0, 0); ledski(2, 0, 0, 255); ledski(3, 9, 9, 9);".to_owned()
        + &repeat(60, "turnski leftski 255;");
    each_way(&source, |program| {
        program.run(&["--log", "log", "--picture", "svg"]).expect(0);
        let text = program.folder.read("svg");
        let svg = Document::parse(&text).unwrap();
        let [places, headings, right, left] = &animations(&svg)[..] else { panic!("{text}") };
        assert_eq!(right[..4], ["#000000", "#ff0000", "#ff0000", "#ff0000"]);
        assert_eq!(left[..4], ["#000000", "#000000", "#0000ff", "#0000ff"]);
        assert_eq!(places.len(), 64);
        for (call, place) in program.log().iter().zip(places) {
            let drawn = place.split(',').map(|it| it.parse::<f64>().unwrap());
            assert!(drawn.zip(pose(call)).all(|(one, other)| (one - other).abs() < 0.06));
        }
        assert_eq!(headings[63], "-426.9");
        // Without animation, the path shows, with the robot at its end.
        assert!(by_id(&svg, "path").attribute("d").unwrap().ends_with(&places.join("L")));
        let still = by_id(&svg, "robot").attribute("transform").unwrap();
        assert_eq!(still, format!("translate({})", places[63]));
    });
}

#[test]
fn any_run_gives_a_small_picture() {
    each_way(CIRCLING, |program| {
        program.run(&["--picture", "svg", "--seconds", "7000"]).expect(0);
        assert_eq!(calls_pictured(program), 200_000);
        assert!(program.folder.bytes("svg").len() < 500_000);
    });
    each_way("x := (1 / 0);", |program| {
        program.run(&["--picture", "svg"]).expect(1);
        assert_eq!(calls_pictured(program), 0);
    });
}
