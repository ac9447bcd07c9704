//! Threads through the system's C library, or Windows. Without one, only executables can try them.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::SeqCst;
use std::time::Duration;

use tlc_runtime::threads::*;

/// Adds one to each odd number that it finds.
extern "C" fn answer(word: *mut u8) -> ! {
    // SAFETY: the test passes a static.
    let word = unsafe { AtomicU32::from_ptr(word.cast()) };
    loop {
        match word.load(SeqCst) {
            even if even % 2 == 0 => wait(word, even),
            odd => {
                word.store(odd + 1, SeqCst);
                wake_all(word);
            }
        }
    }
}

#[test]
fn two_threads_take_turns() {
    static WORD: AtomicU32 = AtomicU32::new(0);
    assert!(spawn(answer, WORD.as_ptr().cast()));
    for odd in (1..1000).step_by(2) {
        WORD.store(odd, SeqCst);
        wake_all(&WORD);
        while WORD.load(SeqCst) == odd {
            wait(&WORD, odd);
        }
    }
    assert_eq!(WORD.load(SeqCst), 1000);
}

#[test]
fn the_cores_are_those_that_rust_counts() {
    assert_eq!(usable_cores(), std::thread::available_parallelism().unwrap().get());
}

#[test]
fn the_clock_counts_nanoseconds() {
    let before = nanoseconds();
    std::thread::sleep(Duration::from_millis(30));
    assert!((10_000_000..10_000_000_000).contains(&(nanoseconds() - before)));
}

#[test]
fn pages_are_zeros_or_refused() {
    // SAFETY: the pages are that long.
    let pages = unsafe { std::slice::from_raw_parts(zeroed_pages(1 << 20).unwrap(), 1 << 20) };
    assert!(pages.iter().all(|&byte| byte == 0));
    assert_eq!(zeroed_pages(1 << 62), None);
}

#[test]
fn a_variable_must_be_a_number() {
    // Cargo sets these for a test.
    let minor = env!("CARGO_PKG_VERSION_MINOR").parse().ok();
    assert_eq!(number_in_environment(c"CARGO_PKG_VERSION_MINOR"), minor);
    assert_eq!(number_in_environment(c"CARGO_PKG_VERSION"), None);
    assert_eq!(number_in_environment(c"CARGO_PKG_VERSION_M"), None);
}
