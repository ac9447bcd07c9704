//! Ends the processes that left a supervised command's group, as `setsid` and `timeout` do.
//!
//! On Linux they become our children when their parents die. Elsewhere none is found.

use std::fs;
use std::sync::{LazyLock, Mutex, PoisonError};

use rustix::process::{self, Pid, Signal, WaitId, WaitIdOptions, WaitOptions};

static WATCHES: Mutex<usize> = Mutex::new(0);

/// Children from before `tlc` replaced its shell, which are none of its business.
static INHERITED: LazyLock<Vec<Pid>> = LazyLock::new(|| {
    #[cfg(target_os = "linux")]
    let _ = process::set_child_subreaper(Some(process::getpid()));
    children_outside_our_group()
});

/// Held while a command runs. When none is running, every child outside our group is a stray.
pub(super) struct Watch(());

impl Watch {
    pub fn new() -> Self {
        LazyLock::force(&INHERITED);
        *WATCHES.lock().unwrap_or_else(PoisonError::into_inner) += 1;
        Self(())
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        let mut count = WATCHES.lock().unwrap_or_else(PoisonError::into_inner);
        *count -= 1;
        // Each round hands us the children of those that it killed.
        while *count == 0 && end_strays() > 0 {}
    }
}

fn end_strays() -> usize {
    let strays = children_outside_our_group().into_iter().filter(|pid| !INHERITED.contains(pid));
    let killed = strays.filter(|&pid| process::kill_process(pid, Signal::KILL).is_ok());
    killed.filter(|&pid| process::waitpid(Some(pid), WaitOptions::empty()).is_ok()).count()
}

fn children_outside_our_group() -> Vec<Pid> {
    let peek = WaitIdOptions::EXITED | WaitIdOptions::NOHANG | WaitIdOptions::NOWAIT;
    let has_children = process::waitid(WaitId::All, peek).is_ok();
    let Some(Ok(entries)) = has_children.then(|| fs::read_dir("/proc")) else { return Vec::new() };
    let pid = |text: &str| Pid::from_raw(text.parse().ok()?);
    let stray = |entry: fs::DirEntry| {
        let own = pid(entry.file_name().to_str()?)?;
        // The form is `pid (name) state parent group ...`, and the name may hold anything.
        let stat = fs::read(entry.path().join("stat")).ok()?;
        let stat = String::from_utf8_lossy(&stat);
        let mut fields = stat.rsplit_once(") ")?.1.split(' ').skip(1);
        let (parent, group) = (pid(fields.next()?)?, pid(fields.next()?)?);
        (parent == process::getpid() && group != process::getpgrp()).then_some(own)
    };
    entries.flatten().filter_map(stray).collect()
}
