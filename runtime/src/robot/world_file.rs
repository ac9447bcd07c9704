//! Reads a world: a grid of characters, then a segment on each line.

use core::f64::consts::FRAC_PI_2;
use core::fmt;

use super::text::Fixed;
use super::world::{CELL, MOST_CELLS, MOST_LINES, Point, Pose, World};

const ARENA: &str = "\
+----------+
|          |
|  >       |
|          |
|    XX    |
|          |
|          |
+----------+
(2,2) (8,2)
(8,2) (9,3)
(9,3) (9,5)
(9,5) (8,6)
(8,6) (2,6)
(2,6) (1,5)
(1,5) (1,3)
(1,3) (2,2)
";

/// In cells, either way from the origin.
const FARTHEST: i64 = 100_000;

/// Stands for any character that no world has.
const FOREIGN: u8 = 0x80;

#[derive(Debug, PartialEq, Eq)]
pub struct WorldError {
    pub line: usize,
    problem: Problem,
}

#[derive(Debug, PartialEq, Eq)]
enum Problem {
    NotText,
    NoGrid,
    Character { byte: u8, column: usize },
    Ragged { width: usize, expected: usize },
    TooLarge,
    OpenSide,
    OpenBottom,
    NoRobot,
    SecondRobot { first_line: usize },
    Segment,
    TooFar,
    TooManySegments,
}

impl fmt::Display for WorldError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "line {}: ", self.line)?;
        match self.problem {
            Problem::NotText => f.write_str("this is not text; save the world as UTF-8"),
            Problem::NoGrid => f.write_str("a world starts with its top border, such as `+----+`"),
            Problem::Character { byte, column } => {
                match byte {
                    b'\t' => f.write_str("a tab"),
                    b'!'..=b'~' => write!(f, "`{}`", char::from(byte)),
                    _ => f.write_str("the character"),
                }?;
                write!(f, " in column {column} is no wall (X + - |), robot (< > ^ v) or space")
            }
            Problem::Ragged { width, expected } => {
                write!(f, "this row is {width} characters wide, but the top border is {expected}")
            }
            Problem::TooLarge => {
                write!(f, "the grid is larger than the limit of {MOST_CELLS} by {MOST_CELLS}")
            }
            Problem::OpenSide => f.write_str("a row starts and ends with the border, `|`"),
            Problem::OpenBottom => f.write_str("the grid has no bottom border after this row"),
            Problem::NoRobot => f.write_str("the grid has no robot; place one of < > ^ v"),
            Problem::SecondRobot { first_line } => {
                write!(f, "a second robot; the first is on line {first_line}")
            }
            Problem::Segment => f.write_str("expected a segment, such as `(0,0) (10,2.5)`"),
            Problem::TooFar => write!(f, "a coordinate is beyond the limit of {FARTHEST}"),
            Problem::TooManySegments => {
                write!(f, "there are more segments than the limit of {MOST_LINES}")
            }
        }
    }
}

impl World {
    /// The built-in world.
    pub fn arena() -> Self {
        Self::from_ascii(ARENA.as_bytes()).expect("the arena is a valid world")
    }

    /// Reads UTF-8, Windows-1252 or marked UTF-16, with any line ends. It overwrites `file`.
    pub fn read(file: &mut [u8]) -> Result<Self, WorldError> {
        Self::from_ascii(narrow(file))
    }

    fn from_ascii(text: &[u8]) -> Result<Self, WorldError> {
        let mut reader = Reader { world: World::empty(), robot_line: None, last_row: None };
        let lines = text.split(|&byte| byte == b'\n').zip(1..);
        let mut lines = lines.filter(|(text, _)| !text.trim_ascii().is_empty()).peekable();
        let at = |line| move |problem| WorldError { line, problem };
        if let Some((_, line)) = lines.clone().find(|(text, _)| text.contains(&0)) {
            return Err(at(line)(Problem::NotText));
        }
        let first_line = lines.peek().map_or(1, |&(_, line)| line);
        while let Some((row, line)) = lines.next_if(|(text, _)| reader.is_row(text.trim_ascii())) {
            reader.row(row, line).map_err(at(line))?;
        }
        match reader.last_row {
            None => return Err(at(first_line)(Problem::NoGrid)),
            Some((line, false)) => return Err(at(line)(Problem::OpenBottom)),
            Some(_) if reader.robot_line.is_none() => return Err(at(first_line)(Problem::NoRobot)),
            Some(_) => {}
        }
        for (text, line) in lines {
            let ends = segment(text).map_err(at(line))?;
            reader.world.add_line(ends).ok_or(at(line)(Problem::TooManySegments))?;
        }
        Ok(reader.world)
    }
}

