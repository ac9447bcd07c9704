use std::io::Write;
use std::process::{Command, Stdio};
use std::thread;

use tlc_runtime::{Number, NumberBuffer};

use crate::exact;

fn printed(number: impl Number) -> String {
    number.format(&mut NumberBuffer::default()).to_owned()
}

fn assert_follow_the_rule(floats: impl IntoIterator<Item = u32>) {
    let mut scratch = String::new();
    for bits in floats {
        assert_eq!(exact::check_both_signs(bits, &mut scratch), Ok(()));
    }
}

/// The table is the output of GHC 9.0.2. It vouches for the exact rule too.
#[test]
fn f32_prints_as_ghc_does() {
    let rows = include_str!("show-float.tsv").lines();
    assert!(rows.clone().count() > 6000);
    for row in rows {
        let (bits, expected) = row.split_once('\t').unwrap();
        let number = f32::from_bits(u32::from_str_radix(bits, 16).unwrap());
        assert_eq!(printed(number), expected, "{bits}");
        let mut by_rule = String::new();
        exact::show(number.abs(), &mut by_rule);
        assert_eq!(by_rule, expected.trim_start_matches('-'), "{bits}");
    }
}

#[test]
fn random_f32_follow_the_rule() {
    let mut random = fastrand::Rng::with_seed(1);
    assert_follow_the_rule((0..300_000).map(|_| random.u32(..)));
}

#[test]
fn f32_near_powers_of_two_and_ten_follow_the_rule() {
    let twos = (0..=255).map(|exponent| exponent << 23);
    let tens = (-45..=38).map(|power| format!("1e{power}").parse::<f32>().unwrap().to_bits());
    assert_follow_the_rule(twos.chain(tens).flat_map(|bits| bits.saturating_sub(50)..bits + 50));
}

#[test]
fn everyday_f32_follow_the_rule() {
    let numbers =
        (0..20_000).map(|n| n as f32).flat_map(|n| [n, n / 8.0, n / 100.0, n * n, n * 1e5]);
    assert_follow_the_rule(numbers.map(f32::to_bits).chain(0..20_000));
}

#[test]
fn f64_prints_as_python_does() {
    let reprs = "0.0 -0.0 1.0 -7.0 0.1 0.3333333333333333 99999999.0 100000000.0 123456789.5 \
        9999999999999998.0 1e+16 1.2345e+16 1e+22 1e+23 1.7976931348623157e+308 0.0001 0.00012 \
        9.999999999999999e-05 1e-05 -1.5e-05 9.999999999999999e-06 1e-06 1.25e-07 1e-09 \
        9.999999999999999e-10 1e-10 1e-100 -2.2250738585072014e-308 5e-324 inf -inf nan";
    for repr in reprs.split(' ') {
        assert_eq!(printed(repr.parse::<f64>().unwrap()), repr);
    }
    assert_eq!(printed(-f64::NAN), "nan");
}

#[test]
#[ignore = "needs python3"]
fn a_million_f64_print_as_python3_prints_them() {
    let mut random = fastrand::Rng::with_seed(2);
    let twos = (0..2047_u64).map(|exponent| exponent << 52);
    let tens = (-323..=308).map(|power| format!("1e{power}").parse::<f64>().unwrap().to_bits());
    let mut sample: Vec<u64> =
        twos.chain(tens).flat_map(|bits| bits.saturating_sub(3)..bits + 4).collect();
    while sample.len() < 1_000_000 {
        let scale = 10_f64.powi(random.i32(-12..20));
        let whole = (random.i64(..) >> random.u32(0..64)) as f64;
        let everyday = [random.f64() * scale, whole, whole * scale, whole / 1024.0];
        sample.extend(everyday.map(f64::to_bits));
        sample.push(random.u64(..));
    }

    let script = "import struct, sys\n\
        for (x,) in struct.iter_unpack('<d', sys.stdin.buffer.read()): print(repr(x))";
    let mut python = Command::new("python3")
        .args(["-c", script])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let bytes: Vec<u8> = sample.iter().flat_map(|bits| bits.to_le_bytes()).collect();
    let mut stdin = python.stdin.take().unwrap();
    thread::spawn(move || stdin.write_all(&bytes));
    let reprs = String::from_utf8(python.wait_with_output().unwrap().stdout).unwrap();

    assert_eq!(reprs.lines().count(), sample.len());
    for (bits, repr) in sample.into_iter().zip(reprs.lines()) {
        assert_eq!(printed(f64::from_bits(bits)), repr, "{bits:016x}");
    }
}
