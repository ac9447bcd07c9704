//! The command line of a Komainski program.

use core::ffi::CStr;

use super::text::Fixed;
use crate::Console;
use crate::platform;
use crate::usage::{Quoted, refuse};

pub const HELP: &str = "\
A Komainski program. It drives a simulated mBot, or a real one with --port.

Options:
  --world FILE    Simulate in this world [default: a small arena]
  --picture FILE  Write an animated SVG of the simulated run
  --log FILE      Write a line of JSON for each robot call; - is standard output
  --seconds N     End the run at this time on the robot's clock
  --port DEVICE   Drive a real mBot: /dev/ttyUSB0 (cable) or /dev/hidraw0 (2.4 GHz dongle)
  -h, --help      Print this help
";

#[derive(Default)]
pub(super) struct Options {
    pub world: Option<&'static CStr>,
    pub picture: Option<&'static CStr>,
    pub log: Option<&'static CStr>,
    pub port: Option<&'static CStr>,
    pub milliseconds: Option<u64>,
}

impl Options {
    /// Ends the process if the words are wrong or ask for help. Of repeats, the last counts.
    pub fn parse(console: &mut Console, words: &mut dyn Iterator<Item = &'static CStr>) -> Self {
        let (mut options, mut seconds) = (Self::default(), None);
        while let Some(word) = words.next() {
            let bytes = word.to_bytes();
            let equals = bytes.iter().position(|&byte| byte == b'=');
            let slot = match &bytes[..equals.unwrap_or(bytes.len())] {
                b"--world" => &mut options.world,
                b"--picture" => &mut options.picture,
                b"--log" => &mut options.log,
                b"--port" => &mut options.port,
                b"--seconds" => &mut seconds,
                b"-h" | b"--help" => {
                    console.print_text(HELP.as_bytes());
                    console.exit(0)
                }
                _ => refuse(format_args!(
                    "unexpected argument {}; the options are --world, --picture, --log, \
                     --seconds and --port",
                    Quoted(word)
                )),
            };
            *slot = match equals {
                Some(equals) => Some(&word[equals + 1..]),
                None => words.next().filter(|next| !next.to_bytes().starts_with(b"--")),
            };
            if slot.is_none_or(CStr::is_empty) {
                refuse(format_args!("{} needs a value", Quoted(word)));
            }
        }
        options.milliseconds = seconds.map(milliseconds);
        if options.port.is_some() && options.world.or(options.picture).is_some() {
            refuse(format_args!("--world and --picture are for the simulator, not for --port"));
        }
        options.protect_inputs();
        options
    }

    fn protect_inputs(&self) {
        for output in [self.log, self.picture].into_iter().flatten() {
            if self.world.is_some_and(|world| platform::is_same_file(world, output)) {
                refuse(format_args!("writing {} would destroy the world", Quoted(output)));
            }
            let suffix = output.to_bytes().rsplit(|&byte| byte == b'.').next().unwrap_or_default();
            for (own, kind) in [("ski", "program"), ("world", "world")] {
                if output.count_bytes() > own.len() && suffix.eq_ignore_ascii_case(own.as_bytes()) {
                    let name = Quoted(output);
                    refuse(format_args!("will not write {name}: that is a {kind}'s name"));
                }
            }
        }
    }
}

fn milliseconds(seconds: &CStr) -> u64 {
    match Fixed::<3>::parse(seconds.to_bytes()) {
        Some(Fixed(milliseconds @ 1..)) => milliseconds as u64,
        _ => refuse(format_args!(
            "--seconds takes a number above zero, such as 2.5, not {}",
            Quoted(seconds)
        )),
    }
}
