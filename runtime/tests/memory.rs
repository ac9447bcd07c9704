//! The freestanding runtime's `memmove` and its kin. In this test they take the place of libc's.

#![cfg(all(target_os = "linux", target_arch = "x86_64", target_env = "gnu"))]

#[path = "../src/platform/unix/memory.rs"]
mod memory;

use std::array;
use std::ffi::CStr;
use std::hint::black_box;

fn ramp() -> [u8; 140] {
    array::from_fn(|index| index as u8)
}

#[test]
fn memmove_copies_every_length_at_every_overlap() {
    for len in 0..=70 {
        for to in 0..=70 {
            let from = 35;
            let mut bytes = ramp();
            bytes.copy_within(from..from + black_box(len), black_box(to));
            for (index, byte) in bytes.into_iter().enumerate() {
                let origin =
                    if (to..to + len).contains(&index) { index - to + from } else { index };
                assert_eq!(usize::from(byte), origin, "{len} bytes to {to}");
            }
        }
    }
}

#[test]
fn memset_and_strlen_stop_at_the_end() {
    for len in 0..70 {
        let mut bytes = [0_u8; 80];
        // SAFETY: the range is inside the array, and zeros follow it.
        let text = unsafe {
            bytes.as_mut_ptr().write_bytes(0xee, black_box(len));
            CStr::from_ptr(black_box(bytes.as_ptr().cast()))
        };
        assert_eq!(text.count_bytes(), len);
        assert_eq!(bytes.iter().filter(|&&byte| byte == 0xee).count(), len);
    }
}

#[test]
fn memcmp_orders_by_the_first_unsigned_difference() {
    for at in 0..70 {
        let (low, mut high) = (ramp(), ramp());
        (high[at], high[at + 1]) = (0xff, 0);
        let (low, high) = black_box((&low[..], &high[..]));
        assert!(low.cmp(high).is_lt() && high.cmp(low).is_gt() && low != high);
        assert!(low[..at] == high[..at]);
    }
}
