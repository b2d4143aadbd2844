//! The memory that the system will still grant this process. Only Linux says; elsewhere no limit is known.

use std::fs;
use std::path::Path;

/// The address space that a thread takes before it does anything: its stack, and glibc's heap for it.
const THREAD_ADDRESS_SPACE: u64 = (2 + 64) << 20;

#[derive(Debug, PartialEq)]
pub(super) struct Headroom {
    /// Under `RLIMIT_AS`.
    address_space: u64,
    /// Under `RLIMIT_DATA`, and under the limits of the process's control group and those above it.
    memory: u64,
}

impl Headroom {
    pub(super) fn of_this_process() -> Headroom {
        Headroom::parse(|path| cfg!(target_os = "linux").then(|| fs::read_to_string(path).ok())?)
    }

    /// The bytes that `threads` more threads may use, which leaves an eighth to the rest of the program.
    pub(super) fn with_threads(&self, threads: u64) -> u64 {
        self.address_space.saturating_sub(threads * THREAD_ADDRESS_SPACE).min(self.memory) / 8 * 7
    }

    fn parse(read: impl Fn(&Path) -> Option<String>) -> Headroom {
        let [limits, status, groups] = ["limits", "status", "cgroup"]
            .map(|name| read(&Path::new("/proc/self").join(name)).unwrap_or_default());
        let left = |limit: Option<u64>, use_in_kib: &str| {
            limit.map_or(u64::MAX, |limit| {
                limit.saturating_sub(number(&status, use_in_kib).unwrap_or(0) << 10)
            })
        };
        // A group's own count of use includes caches that the kernel would give up, so ours stands in for it.
        let group_limit = groups.lines().filter_map(|line| group_limit(line, &read)).min();
        Headroom {
            address_space: left(number(&limits, "Max address space"), "VmSize:"),
            memory: left(number(&limits, "Max data size"), "VmData:").min(left(group_limit, "VmRSS:")),
        }
    }
}

/// The number after `label` at the start of a line. `None` for a word such as "unlimited".
fn number(text: &str, label: &str) -> Option<u64> {
    text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}

/// The least memory limit on the way up from the group that a line of `/proc/self/cgroup` names.
fn group_limit(line: &str, read: impl Fn(&Path) -> Option<String>) -> Option<u64> {
    let (controllers, group) = line.split_once(':')?.1.split_once(":/")?;
    let (root, file) = match controllers {
        "" => ("/sys/fs/cgroup", "memory.max"),
        _ if controllers.split(',').any(|name| name == "memory") => {
            ("/sys/fs/cgroup/memory", "memory.limit_in_bytes")
        }
        _ => return None,
    };
    Path::new(group)
        .ancestors()
        .filter_map(|group| number(&read(&Path::new(root).join(group).join(file))?, ""))
        .min()
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    fn headroom(files: &[(&str, &str)]) -> Headroom {
        let status = [("/proc/self/status", "VmSize:\t 3 kB\nVmRSS:\t 1 kB\nVmData:\t 2 kB\n")];
        Headroom::parse(|path| {
            files.iter().chain(&status).find(|file| path == Path::new(file.0)).map(|file| file.1.into())
        })
    }

    #[test]
    fn resource_limits_count_less_what_is_in_use() {
        let limits = "Max data size  9000  unlimited  bytes\nMax address space  8000  9999  bytes\n";
        assert_eq!(
            headroom(&[("/proc/self/limits", limits)]),
            Headroom { address_space: 8000 - 3072, memory: 9000 - 2048 }
        );
        let none = "Max data size  unlimited  unlimited  bytes\n";
        assert_eq!(
            headroom(&[("/proc/self/limits", none)]),
            Headroom { address_space: u64::MAX, memory: u64::MAX }
        );
    }

    #[test]
    fn the_tightest_control_group_counts_in_either_version() {
        let second = [
            ("/proc/self/cgroup", "0::/a/b/c\n"),
            ("/sys/fs/cgroup/a/b/c/memory.max", "max\n"),
            ("/sys/fs/cgroup/a/b/memory.max", "9000\n"),
            ("/sys/fs/cgroup/a/memory.max", "5000\n"),
        ];
        assert_eq!(headroom(&second).memory, 5000 - 1024);
        // A container sees its own group as the root, whatever path it is told.
        let first = [
            ("/proc/self/cgroup", "3:cpu,cpuacct:/x\n2:memory:/docker/f00\n"),
            ("/sys/fs/cgroup/memory/memory.limit_in_bytes", "7000\n"),
        ];
        assert_eq!(headroom(&first).memory, 7000 - 1024);
    }
}
