//! One self-contained page with every stage side by side.

use super::graph;
use crate::compile::Compiled;
use crate::ir::Listing;
use crate::opt::Remark;
use crate::source::harmless;

pub(crate) fn page(name: &str, source: &str, compiled: &Compiled) -> String {
    let listings = &compiled.listings;
    let panes = [
        ("source", "Source", source_rows(source, &compiled.remarks)),
        ("graph", "Control flow", graph::draw(&listings.functions)),
        ("ir", "Optimised IR", listing_rows(&listings.ir)),
        ("clif", "Cranelift IR", listing_rows(&listings.clif)),
        ("asm", "Assembly", listing_rows(&listings.asm)),
    ];
    let toggles = panes.each_ref().map(|(id, title, _)| {
        format!("<label><input type=checkbox checked aria-controls={id}> {title}</label>")
    });
    let sections = panes.map(|(id, title, content)| {
        format!(
            "<section id={id}><h2>{title}</h2>\n\
             <div class=pane tabindex=0 role=group aria-label=\"{title}\">\n{content}</div></section>\n"
        )
    });
    format!(
        include_str!("page.html"),
        name = escape(name),
        toggles = toggles.join("\n"),
        sections = sections.concat(),
        style = include_str!("page.css"),
        script = include_str!("page.js"),
    )
}

fn source_rows(source: &str, remarks: &[Remark]) -> String {
    let mut remarks = remarks.iter().peekable();
    let mut rows = String::new();
    for (line, text) in (1..).zip(source.lines()) {
        rows += &format!("<div data-lines={line}><b>{line}</b>{}</div>\n", escape(text));
        while let Some(remark) = remarks.next_if(|remark| remark.line <= line) {
            let (class, sign) = if remark.applied { ("applied", '✓') } else { ("missed", '–') };
            rows +=
                &format!("<p class=\"remark {class}\">{sign} {}</p>\n", escape(&remark.message));
        }
    }
    rows
}

fn listing_rows(listing: &Listing) -> String {
    let row = |(line, text): &(_, String)| match line {
        0 => format!("<div>{}</div>\n", escape(text)),
        _ => format!("<div data-lines={line}>{}</div>\n", escape(text)),
    };
    listing.rows.iter().map(row).collect()
}

/// For the content of an element, not for an attribute.
fn escape(text: &str) -> String {
    harmless(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
