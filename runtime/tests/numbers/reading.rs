use tlc_runtime::{BUFFER_SIZE, Errno, InputError, MAX_WORD, Number, Reader, Source};

/// Hands out at most `step` bytes at a time.
struct Trickle<'a> {
    bytes: &'a [u8],
    step: usize,
}

impl Source for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize, Errno> {
        let len = self.step.min(buffer.len());
        self.bytes.read(&mut buffer[..len])
    }
}

/// The numbers before the first failure, and its explanation. How the input is cut must not matter.
fn read_all(bytes: &[u8]) -> (Vec<f64>, String) {
    let mut buffer = vec![b'7'; BUFFER_SIZE];
    let [whole, pieces @ ..] = [usize::MAX, 1, 2, 7].map(|step| {
        let mut reader = Reader::new(Trickle { bytes, step }, &mut buffer);
        let mut numbers = Vec::new();
        loop {
            match reader.read_number() {
                Ok(number) => numbers.push(number),
                Err(cause) => return (numbers, cause.to_string()),
            }
        }
    });
    assert!(pieces.iter().all(|result| *result == whole), "{whole:?} but {pieces:?}");
    whole
}

const END: &str = "expected a number, but met the end of input";

fn assert_read_as_rust_parses<N: Number>(words: &[String]) {
    let text = words.join("\n");
    let mut buffer = vec![0; BUFFER_SIZE];
    let mut reader = Reader::new(text.as_bytes(), &mut buffer);
    let bits = |number: N| number.into().to_bits();
    for word in words {
        assert_eq!(reader.read_number().ok().map(bits), word.parse().ok().map(bits), "{word:?}");
    }
    assert_eq!(reader.read_number::<N>(), Err(InputError::End));
}

#[test]
fn the_fast_path_agrees_with_rusts_parser() {
    let mut random = fastrand::Rng::with_seed(3);
    let words: Vec<String> = (0..200_000)
        .map(|_| {
            let mut word: Vec<char> = (0..random.usize(..11)).map(|_| random.digit(10)).collect();
            let stray = random.choice("+-.e/:,\0\x1fÿ".chars().collect::<Vec<_>>()).unwrap();
            for (character, percent) in [('.', 70), (stray, 10)] {
                if word.is_empty() || random.u8(..100) < percent {
                    word.insert(random.usize(..=word.len()), character);
                }
            }
            (random.u8(..3) == 0).then_some('-').into_iter().chain(word).collect()
        })
        .collect();
    assert_read_as_rust_parses::<f32>(&words);
    assert_read_as_rust_parses::<f64>(&words);
}

#[test]
fn literals_are_numerals_only() {
    for (text, value) in [("12", 12.0), ("-1.", -1.0), ("+.5", 0.5), ("2.5E-1", 0.25)] {
        assert_eq!(f32::parse_literal(text), Some(value));
    }
    assert_eq!(f32::parse_literal("1e39"), Some(f32::INFINITY));
    // Rounding to f64 first would land on a tie, and then on 1.
    assert_eq!(f32::parse_literal("1.00000005960464477539062501"), Some(1.0_f32.next_up()));
    for text in ["", "inf", "-Infinity", "nan", ".", "-", "1e", ".e1", "--1", "1_0", "0x1", "1 "] {
        assert_eq!(f64::parse_literal(text), None, "{text:?}");
    }
}

#[test]
fn input_also_takes_infinity_and_nan() {
    let infinities = vec![f64::INFINITY, f64::NEG_INFINITY, f64::INFINITY];
    assert_eq!(read_all(b"inf -Infinity +INF"), (infinities, END.into()));
    assert!(f32::parse_word(b"-nAn").unwrap().is_nan());
}

#[test]
fn blanks_and_a_leading_byte_order_mark_are_skipped() {
    for text in [
        "1 2.5 -3",
        "\u{feff}1\r\n2.5\r\n-3\r\n",
        "\u{feff}\n\n 1\t2.5\r-3\x0c\n\n",
        "\u{a0}1\u{a0}2.5 \u{a0} -3\u{a0}",
    ] {
        assert_eq!(read_all(text.as_bytes()), (vec![1.0, 2.5, -3.0], END.into()), "{text:?}");
    }
    assert_eq!(read_all("\u{feff}".as_bytes()), (vec![], END.into()));
}

#[test]
fn a_failure_names_its_cause() {
    for (input, ending) in [
        (&b"12abc 4"[..], "but met `12abc`"),
        (b"1,5", "`1,5`; write a point for a decimal comma, and only blanks between numbers"),
        (b"1, 5", "`1,`; write only blanks between numbers"),
        ("\u{2212}5".as_bytes(), "which holds the character U+2212"),
        ("1 \u{feff}2".as_bytes(), "which holds the character U+FEFF"),
        (b"\x1b[A\xe9", r"`\x1b[A\xe9`"),
        (&[b'x'; 41], "xxxx...`"),
        (b"\xff\xfe1\0\n\0", "UTF-16; save it as UTF-8"),
        (b"\xfe\xff\x001\0\n", "UTF-16; save it as UTF-8"),
        (b"1\0\n\0", "UTF-16; save it as UTF-8"),
    ] {
        let explanation = read_all(input).1;
        assert!(explanation.ends_with(ending), "{explanation}");
    }
}

#[test]
fn a_word_may_be_as_long_as_the_limit() {
    let longest = format!("1 {}7", "0".repeat(MAX_WORD - 1));
    assert_eq!(read_all(format!("{longest}\u{a0}2").as_bytes()), (vec![1.0, 7.0, 2.0], END.into()));
    for ending in ["0", "0 2", "000"] {
        let too_long = (vec![1.0], InputError::TooLong.to_string());
        assert_eq!(read_all(format!("{longest}{ending}").as_bytes()), too_long);
    }
}

#[test]
fn the_source_is_not_asked_once_a_word_is_complete() {
    struct OneLine(&'static [u8]);

    impl Source for OneLine {
        fn read(&mut self, buffer: &mut [u8]) -> Result<usize, Errno> {
            if self.0.is_empty() { Err(Errno(5)) } else { self.0.read(buffer) }
        }
    }

    let mut buffer = vec![0; BUFFER_SIZE];
    let mut reader = Reader::new(OneLine(b"5\n"), &mut buffer);
    assert_eq!(reader.read_number(), Ok(5.0_f32));
    let failure = reader.read_number::<f32>().unwrap_err();
    let cause = if cfg!(windows) { "Permission denied" } else { "Input/output error" };
    assert_eq!(failure.to_string(), format!("cannot read standard input: {cause}"));
}
