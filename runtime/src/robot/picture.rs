//! `--picture`: the run as an animated SVG, whose still image is the end of the run.

use core::fmt;

use super::output::{Output, WriteError};
use super::simulator::{RADIUS, Simulator};
use super::text::Fixed;
use super::world::{CELL, LINE_WIDTH, Point, Pose, World};
use super::{CALL_MILLISECONDS, Colour};

/// When there are this many, every second frame is dropped.
const MOST_FRAMES: usize = 8192;
/// Frames that are more calls apart are drawn as dots: a line between them could cross a wall.
const LONGEST_JOINED_STRIDE: u64 = 16;
/// A longer run is played faster.
const LONGEST_PLAY_MILLISECONDS: u64 = 120_000;

const CAPTION_HEIGHT: f64 = 14.0;
const PIXELS_WIDE: f64 = 800.0;

#[derive(Clone, Copy, Default)]
struct Frame {
    x: f32,
    y: f32,
    degrees: f32,
    leds: [Colour; 2],
}

impl Frame {
    fn of(&Simulator { pose: Pose { at, heading }, leds, .. }: &Simulator) -> Self {
        Self { x: at.x as f32, y: at.y as f32, degrees: heading.to_degrees() as f32, leds }
    }

    fn place(&self) -> Point {
        Point { x: self.x.into(), y: self.y.into() }
    }
}

pub(super) struct Picture {
    out: Output,
    frames: [Frame; MOST_FRAMES],
    count: usize,
    /// The number of calls from one frame to the next.
    stride: u64,
}

impl Picture {
    pub fn new(out: Output) -> Self {
        Self { out, frames: [Frame::default(); _], count: 0, stride: 1 }
    }

    /// Call it before each robot call.
    pub fn observe(&mut self, simulator: &Simulator) {
        if !(simulator.milliseconds / CALL_MILLISECONDS).is_multiple_of(self.stride) {
            return;
        }
        self.frames[self.count] = Frame::of(simulator);
        self.count += 1;
        if self.count == MOST_FRAMES {
            (self.count, self.stride) = (MOST_FRAMES / 2, self.stride * 2);
            (0..self.count).for_each(|index| self.frames[index] = self.frames[2 * index]);
        }
    }

    pub fn finish(&mut self, simulator: &Simulator) -> Result<(), WriteError> {
        self.frames[self.count] = Frame::of(simulator);
        let (out, frames) = (&mut self.out, &self.frames[..=self.count]);
        let (world, milliseconds) = (&simulator.world, simulator.milliseconds);
        // Room for the caption, however narrow the world.
        let width = (world.columns as f64 * CELL).max(8.0 * CELL);
        let floor_height = world.rows as f64 * CELL;
        let (edge, height) = (mm(-CELL / 2.0), floor_height + CAPTION_HEIGHT);
        let (pixels_high, width, height) =
            (mm(PIXELS_WIDE * height / width), mm(width), mm(height));
        writeln!(
            out,
            r#"<svg xmlns="http://www.w3.org/2000/svg" role="img" width="{}" height="{pixels_high}" viewBox="{edge} {edge} {width} {height}">
<title>The path of a simulated mBot</title>
<g fill="none" stroke-linecap="round" stroke-linejoin="round">
<rect x="{edge}" y="{edge}" width="{width}" height="{height}" fill="white"/>"#,
            mm(PIXELS_WIDE)
        );
        draw_world(out, world);
        draw_path(out, frames, self.stride <= LONGEST_JOINED_STRIDE);
        draw_robot(out, frames, milliseconds.clamp(1, LONGEST_PLAY_MILLISECONDS));
        writeln!(
            out,
            r##"</g>
<text x="-6" y="{}" font-family="sans-serif" font-size="7" fill="#334155">{} s, {} calls</text>
</svg>"##,
            mm(floor_height - CELL / 2.0 + 9.5),
            Fixed::<3>(milliseconds as i64),
            milliseconds / CALL_MILLISECONDS
        );
        out.flush()
    }
}

/// Centimetres, to the nearest millimetre.
fn mm(centimetres: f64) -> Fixed<1> {
    Fixed::rounded(centimetres)
}

impl fmt::Display for Point {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{},{}", mm(self.x), mm(self.y))
    }
}

/// An LED is bright even at a low value, so it is drawn lighter than the same colour on a screen.
impl fmt::Display for Colour {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [red, green, blue] = self.0.map(|channel| (u32::from(channel) * 255).isqrt());
        write!(f, "#{red:02x}{green:02x}{blue:02x}")
    }
}

