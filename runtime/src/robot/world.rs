//! The floor that the simulated robot drives on.
//!
//! Lengths are in centimetres from the centre of the top left cell; x runs right and y down.

/// The side of a cell.
pub(super) const CELL: f64 = 20.0;
pub(super) const LINE_WIDTH: f64 = 3.0;

/// The most rows, and the most columns.
pub(super) const MOST_CELLS: usize = 512;
pub(super) const MOST_LINES: usize = 2000;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Point {
    pub x: f64,
    pub y: f64,
}

impl Point {
    pub fn plus(self, times: f64, step: Point) -> Point {
        Point { x: self.x + times * step.x, y: self.y + times * step.y }
    }

    fn minus(self, other: Point) -> Point {
        self.plus(-1.0, other)
    }

    fn dot(self, other: Point) -> f64 {
        self.x * other.x + self.y * other.y
    }

    fn is_shorter_than(self, length: f64) -> bool {
        self.dot(self) < length * length
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Pose {
    /// The middle of the axle.
    pub at: Point,
    /// In radians from 0 to 2π, clockwise from the x axis as the world is drawn.
    pub heading: f64,
}

/// A grid of walls, black lines on a white floor, and the robot's place at the start.
pub struct World {
    pub(super) columns: usize,
    pub(super) rows: usize,
    pub(super) start: Pose,
    /// A bit for each cell.
    walls: [[u8; MOST_CELLS / 8]; MOST_CELLS],
    lines: [[Point; 2]; MOST_LINES],
    line_count: usize,
}

impl World {
    pub(super) fn empty() -> Self {
        Self {
            columns: 0,
            rows: 0,
            start: Pose::default(),
            walls: [[0; _]; _],
            lines: [Default::default(); _],
            line_count: 0,
        }
    }

    pub(super) fn add_wall(&mut self, column: usize, row: usize) {
        self.walls[row][column / 8] |= 1 << (column % 8);
    }

    /// Gives `None` if there is no room.
    pub(super) fn add_line(&mut self, ends: [Point; 2]) -> Option<()> {
        *self.lines.get_mut(self.line_count)? = ends;
        self.line_count += 1;
        Some(())
    }

    pub(super) fn lines(&self) -> &[[Point; 2]] {
        &self.lines[..self.line_count]
    }

    /// Everything outside the grid is wall.
    pub(super) fn is_wall(&self, column: i64, row: i64) -> bool {
        let (column, row) = (column as usize, row as usize);
        column >= self.columns
            || row >= self.rows
            || self.walls[row][column / 8] & (1 << (column % 8)) != 0
    }

    pub(super) fn is_white(&self, point: Point) -> bool {
        !self.lines().iter().any(|&[from, to]| {
            let (along, offset) = (to.minus(from), point.minus(from));
            let share = offset.dot(along) / along.dot(along).max(f64::MIN_POSITIVE);
            offset.plus(-share.clamp(0.0, 1.0), along).is_shorter_than(LINE_WIDTH / 2.0)
        })
    }

    /// Whether a disc is clear of every wall.
    pub(super) fn has_room(&self, centre: Point, radius: f64) -> bool {
        let cells = |middle: f64| cell_of(middle - radius)..=cell_of(middle + radius);
        let gap = |middle: f64, cell| ((middle - cell as f64 * CELL).abs() - CELL / 2.0).max(0.0);
        !cells(centre.y).any(|row| {
            cells(centre.x).any(|column| {
                let gap = Point { x: gap(centre.x, column), y: gap(centre.y, row) };
                self.is_wall(column, row) && gap.is_shorter_than(radius)
            })
        })
    }

    /// How far a ray goes before it meets a wall, up to `range`. `direction` has length 1.
    pub(super) fn distance_to_wall(&self, from: Point, direction: Point, range: f64) -> f64 {
        let to_edge = |start: f64, pace: f64, cell: i64| {
            let edge = cell as f64 * CELL + (CELL / 2.0).copysign(pace);
            if pace == 0.0 { f64::INFINITY } else { (edge - start) / pace }
        };
        let (mut column, mut row, mut distance) = (cell_of(from.x), cell_of(from.y), 0.0);
        while distance < range && !self.is_wall(column, row) {
            let sideways = to_edge(from.x, direction.x, column);
            let upright = to_edge(from.y, direction.y, row);
            distance = sideways.min(upright).abs();
            if sideways < upright {
                column += direction.x.signum() as i64;
            } else {
                row += direction.y.signum() as i64;
            }
        }
        distance.min(range)
    }
}

fn cell_of(coordinate: f64) -> i64 {
    libm::floor(coordinate / CELL + 0.5) as i64
}
