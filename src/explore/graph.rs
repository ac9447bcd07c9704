//! The control-flow graph as SVG. The page's style sheet colours it.
//!
//! The blocks stand in one column, in reverse postorder. Jumps back run up lanes on its left, and
//! jumps ahead down lanes on its right. That takes little time and width, however many blocks.

use std::collections::{BTreeMap, BTreeSet};

use crate::analysis::cfg::Cfg;
use crate::ir::{Block, Exit, Function, Line, Role};

/// A browser is slow to show more.
const MOST_BLOCKS: usize = 5000;

const BOX_WIDTH: usize = 150;
const BOX_HEIGHT: usize = 26;
/// From the top of one box to the top of the next.
const ROW: usize = 42;
const LANE: usize = 9;
/// Between the boxes and the nearest lane.
const GAP: usize = 18;

pub(super) fn draw(functions: &[Function]) -> String {
    let (mut pictures, mut room, mut is_cut) = (String::new(), MOST_BLOCKS, false);
    let titled = functions.iter().enumerate().flat_map(|(number, function)| {
        let kernels = function.kernels.iter().enumerate();
        let kernels = kernels.map(|(number, kernel)| (Some(format!("Kernel {number}")), kernel));
        [((functions.len() > 1).then(|| format!("Piece {number}")), function)]
            .into_iter()
            .chain(kernels)
    });
    for (title, function) in titled {
        let cfg = Cfg::new(function);
        let count = cfg.order.len().min(room);
        (room, is_cut) = (room - count, is_cut || count < cfg.order.len());
        if count == 0 {
            break;
        }
        pictures.extend(title.map(|title| format!("<p class=note>{title}</p>\n")));
        pictures += &picture(function, &cfg, count);
    }
    let limit =
        if is_cut { format!(" Only the first {MOST_BLOCKS} blocks are drawn.") } else { "".into() };
    format!(
        "<p class=note>A green edge is taken when the test holds. Dashed blocks seldom run.{limit}</p>\n\
         {pictures}"
    )
}

/// Its ends are rows.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Edge {
    from: usize,
    to: usize,
    is_taken: bool,
}

/// Of the first `count` blocks.
fn picture(function: &Function, cfg: &Cfg, count: usize) -> String {
    let mut edges = BTreeSet::new();
    for (from, &block) in cfg.order[..count].iter().enumerate() {
        let exit = &function[block].exit;
        for (index, to) in exit.targets().iter().map(|&target| cfg.position(target)).enumerate() {
            let is_taken = index == 0 && matches!(exit, Exit::Branch(..));
            edges.extend((to < count).then_some(Edge { from, to, is_taken }));
        }
    }
    let back = lanes(edges.iter().filter(|edge| edge.to <= edge.from));
    let ahead = lanes(edges.iter().filter(|edge| edge.to > edge.from + 1));
    let margin = |lanes: &BTreeMap<_, usize>| GAP + LANE * lanes.values().max().unwrap_or(&0) + 4;
    let (left, right) = (margin(&back), margin(&back) + BOX_WIDTH);

    let mut shapes = String::new();
    for &Edge { from, to, is_taken } in &edges {
        // An edge leaves a box low, and enters one high.
        let (start, end) = (from * ROW + BOX_HEIGHT - 7, to * ROW + 7);
        let path = if to == from + 1 {
            format!("M{} {}V{}", left + BOX_WIDTH / 2, from * ROW + BOX_HEIGHT, to * ROW)
        } else if to > from {
            let lane = right + GAP + LANE * ahead[&to];
            format!("M{right} {start}H{}q5 0 5 5V{}q0 5-5 5H{right}", lane - 5, end - 5)
        } else {
            let lane = left - GAP - LANE * back[&to];
            format!("M{left} {start}H{}q-5 0-5-5V{}q0-5 5-5H{left}", lane + 5, end + 5)
        };
        shapes += &format!("<path {}d=\"{path}\"/>\n", if is_taken { "class=taken " } else { "" });
    }
    for (row, &block) in cfg.order[..count].iter().enumerate() {
        shapes += &node(block.index(), &function[block], left, row * ROW);
    }
    let (width, height) = (right + margin(&ahead), count * ROW);
    format!(
        "<svg width={width} height={height} viewBox=\"0 -4 {width} {height}\" role=img \
         aria-label=\"Control-flow graph\">\n{shapes}</svg>\n"
    )
}

/// A lane for each row that the edges lead to, counted from the boxes. All the edges to one row
/// share it, and short ones lie inside long ones.
fn lanes<'a>(edges: impl Iterator<Item = &'a Edge>) -> BTreeMap<usize, usize> {
    let mut extents = BTreeMap::new();
    for &Edge { from, to, .. } in edges {
        let (top, bottom) = extents.entry(to).or_insert((to, to));
        (*top, *bottom) = (from.min(*top), from.max(*bottom));
    }
    let mut extents = Vec::from_iter(extents);
    extents.sort_by_key(|(_, (top, bottom))| bottom - top);
    // For each lane, the top and the bottom of each stretch that is in use.
    let mut used: Vec<BTreeMap<usize, usize>> = Vec::new();
    let place = |(to, (top, bottom)): (usize, (usize, usize))| {
        let is_free = |lane: &BTreeMap<_, _>| {
            lane.range(..=bottom).next_back().is_none_or(|(_, &end)| end < top)
        };
        let lane = used.iter().position(is_free).unwrap_or(used.len());
        used.resize_with(used.len().max(lane + 1), BTreeMap::new);
        used[lane].insert(top, bottom);
        (to, lane)
    };
    extents.into_iter().map(place).collect()
}

/// Its label holds only numbers, so nothing in the picture needs escaping.
fn node(index: usize, block: &Block, x: usize, y: usize) -> String {
    let lines = block.insts.iter().map(|inst| inst.line).chain([block.exit_line]);
    let lines: BTreeSet<Line> = lines.filter(|&line| line > 0).collect();
    let range = match (lines.first(), lines.last()) {
        (Some(first), Some(last)) if first < last => format!(": lines {first}–{last}"),
        (Some(only), _) => format!(": line {only}"),
        _ => String::new(),
    };
    let lines: Vec<_> = lines.iter().map(Line::to_string).collect();
    format!(
        "<g data-lines=\"{}\"{}><rect x={x} y={y} width={BOX_WIDTH} height={BOX_HEIGHT} rx=5 />\
         <text x={} y={}>b{index}{range}</text></g>\n",
        lines.join(" "),
        if block.role == Role::Cold { " class=cold" } else { "" },
        x + BOX_WIDTH / 2,
        y + BOX_HEIGHT / 2
    )
}
