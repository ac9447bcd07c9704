//! The control-flow graph as SVG. The layout crate places it; the page's style sheet colours it.

use std::collections::BTreeSet;

use layout::core::base::Orientation;
use layout::core::format::{ClipHandle, RenderBackend};
use layout::core::geometry::{Point, Position};
use layout::core::style::StyleAttr;
use layout::std_shapes::shapes::{Arrow, Element, ShapeKind};
use layout::topo::layout::VisualGraph;

use crate::ir::{Block, Exit, Function, Line, Role};

/// Layout takes far more than linear time, and a bigger picture could not be read anyway.
const MOST_BLOCKS: usize = 80;
/// An edge is laid out through every rank that it crosses. This bounds the sum of those lengths.
const MOST_EDGE_LENGTH: usize = 1200;

const LINE_HEIGHT: f64 = 14.0;
const CHARACTER_WIDTH: f64 = 7.4;

pub(super) fn draw(functions: &[Function]) -> String {
    let Some(function) = functions.first() else { return String::new() };
    let blocks = &function.blocks[..drawable(&function.blocks)];
    let total: usize = functions.iter().map(|function| function.blocks.len()).sum();
    let mut note = "A green edge is taken when the test holds. Dashed blocks are cold.".to_owned();
    if blocks.len() < total {
        note += &format!(" Only the first {} of {total} blocks are drawn.", blocks.len());
    }

    let mut graph = VisualGraph::new(Orientation::TopToBottom);
    let nodes: Vec<_> = blocks
        .iter()
        .enumerate()
        .map(|(index, block)| graph.add_node(node(index, block)))
        .collect();
    for (block, &from) in blocks.iter().zip(&nodes) {
        for (position, target) in block.exit.targets().iter().enumerate() {
            if let Some(&to) = nodes.get(target.index()) {
                let is_taken = position == 0 && matches!(block.exit, Exit::Branch(..));
                let properties = is_taken.then(|| "class=taken".to_owned());
                graph.add_edge(Arrow { properties, ..Arrow::simple("") }, from, to);
            }
        }
    }
    let mut canvas = Canvas { shapes: String::new(), corner: Point::zero() };
    graph.do_it(false, false, false, &mut canvas);
    format!("<p class=note>{note}</p>\n{}", canvas.finish())
}

/// How many of the first blocks fit the limits.
fn drawable(blocks: &[Block]) -> usize {
    let edge_length = |count: usize| -> usize {
        let edges = blocks[..count].iter().enumerate().flat_map(|(from, block)| {
            block.exit.targets().iter().map(move |target| (from, target.index()))
        });
        edges.filter(|&(_, to)| to < count).map(|(from, to)| from.abs_diff(to).max(1)).sum()
    };
    let fits = |&count: &usize| edge_length(count) <= MOST_EDGE_LENGTH;
    (1..=blocks.len().min(MOST_BLOCKS)).rev().find(fits).unwrap_or(1)
}

/// Its label holds only numbers, so nothing in the picture needs escaping.
fn node(index: usize, block: &Block) -> Element {
    let lines = block.insts.iter().map(|inst| inst.line).chain([block.exit_line]);
    let lines: BTreeSet<Line> = lines.filter(|&line| line > 0).collect();
    let range = match (lines.first(), lines.last()) {
        (Some(first), Some(last)) if first < last => format!("lines {first}–{last}"),
        (Some(only), _) => format!("line {only}"),
        _ => String::new(),
    };
    let width = range.chars().count().max(4) as f64 * CHARACTER_WIDTH + 12.0;
    let size = Point::new(width, 2.0 * LINE_HEIGHT + 8.0);
    let shape = ShapeKind::new_box(&format!("b{index}\n{range}"));
    let mut element = Element::create(shape, StyleAttr::simple(), Orientation::TopToBottom, size);
    element.pos = Position::new(Point::zero(), size, Point::zero(), Point::new(18.0, 26.0));
    let lines: Vec<_> = lines.iter().map(Line::to_string).collect();
    let class = if block.role == Role::Cold { " class=cold" } else { "" };
    element.properties = Some(format!("data-lines=\"{}\"{class}", lines.join(" ")));
    element
}

struct Canvas {
    shapes: String,
    /// Below and to the right of everything drawn.
    corner: Point,
}

impl Canvas {
    fn cover(&mut self, point: Point) {
        self.corner = Point::new(self.corner.x.max(point.x), self.corner.y.max(point.y));
    }

    fn finish(self) -> String {
        let (width, height, shapes) = (self.corner.x + 10.0, self.corner.y + 10.0, self.shapes);
        format!(
            "<svg width={width:.0} viewBox=\"0 0 {width:.0} {height:.0}\" \
             style=\"min-width: calc({width:.0}px * 0.7)\" role=img aria-label=\"Control-flow graph\">\n\
             <marker id=head markerWidth=8 markerHeight=7 refX=8 refY=3.5 \
             markerUnits=userSpaceOnUse orient=auto-start-reverse>\
             <polygon points=\"0 0 8 3.5 0 7\"/></marker>\n{shapes}</svg>\n"
        )
    }
}

/// A box is always drawn as its rectangle and then its text, and there are no other shapes.
impl RenderBackend for Canvas {
    fn draw_rect(
        &mut self,
        at: Point,
        size: Point,
        _: &StyleAttr,
        properties: Option<String>,
        _: Option<ClipHandle>,
    ) {
        self.cover(at.add(size));
        self.shapes += &format!(
            "<g {}><rect x={:.0} y={:.0} width={:.0} height={:.0} rx=5 />",
            properties.unwrap_or_default(),
            at.x,
            at.y,
            size.x,
            size.y
        );
    }

    fn draw_text(&mut self, centre: Point, text: &str, _: &StyleAttr) {
        let top = centre.y - (text.lines().count() as f64 - 1.0) * LINE_HEIGHT / 2.0;
        for (row, line) in text.lines().enumerate() {
            let y = top + row as f64 * LINE_HEIGHT;
            self.shapes += &format!("<text x={:.0} y={y:.0}>{line}</text>", centre.x);
        }
        if !text.is_empty() {
            self.shapes += "</g>\n";
        }
    }

    /// `path` is the start and its control point, then each control point and its end.
    fn draw_arrow(
        &mut self,
        path: &[(Point, Point)],
        _dashed: bool,
        (is_reversed, _): (bool, bool),
        _: &StyleAttr,
        properties: Option<String>,
        _: &str,
    ) {
        let mut curve = String::new();
        for (index, &(a, b)) in path.iter().enumerate() {
            self.cover(a);
            self.cover(b);
            let (first, second) = [("M", "C"), ("", ""), ("S", "")][index.min(2)];
            curve += &format!("{first}{:.0} {:.0} {second}{:.0} {:.0} ", a.x, a.y, b.x, b.y);
        }
        let (end, properties) =
            (if is_reversed { "start" } else { "end" }, properties.unwrap_or_default());
        self.shapes += &format!("<path {properties} d=\"{curve}\" marker-{end}=\"url(#head)\"/>\n");
    }

    fn draw_line(&mut self, _: Point, _: Point, _: &StyleAttr, _: Option<String>) {}

    fn draw_circle(&mut self, _: Point, _: Point, _: &StyleAttr, _: Option<String>) {}

    fn create_clip(&mut self, _: Point, _: Point, _: usize) -> ClipHandle {
        0
    }
}