struct Reader {
    world: World,
    robot_line: Option<usize>,
    /// Its line, and whether it is all wall.
    last_row: Option<(usize, bool)>,
}

impl Reader {
    fn is_row(&self, text: &[u8]) -> bool {
        match self.last_row {
            None => text.iter().all(is_wall),
            Some((_, true)) => is_wall(&text[0]),
            Some((_, false)) => text[0] != b'(',
        }
    }

    fn row(&mut self, text: &[u8], line: usize) -> Result<(), Problem> {
        let (cells, indent) = (text.trim_ascii(), text.len() - text.trim_ascii_start().len());
        let (row, width) = (self.world.rows, cells.len());
        if row == MOST_CELLS || width > MOST_CELLS {
            return Err(Problem::TooLarge);
        }
        for (column, &byte) in cells.iter().enumerate() {
            if is_wall(&byte) {
                self.world.add_wall(column, row);
            } else if let Some(quarter_turns) = b">v<^".iter().position(|&arrow| arrow == byte) {
                if let Some(first_line) = self.robot_line.replace(line) {
                    return Err(Problem::SecondRobot { first_line });
                }
                let at = Point { x: column as f64 * CELL, y: row as f64 * CELL };
                self.world.start = Pose { at, heading: quarter_turns as f64 * FRAC_PI_2 };
            } else if byte != b' ' {
                return Err(Problem::Character { byte, column: indent + column + 1 });
            }
        }
        if !is_wall(&cells[0]) || !is_wall(&cells[width - 1]) {
            return Err(Problem::OpenSide);
        }
        if row > 0 && width != self.world.columns {
            return Err(Problem::Ragged { width, expected: self.world.columns });
        }
        (self.world.columns, self.world.rows) = (width, row + 1);
        self.last_row = Some((line, cells.iter().all(is_wall)));
        Ok(())
    }
}

fn is_wall(byte: &u8) -> bool {
    b"+-|Xx".contains(byte)
}

fn segment(mut text: &[u8]) -> Result<[Point; 2], Problem> {
    let mut up_to = |end: u8| {
        let length = text.iter().position(|&byte| byte == end).ok_or(Problem::Segment)?;
        Ok(text.split_off(..=length).ok_or(Problem::Segment)?[..length].trim_ascii())
    };
    let mut point = || match up_to(b'(')? {
        b"" => Ok(Point { x: coordinate(up_to(b',')?)?, y: coordinate(up_to(b')')?)? }),
        _ => Err(Problem::Segment),
    };
    let ends = [point()?, point()?];
    if text.trim_ascii().is_empty() { Ok(ends) } else { Err(Problem::Segment) }
}

fn coordinate(text: &[u8]) -> Result<f64, Problem> {
    let Fixed(thousandths) = Fixed::<3>::parse(text).ok_or(Problem::Segment)?;
    if thousandths.abs() > FARTHEST * 1000 {
        return Err(Problem::TooFar);
    }
    Ok(thousandths as f64 * CELL / 1000.0)
}

/// Turns a file, in place, into a byte for each character, with lines that end in LF.
fn narrow(file: &mut [u8]) -> &[u8] {
    type ByteOrder = fn([u8; 2]) -> u16;
    let (mut read, utf16): (_, Option<ByteOrder>) = match file {
        [0xEF, 0xBB, 0xBF, ..] => (3, None),
        [0xFF, 0xFE, ..] => (2, Some(u16::from_le_bytes)),
        [0xFE, 0xFF, ..] => (2, Some(u16::from_be_bytes)),
        _ => (0, None),
    };
    let (mut written, mut previous) = (0, 0);
    loop {
        let (unit, length) = match (&file[read..], utf16) {
            (&[first, second, ..], Some(unit)) => (unit([first, second]), 2),
            ([0xC2, 0xA0, ..], None) => (0xA0, 2),
            (&[byte, ..], _) => (byte.into(), 1),
            ([], _) => return &file[..written],
        };
        read += length;
        if (core::mem::replace(&mut previous, unit), unit) != (0x0D, 0x0A) {
            file[written] = match unit {
                0x0D => b'\n',
                0xA0 => b' ',
                ..0x80 => unit as u8,
                _ => FOREIGN,
            };
            written += 1;
        }
    }
}
