//! The speed-ups as bars on a logarithmic scale, in columns for each group of programs.

const COLUMN: f64 = 330.0;
const MOST_ROWS: usize = 35;
const ROW: f64 = 21.0;
const TOP: f64 = 58.0;

/// Where the bars start: as fast as the peer.
const EVEN: f64 = 120.0;
const PER_TENFOLD: f64 = 75.0;

pub fn draw(mut groups: [(&str, Vec<(String, f64)>); 2]) -> String {
    groups.iter_mut().for_each(|(_, speed_ups)| speed_ups.sort_by(|a, b| b.1.total_cmp(&a.1)));
    let sets: Vec<_> = groups
        .iter()
        .flat_map(|(title, all)| all.chunks(MOST_ROWS).map(move |rows| (title, rows)))
        .collect();
    let rows = sets.iter().map(|set| set.1.len()).max().unwrap_or(0);
    let (width, height) = (COLUMN * sets.len() as f64, TOP + ROW * rows as f64 + 10.0);
    let mut svg = vec![
        format!(r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" font-family="sans-serif" font-size="13">"#),
        r#"<rect width="100%" height="100%" fill="white"/>"#.into(),
        r#"<text x="12" y="22" font-weight="bold">Speed-up on one core over the faster of g++ and clang++ at -O3 (logarithmic scale)</text>"#.into(),
    ];
    for (column, (title, speed_ups)) in sets.iter().enumerate() {
        let even = COLUMN * column as f64 + EVEN;
        svg.push(format!(
            r#"<text x="{even}" y="{}" font-style="italic">{title}</text>"#,
            TOP - 10.0
        ));
        for (row, (name, ratio)) in speed_ups.iter().enumerate() {
            let (y, length) = (TOP + ROW * row as f64, PER_TENFOLD * ratio.log10());
            let (colour, baseline) = (if length < 0.0 { "#c2571a" } else { "#2b6cb0" }, y + 12.0);
            let (left, right) = (even + length.min(0.0), even + length.max(0.0));
            let digits = if *ratio < 10.0 { 2 } else { 0 };
            svg.extend([
                format!(
                    r#"<text x="{}" y="{baseline}" text-anchor="end">{name}</text>"#,
                    even - 20.0
                ),
                format!(
                    r#"<rect x="{left:.1}" y="{y}" width="{:.1}" height="15" fill="{colour}"/>"#,
                    right - left
                ),
                format!(r#"<text x="{:.1}" y="{baseline}">{ratio:.digits$}×</text>"#, right + 6.0),
            ]);
        }
        let length = ROW * speed_ups.len() as f64;
        svg.push(format!(r#"<path d="M{even} {} v{length}" stroke="black"/>"#, TOP - 3.0));
    }
    svg.join("\n") + "\n</svg>\n"
}
