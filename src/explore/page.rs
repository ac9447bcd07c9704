//! One self-contained page with every stage side by side.

use super::graph;
use crate::compile::Compiled;
use crate::ir::{Line, Listing};
use crate::opt::Remark;
use crate::source::harmless;

pub(crate) fn page(
    name: &str,
    source: &str,
    stack_code: Option<Listing>,
    compiled: &Compiled,
) -> String {
    let listings = &compiled.listings;
    let mut panes = vec![("source", "Source", source_rows(source, &compiled.remarks))];
    panes.extend(stack_code.map(|code| ("stack", "Stack code", listing_rows(&code))));
    panes.extend([
        ("graph", "Control flow", graph::draw(&listings.functions)),
        ("ir", "Optimised IR", listing_rows(&listings.ir)),
        ("clif", "Cranelift IR", listing_rows(&listings.clif)),
        ("asm", "Assembly", listing_rows(&listings.asm)),
    ]);
    let (mut toggles, mut sections) = (String::new(), String::new());
    for (id, title, content) in panes {
        toggles +=
            &format!("<label><input type=checkbox checked aria-controls={id}> {title}</label>\n");
        sections += &format!(
            "<section id={id}><h2>{title}</h2>\n\
             <div class=pane tabindex=0 role=group aria-label=\"{title}\">\n{content}</div></section>\n"
        );
    }
    if !compiled.remarks.is_empty() {
        toggles += "<label><input type=checkbox id=remarks> Remarks</label>\n";
    }
    format!(
        include_str!("page.html"),
        name = escape(name),
        toggles = toggles,
        sections = sections,
        style = include_str!("page.css"),
        script = include_str!("page.js"),
    )
}

fn source_rows(source: &str, remarks: &[Remark]) -> String {
    let mut remarks = remarks.iter().peekable();
    let mut rows = String::new();
    for (line, text) in (1..).zip(source.lines()) {
        rows += &format!("<div data-lines={line}><b>{line}</b>{}</div>\n", escape(text));
        let own: Vec<_> = std::iter::from_fn(|| remarks.next_if(|it| it.line <= line)).collect();
        if !own.is_empty() {
            rows += &folded(line, &own);
        }
    }
    rows
}

/// Until it is opened, it is only a sign in the margin of the line before it.
fn folded(line: Line, remarks: &[&Remark]) -> String {
    let look = |applied| if applied { ("applied", '✓') } else { ("missed", '–') };
    let paragraph = |remark: &&Remark| {
        let (class, sign) = look(remark.applied);
        format!("<p class=\"remark {class}\">{sign} {}</p>", escape(&remark.message))
    };
    let (class, sign) = look(remarks.iter().any(|remark| remark.applied));
    format!(
        "<details><summary class={class} title=\"What the optimiser made of line {line}\">{sign}\
         </summary>{}</details>\n",
        remarks.iter().map(paragraph).collect::<String>()
    )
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
