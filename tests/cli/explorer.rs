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
    // Windows allows no angle bracket in a name.
    let name = if cfg!(windows) { "i.txt" } else { "<i>.txt" };
    folder.write(name, format!("print \"{MARKUP}\""));
    let page = folder.tlc(&[name, "--emit", "html"]).expect(0).prints("&lt;img").stdout;
    for forbidden in ["<img", "<i>", "<!--", "http:", "https:", "<link"] {
        assert!(!page.contains(forbidden), "{forbidden}");
    }
}

#[test]
fn a_remark_is_folded_under_its_loop() {
    let page = page("input x\ntop: let x = x - 7\nif x > 0 goto top\nprint x");
    assert!(page.contains("let x = x - 7</div>\n<details><summary class=applied"));
}

#[test]
fn while_shows_its_stack_code_by_the_line() {
    let folder = Folder::empty();
    folder.write("p.while", "x := 1;\n\nwhile x <= 2 do\n  x := x + 1;\n");
    let ran = folder.tlc(&["p.while", "--emit", "html"]).expect(0);
    ran.prints("<div data-lines=1>[Push 1, Store").prints("<div data-lines=4>   [Push 1, Fetch");
    assert!(!page(COUNTDOWN).contains("Stack code"));
}

#[test]
fn a_big_graph_is_drawn_whole_and_a_huge_one_in_part() {
    let graph = |lines: usize| {
        let jumps = (0..lines).map(|n| format!("l{n}: input x\nif x goto l{}\n", n * 37 % lines));
        let folder = Folder::with_program(jumps.collect::<String>());
        let page = folder.tlc(&["prog.txt", "-O0", "--emit", "html"]).expect(0).stdout;
        (page.matches("<rect").count(), page.contains("Only the first"))
    };
    assert!(matches!(graph(500), (500.., false)));
    assert_eq!(graph(5100), (5000, true));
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
    #[cfg(unix)]
    if rustix::process::geteuid().is_root() {
        chromium.arg("--no-sandbox");
    }
    chromium.arg("--window-size=500,800");
    chromium.arg(format!("--user-data-dir={}", folder.path("profile").display()));
    Ran::of(chromium.arg(folder.path("page.html"))).expect(0).prints(
        "pointed: 2 in source graph ir clif asm\n\
         down: 3 in source graph ir clif asm\n\
         held: 5 in source graph ir clif asm\n\
         escaped:  in \n\
         hidden: clif\n\
         remarks: folded, then open\n\
         fits the width: true\n\
         images: 0, title: prog.txt · tlc",
    );
}
