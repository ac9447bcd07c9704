use tlc_runtime::robot::World;

use crate::run::{calls, each_way, repeat};

const WORLD: &str = "+----+\n|    |\n| v X|\n|    |\n+----+\n(2,-1) (2,3.5)\n";

#[test]
fn files_as_editors_save_them() {
    let source = repeat(10, "driveski 200; x := (#lightski leftski == (#sensorski > 0));");
    let crlf = WORLD.replace('\n', " \r\n");
    let utf16 = |bytes_of: fn(u16) -> [u8; 2]| -> Vec<u8> {
        format!("\u{feff}{crlf}").encode_utf16().flat_map(bytes_of).collect()
    };
    let expected = calls(&source, WORLD);
    assert_eq!(expected[1]["reading"], false);
    for file in [
        WORLD.replace('\n', "\r").trim_end().into(),
        format!("\u{feff}\n{}", crlf.replace("\n", "\n\n  ")).into(),
        WORLD.replace(' ', "\u{a0}").into(),
        WORLD.replace(',', " , ").replace(") (", ")\t( ").into(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
    ] {
        assert_eq!(calls(&source, file), expected);
    }
}

#[test]
fn each_fault_is_named_with_its_line() {
    let changed = |from, to| WORLD.replacen(from, to, 1);
    for (text, message) in [
        (String::new(), "line 1: a world starts with its top border"),
        (format!("\nMy world\n{WORLD}"), "line 2: a world starts with its top border"),
        (changed("X", "\0"), "line 3: this is not text"),
        (changed("X", "#"), "line 3: `#` in column 5 is no wall"),
        (changed("    ", "\t"), "line 2: a tab in column 2"),
        (changed("X", "█"), "line 3: the character in column 5"),
        (changed("X", "XX"), "line 3: this row is 7 characters wide, but the top border is 6"),
        (changed("| v", "v"), "line 3: a row starts and ends with the border"),
        (changed("+----+\n(", "("), "line 4: the grid has no bottom border"),
        (changed("v", " "), "line 1: the grid has no robot"),
        (changed("|  ", "|< "), "line 3: a second robot; the first is on line 2"),
        (changed("3.5", "3,5"), "line 6: expected a segment"),
        (changed("3.5)", "3.5) (4,4)"), "line 6: expected a segment"),
        (changed(" (2,3.5)", ""), "line 6: expected a segment"),
        (changed("3.5", "100001"), "line 6: a coordinate is beyond the limit"),
        (WORLD.to_owned() + &"(0,0) (1,1)\n".repeat(2000), "line 2006: there are more segments"),
        ("-".repeat(513), "line 1: the grid is larger than the limit"),
        ("-\n".repeat(513), "line 513: the grid is larger than the limit"),
    ] {
        let error = World::read(&mut text.into_bytes()).err().expect(message).to_string();
        assert!(error.starts_with(message), "{error}");
    }
}

#[test]
fn a_bad_world_stops_the_program_before_it_starts() {
    each_way("printski(1);", |program| {
        program.folder.write("maze", WORLD.replace('X', "?"));
        program.folder.write("log", "old");
        program.run(&["--world", "maze", "--log", "log"]).refuses("the world `maze`, line 3: `?`");
        assert_eq!(program.folder.read("log"), "old");
    });
}
