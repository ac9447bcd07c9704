//! Shows what the compiler made of a program, as text or as a page.

mod graph;
mod page;

pub(crate) use page::page;

use crate::ir::Listing;
use crate::source::excerpt;

pub(crate) fn plain(listing: &Listing) -> String {
    listing.rows.iter().flat_map(|(_, row)| [row, "\n"]).collect()
}

/// The listing, with a line of `source` as a comment above each run of rows that came from it.
pub(crate) fn under_source_lines(listing: &Listing, source: &str) -> String {
    let lines: Vec<_> = source.lines().map(str::trim).collect();
    let mut text = String::new();
    let mut shown = 0;
    for (line, row) in &listing.rows {
        if *line != shown
            && let Some(content) = line.checked_sub(1).and_then(|index| lines.get(index as usize))
        {
            text += &format!("; {line}: {}\n", excerpt(content, 200));
            shown = *line;
        }
        text.extend([row, "\n"]);
    }
    text
}
