//! The control-flow graph as SVG. The layout crate places it; the page's style sheet colours it.

use std::collections::BTreeSet;

use layout::core::base::Orientation;
use layout::core::format::{ClipHandle, RenderBackend};
use layout::core::geometry::{Point, Position};
use layout::core::style::StyleAttr;
use layout::std_shapes::shapes::{Arrow, Element, ShapeKind};
use layout::topo::layout::VisualGraph;

use crate::analysis::cfg::Cfg;
use crate::ir::{Block, BlockId, Exit, Function, Line, Role};

/// Layout takes far more than linear time, and a bigger picture could not be read anyway.
const MOST_BLOCKS: usize = 80;
/// An edge is laid out through every rank that it crosses. This bounds the sum of those lengths.
const MOST_EDGE_LENGTH: usize = 1200;

const LINE_HEIGHT: f64 = 14.0;
const CHARACTER_WIDTH: f64 = 7.4;

pub(super) fn draw(functions: &[Function]) -> String {
    let Some(function) = functions.first() else { return String::new() };
    let cfg = Cfg::new(function);
    let (count, edges) = drawable(function, &cfg);
    let mut note = "A green edge is taken when the test holds. Dashed blocks are cold.".to_owned();
    if count < cfg.order.len() || functions.len() > 1 {
        note += &format!(" Only the first {count} blocks are drawn.");
    }

    let mut graph = VisualGraph::new(Orientation::TopToBottom);
    // The crate's search for cycles takes exponential time. It has nothing to search if every edge
    // points down, if each is added before any that leaves its lower end, and if it checks nothing.
    graph.dag.set_validate(false);
    let add = |&block: &BlockId| graph.add_node(node(block.index(), &function[block]));
    let nodes: Vec<_> = cfg.order[..count].iter().map(add).collect();
    for Edge { lower, upper, is_backward, is_taken } in edges {
        let properties = is_taken.then(|| "class=taken".to_owned());
        let arrow = Arrow { properties, ..Arrow::simple("") };
        let arrow = if is_backward { arrow.reverse() } else { arrow };
        graph.add_edge(arrow, nodes[upper], nodes[lower]);
    }
    let mut canvas = Canvas { shapes: String::new(), corner: Point::zero() };
    graph.do_it(false, false, false, &mut canvas);
    format!("<p class=note>{note}</p>\n{}", canvas.finish())
}

/// Its ends are places in the order of the blocks.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Edge {
    lower: usize,
    upper: usize,
    is_backward: bool,
    is_taken: bool,
}

/// How many of the first blocks fit the limits, and the edges among them by their lower ends.
fn drawable(function: &Function, cfg: &Cfg) -> (usize, BTreeSet<Edge>) {
    let mut edges = BTreeSet::new();
    for (from, &block) in cfg.order.iter().enumerate().take(MOST_BLOCKS) {
        let exit = &function[block].exit;
        for (index, to) in exit.targets().iter().map(|&target| cfg.position(target)).enumerate() {
            let is_taken = index == 0 && matches!(exit, Exit::Branch(..));
            let (lower, upper) = (from.max(to), from.min(to));
            edges.insert(Edge { lower, upper, is_backward: to < from, is_taken });
        }
    }
    let mut length = 0;
    let excess = edges.iter().find(|edge| {
        length += edge.lower - edge.upper;
        length > MOST_EDGE_LENGTH
    });
    let count = excess.map_or(cfg.order.len(), |edge| edge.lower).min(MOST_BLOCKS);
    edges.retain(|edge| edge.lower < count);
    (count, edges)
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

    /// The margin on the left is for loops.
    fn finish(self) -> String {
        let (width, height, shapes) = (self.corner.x + 20.0, self.corner.y + 10.0, self.shapes);
        format!(
            "<svg width={width:.0} viewBox=\"-16 0 {width:.0} {height:.0}\" \
             style=\"min-width: calc({width:.0}px * 0.7)\" role=img aria-label=\"Control-flow graph\">\n\
             <marker id=head markerWidth=8 markerHeight=7 refX=8 refY=3.5 \
             markerUnits=userSpaceOnUse orient=auto-start-reverse>\
             <polygon points=\"0 0 8 3.5 0 7\"/></marker>\n{shapes}</svg>\n"
        )
    }
}

/// The crate ties an edge from a block to itself in a knot. This is one plain curve instead.
fn loop_round(path: &[(Point, Point)]) -> Option<[(Point, Point); 2]> {
    let &[(start, _), (_, turn), (_, end)] = path else { return None };
    let reach = 36f64.copysign(turn.x - start.x);
    let at = |x, y| start.add(Point::new(x, y));
    let curve = [(at(0.0, 8.0), at(reach, 22.0)), (at(reach, -22.0), at(0.0, -8.0))];
    (start.distance_to(end) < 1.0).then_some(curve)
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
        let round_trip = loop_round(path);
        let path = round_trip.as_ref().map_or(path, |path| path);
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
