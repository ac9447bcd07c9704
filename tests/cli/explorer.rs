//! `--emit html`

use crate::COUNTDOWN;
use crate::support::{Folder, Ran};

const MARKUP: &str = "</div></script><img src=x onerror=document.title='taken'> &amp; <!--";

fn page(text: &str) -> String {
    Folder::with_program(text).tlc(&["prog.txt", "--emit", "html"]).expect(0).stdout
}

#[test]
fn the_page_is_self_contained_and_text_stays_text() {
    let folder = Folder::empty();
    folder.write("<i>.txt", format!("print \"{MARKUP}\""));
    let page = folder.tlc(&["<i>.txt", "--emit", "html"]).expect(0).prints("&lt;img").stdout;
    for forbidden in ["<img", "<i>", "<!--", "http:", "https:", "<link"] {
        assert!(!page.contains(forbidden), "{forbidden}");
    }
}

#[test]
fn a_remark_stands_under_its_loop() {
    let page = page("input x\ntop: let x = x - 7\nif x > 0 goto top\nprint x");
    assert!(page.contains("let x = x - 7</div>\n<p class=\"remark applied\">"));
}

#[test]
fn the_graph_of_a_big_program_is_cut_short() {
    let jumps = (0..400).map(|n| format!("l{n}: input x\nif x goto l{}\n", n * 37 % 400));
    let page = page(&jumps.collect::<String>());
    assert!(page.contains("Only the first") && page.contains("<rect"));
}

#[test]
fn a_graph_with_countless_paths_is_drawn() {
    let jumps = (3..60).map(|n| format!("l{n}: input x\nif x goto l{}\n", (n - n % 4).max(4) - 1));
    let skips = (0..60).map(|n| format!("l{n}: input x\nif x goto l{}\n", (n + 2) % 60));
    for text in [jumps.collect::<String>(), skips.collect()] {
        assert!(page(&text).matches("<rect").count() > 20);
    }
}

#[test]
#[ignore = "needs chromium"]
fn a_browser_lights_up_a_line_in_every_pane() {
    let folder = Folder::empty();
    let probe = format!("<script type=module>{}</script></body>", include_str!("explorer.js"));
    folder.write(
        "page.html",
        page(&format!("{COUNTDOWN}print \"{MARKUP}\"")).replace("</body>", &probe),
    );
    let mut chromium = folder.command("chromium");
    chromium.args([
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--dump-dom",
    ]);
    chromium.args([
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
    ]);
    if rustix::process::geteuid().is_root() {
        chromium.arg("--no-sandbox");
    }
    chromium.arg(format!("--user-data-dir={}", folder.path("profile").display()));
    Ran::of(chromium.arg(folder.path("page.html"))).expect(0).prints(
        "pointed: 2 in source graph ir clif asm\n\
         down: 3 in source graph ir clif asm\n\
         held: 5 in source graph ir clif asm\n\
         escaped:  in \n\
         hidden: clif\n\
         images: 0, title: prog.txt · tlc",
    );
}
