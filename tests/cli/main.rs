//! The command line, as a user meets it.

mod build;
#[cfg(unix)]
mod compare;
#[cfg(target_os = "linux")]
mod debugger;
mod explorer;
mod files;
mod habits;
mod machine_code;
#[path = "../support/mod.rs"]
mod support;
mod targets;
#[cfg(target_os = "linux")]
mod terminal;
mod test;
#[cfg(unix)]
mod unix;

const HELLO: &str = "print \"hello\", 1 + 2\n";
const HELLO_PRINTS: &str = "hello 3.0\n";

const COUNTDOWN: &str = "\
input x
top: print x
let x = x - 1
if x > 0 goto top
print \"done\"
";

/// Waits until `condition` holds; the bound only keeps a broken test from hanging.
#[cfg(unix)]
#[track_caller]
fn wait_until(mut condition: impl FnMut() -> bool) {
    let pause = || std::thread::sleep(std::time::Duration::from_millis(10));
    assert!(
        (0..6000).any(|_| condition() || {
            pause();
            false
        }),
        "waited in vain"
    );
}