fn draw_world(out: &mut Output, world: &World) {
    let (columns, rows) = (world.columns as i64, world.rows as i64);
    let corner = |column: i64, row: i64| Point {
        x: (column as f64 - 0.5) * CELL,
        y: (row as f64 - 0.5) * CELL,
    };
    let (origin, Point { x: right, y: bottom }) = (corner(0, 0), corner(columns, rows));
    let (right, bottom) = (mm(right), mm(bottom));
    writeln!(
        out,
        r#"<clipPath id="floor"><path d="M{origin}H{right}V{bottom}H{}z"/></clipPath>"#,
        mm(origin.x)
    );
    write!(out, r##"<path id="grid" stroke="#e2e8f0" stroke-width="0.4" d=""##);
    (1..columns).for_each(|column| write!(out, "M{}V{bottom}", corner(column, 0)));
    (1..rows).for_each(|row| write!(out, "M{}H{right}", corner(0, row)));
    writeln!(out, r#""/>"#);
    write!(
        out,
        r#"<path id="lines" clip-path="url(#floor)" stroke="black" stroke-width="{}" d=""#,
        mm(LINE_WIDTH)
    );
    world.lines().iter().for_each(|[from, to]| write!(out, "M{from}L{to}"));
    writeln!(out, r#""/>"#);
    write!(out, r##"<path id="walls" fill="#64748b" d=""##);
    for row in 0..rows {
        let mut column = 0;
        while column < columns {
            let run = (column..columns).take_while(|&next| world.is_wall(next, row)).count() as i64;
            if run > 0 {
                let (from, to) = (corner(column, row), corner(column + run, row + 1));
                write!(out, "M{from}H{}V{}H{}z", mm(to.x), mm(to.y), mm(from.x));
            }
            column += run + 1;
        }
    }
    writeln!(out, r#""/>"#);
}

fn draw_path(out: &mut Output, frames: &[Frame], is_joined: bool) {
    let start = frames[0].place();
    write!(out, r##"<path id="path" stroke="#f97316" stroke-width="1.2" d="M{start}"##);
    for place in frames.iter().map(Frame::place) {
        if is_joined { write!(out, "L{place}") } else { write!(out, "M{place}h0") }
    }
    writeln!(out, r#""/>"#);
    writeln!(out, r##"<path id="start" stroke="#f97316" stroke-width="5" d="M{start}h0"/>"##);
}

fn draw_robot(out: &mut Output, frames: &[Frame], milliseconds: u64) {
    let last = frames[frames.len() - 1];
    let animate = |out: &mut Output, element: &str, value: &mut dyn FnMut(&mut Output, &Frame)| {
        write!(out, r#"<{element} dur="{milliseconds}ms" repeatCount="indefinite" values=""#);
        for (index, frame) in frames.iter().enumerate() {
            write!(out, "{}", if index > 0 { ";" } else { "" });
            value(out, frame);
        }
        writeln!(out, r#""/>"#);
    };

    writeln!(out, r#"<g id="robot" transform="translate({})">"#, last.place());
    animate(
        out,
        r#"animateTransform attributeName="transform" type="translate""#,
        &mut |out, frame| {
            write!(out, "{}", frame.place());
        },
    );
    writeln!(out, r#"<g transform="rotate({})">"#, mm(last.degrees.into()));
    let mut shown = f64::from(frames[0].degrees);
    animate(
        out,
        r#"animateTransform attributeName="transform" type="rotate""#,
        &mut |out, frame| {
            // From 359 degrees go on to 361, not back to 1.
            let degrees = f64::from(frame.degrees);
            shown = degrees + 360.0 * libm::round((shown - degrees) / 360.0);
            write!(out, "{}", mm(shown));
        },
    );
    writeln!(
        out,
        r##"<circle r="{}" fill="#38bdf8" fill-opacity="0.85" stroke="#0c4a6e" stroke-width="0.6"/>
<path stroke="#1e293b" stroke-width="1.8" d="M-2.6,-5.8H2.6M-2.6,5.8H2.6"/>
<path stroke="#0c4a6e" stroke-width="1.1" d="M4,-2.4L6.4,0L4,2.4"/>"##,
        mm(RADIUS)
    );
    for (led, y) in ["2.3", "-2.3"].into_iter().enumerate() {
        let colour = last.leds[led];
        writeln!(
            out,
            r#"<circle cx="-1" cy="{y}" r="2" stroke="white" stroke-width="0.4" fill="{colour}">"#
        );
        animate(out, r#"animate attributeName="fill" calcMode="discrete""#, &mut |out, frame| {
            write!(out, "{}", frame.leds[led]);
        });
        writeln!(out, "</circle>");
    }
    writeln!(out, "</g>\n</g>");
}
