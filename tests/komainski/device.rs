//! The robot's end of a pseudo-terminal, which a test works step by step.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{Read, Write};
use std::os::unix::fs::symlink;
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::fs::{Mode, OFlags, open};
use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};
use rustix::termios::tcgetattr;

use crate::firmware::Parser;
use crate::run::Program;
use crate::subject::Running;

// Requests, from the action on.
pub const VERSION: &[u8] = &[0x01, 0x00];
pub const DISTANCE: &[u8] = &[0x01, 0x01, 0x03];
pub const LINE: &[u8] = &[0x01, 0x11, 0x02];
pub const FORWARD: &[u8] = &[0x02, 0x05, 0x9C, 0xFF, 0x64, 0x00];
pub const STOP: &[u8] = &[0x02, 0x05, 0x00, 0x00, 0x00, 0x00];

pub const DONE: &[u8] = b"\xff\x55\r\n";

pub fn reading(tag: u8, value: f32) -> Vec<u8> {
    [&[0xFF, 0x55, tag, 0x02][..], &value.to_le_bytes(), b"\r\n"].concat()
}

pub fn version(tag: u8) -> Vec<u8> {
    [&[0xFF, 0x55, tag, 0x04, 9][..], b"06.01.009\r\n"].concat()
}

pub struct Device {
    near: File,
    /// The program's end, kept open to see what it has read.
    far: File,
    is_dongle: bool,
    /// What the dongle has unpacked and the robot has not yet read.
    arrived: VecDeque<u8>,
    parser: Parser,
    /// The last request, with its tag.
    last: Vec<u8>,
}

fn is_readable(file: &File, milliseconds: u64) -> bool {
    let patience = Timespec::try_from(Duration::from_millis(milliseconds)).unwrap();
    poll(&mut [PollFd::new(file, PollFlags::IN)], Some(&patience)).unwrap() > 0
}

impl Device {
    /// Starts the program on a port of this name, with a log.
    pub fn plug_in(program: &Program, name: &str, options: &[&str]) -> (Self, Running) {
        let near = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC).unwrap();
        grantpt(&near).and_then(|()| unlockpt(&near)).unwrap();
        let path = ptsname(&near, []).unwrap().into_string().unwrap();
        let far = open(&path, OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC, Mode::empty());
        let _ = std::fs::remove_file(program.folder.path(name));
        symlink(path, program.folder.path(name)).unwrap();
        let (near, far, is_dongle) = (near.into(), far.unwrap().into(), name.starts_with("hidraw"));
        let running = program.start(&[&["--port", name, "--log", "log"], options].concat());
        let (arrived, parser, last) = Default::default();
        (Self { near, far, is_dongle, arrived, parser, last }, running)
    }

    /// A robot on a cable, which answers the first request for its version.
    pub fn awake(program: &Program, options: &[&str]) -> (Self, Running) {
        let (mut device, running) = Self::plug_in(program, "ttyUSB0", options);
        let tag = device.expect(VERSION);
        device.send(&version(tag));
        (device, running)
    }

    pub fn baud_rate(&self) -> u32 {
        tcgetattr(&self.far).unwrap().output_speed()
    }

    pub fn is_quiet(&self) -> bool {
        !is_readable(&self.near, 0)
    }

    fn raw_byte(&mut self) -> u8 {
        assert!(is_readable(&self.near, 60_000), "gave up waiting for a request");
        let mut byte = [0];
        self.near.read_exact(&mut byte).unwrap();
        byte[0]
    }

    fn byte(&mut self) -> u8 {
        if self.is_dongle && self.arrived.is_empty() {
            assert_eq!(self.raw_byte(), 0, "the number of the report");
            self.arrived = (0..self.raw_byte()).map(|_| self.raw_byte()).collect();
        }
        self.arrived.pop_front().unwrap_or_else(|| self.raw_byte())
    }

    /// A frame or a single byte between frames, as the program sent it. Empty if it is slow to.
    pub fn next_frame_or_filler(&mut self) -> Vec<u8> {
        if self.arrived.is_empty() && !is_readable(&self.near, 50) {
            return Vec::new();
        }
        let mut bytes = vec![self.byte()];
        if bytes == [0xFF] {
            bytes.extend([self.byte(), self.byte()]);
            bytes.extend((0..bytes[2]).map(|_| self.byte()));
        }
        bytes
    }

    /// The next request, from its tag on.
    pub fn request(&mut self) -> Vec<u8> {
        loop {
            let byte = self.byte();
            if let Some(request) = self.parser.take(byte) {
                return request;
            }
        }
    }

    /// Waits for this request and gives its tag. The program may first ask for the version, and on
    /// a busy machine it may repeat the last action.
    #[track_caller]
    pub fn expect(&mut self, wanted: &[u8]) -> u8 {
        loop {
            let request = self.request();
            if request[1..] == *wanted {
                assert_ne!(request[0], 0x0D);
                self.last = request;
                return self.last[0];
            } else if request[1..] == *VERSION {
                self.send(&version(request[0]));
            } else {
                assert_eq!(request, self.last, "expected {wanted:02X?}");
                self.send(DONE);
            }
        }
    }

    #[track_caller]
    pub fn obey(&mut self, action: &[u8]) {
        self.expect(action);
        self.send(DONE);
    }

    #[track_caller]
    pub fn answer(&mut self, read: &[u8], value: f32) {
        let tag = self.expect(read);
        self.send(&reading(tag, value));
    }

    /// Sends bytes that the program gets in a read of their own.
    pub fn send(&mut self, bytes: &[u8]) {
        if !self.is_dongle {
            return self.deliver(bytes);
        }
        // An empty report, then short ones, each padded with what would pass for a reply.
        for part in [&[][..]].into_iter().chain(bytes.chunks(3)) {
            self.deliver(&[&[part.len() as u8], part, DONE].concat());
        }
    }

    fn deliver(&mut self, bytes: &[u8]) {
        self.near.write_all(bytes).unwrap();
        for _ in 0..5000 {
            if !is_readable(&self.far, 0) {
                return;
            }
            std::thread::sleep(Duration::from_millis(1));
        }
    }
}
