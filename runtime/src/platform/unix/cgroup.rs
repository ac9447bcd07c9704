//! The share of the processor that Linux's control groups allow, as in a container.

use core::ffi::CStr;

use crate::platform::threads::decimal;

/// Reads the start of a file into the buffer, and gives its length.
type Read<'a> = &'a dyn Fn(&CStr, &mut [u8]) -> Option<usize>;

/// In whole cores, rounded down: the least that the process's group or any above it allows.
pub(super) fn quota(read: Read<'_>) -> usize {
    let (mut groups, mut least) = ([0; 4096], usize::MAX);
    let len = read(c"/proc/self/cgroup", &mut groups).unwrap_or(0);
    for line in groups[..len].split(|&byte| byte == b'\n') {
        let mut fields = line.splitn(3, |&byte| byte == b':').skip(1);
        let (Some(controllers), Some(mut group)) = (fields.next(), fields.next()) else { continue };
        let is_version_2 = controllers.is_empty();
        if !is_version_2 && !controllers.split(|&byte| byte == b',').any(|name| name == b"cpu") {
            continue;
        }
        // A container may see its own group as the root, so a missing folder is no reason to stop.
        loop {
            least = least.min(quota_of(group, is_version_2, read).unwrap_or(least));
            let Some(slash) = group.iter().rposition(|&byte| byte == b'/') else { break };
            group = &group[..slash];
        }
    }
    least
}

/// Version 2 writes no limit as `max`, and version 1 as `-1`.
fn quota_of(group: &[u8], is_version_2: bool, read: Read<'_>) -> Option<usize> {
    let (mount, files): (&[u8], [(&[u8], usize); 2]) = if is_version_2 {
        (b"/sys/fs/cgroup", [(b"/cpu.max", 0), (b"/cpu.max", 1)])
    } else {
        (b"/sys/fs/cgroup/cpu", [(b"/cpu.cfs_quota_us", 0), (b"/cpu.cfs_period_us", 0)])
    };
    let [time, period] = files;
    number_in([mount, group, time.0], time.1, read)?
        .checked_div(number_in([mount, group, period.0], period.1, read)?)
}

#[inline(never)]
fn number_in(path: [&[u8]; 3], word: usize, read: Read<'_>) -> Option<usize> {
    let (mut joined, mut text) = ([0; 1024], [0; 64]);
    path.into_iter().flatten().zip(&mut joined).for_each(|(&byte, place)| *place = byte);
    let len = read(CStr::from_bytes_until_nul(&joined).ok()?, &mut text)?;
    decimal(text.get(..len)?.split(u8::is_ascii_whitespace).nth(word)?)
}

#[cfg(test)]
mod tests {
    fn quota(groups: &str, files: &[(&str, &str)]) -> usize {
        super::quota(&|path, buffer| {
            let text = match path.to_str().unwrap().strip_prefix("/sys/fs/cgroup") {
                Some(name) => files.iter().find(|file| file.0 == name)?.1,
                None => groups,
            };
            buffer[..text.len()].copy_from_slice(text.as_bytes());
            Some(text.len())
        })
    }

    #[test]
    fn the_least_quota_above_a_group_holds() {
        let files = [
            ("/a/b:c/cpu.max", "800000 100000\n"),
            ("/a/cpu.max", "350000 100000\n"),
            ("/cpu.max", "max 100000\n"),
        ];
        assert_eq!(quota("0::/a/b:c\n", &files), 3);
        assert_eq!(quota("0::/other\n", &files), usize::MAX);
        assert_eq!(quota("0::/\n", &[("/cpu.max", "200000 100000\n")]), 2);
        assert_eq!(quota("", &files), usize::MAX);
    }

    #[test]
    fn a_container_sees_version_1_at_the_root() {
        let groups = "5:cpuset:/x\n4:cpu,cpuacct:/docker/1f\n0::/\n";
        let with = |time| [("/cpu/cpu.cfs_quota_us", time), ("/cpu/cpu.cfs_period_us", "50000\n")];
        assert_eq!(quota(groups, &with("100000\n")), 2);
        assert_eq!(quota(groups, &with("-1\n")), usize::MAX);
        assert_eq!(quota("5:cpuset:/x\n", &with("100000\n")), usize::MAX);
    }
}
