//! What the process may use of open files and of memory.

use std::fs;
use std::path::Path;
use std::sync::LazyLock;

use rustix::process::{Resource, getrlimit};

/// The address space that the program, its libraries and its stack take, in bytes.
const MAPPED_AT_START: usize = 16 << 20;
/// Version 1 of control groups writes at least this number if there is no limit.
const NO_LIMIT: usize = 1 << 60;

/// How many more files can be opened, up to `wanted`. The parent may have left any number open.
pub fn spare_descriptors(wanted: usize) -> usize {
    let copies = std::iter::repeat_with(|| rustix::io::dup(rustix::stdio::stderr()));
    copies.take(wanted).map_while(Result::ok).collect::<Vec<_>>().len()
}

/// What `ulimit -v` and `ulimit -d` allow.
pub fn address_space() -> Option<usize> {
    let limits = [Resource::As, Resource::Data].map(|resource| getrlimit(resource).current);
    limits.into_iter().flatten().min().map(|bytes| bytes as usize)
}

/// How much memory the threads may plan with.
pub fn memory_for_threads() -> usize {
    // A buffer that has grown by doubling maps up to twice what it uses.
    let mapped = address_space().map(|limit| limit.saturating_sub(MAPPED_AT_START) / 2);
    let resident = room_in_cgroup().map(|room| room / 4 * 3);
    mapped.into_iter().chain(resident).min().unwrap_or(usize::MAX)
}

/// How many bytes the tightest control group above us has left. Cached files do not count, since
/// they can be dropped.
pub fn room_in_cgroup() -> Option<usize> {
    static ROOM: LazyLock<Option<usize>> = LazyLock::new(|| {
        let groups = fs::read_to_string("/proc/self/cgroup").ok()?;
        let room =
            groups.lines().filter_map(|line| room_in(Path::new("/sys/fs/cgroup"), line)).min()?;
        Some(room + resident().unwrap_or(0))
    });
    *ROOM
}

fn room_in(root: &Path, line: &str) -> Option<usize> {
    tightest(root, line, |group, version| {
        let (limit_file, usage_key) = match version {
            Version::One => ("memory.limit_in_bytes", "total_rss "),
            Version::Two => ("memory.max", "anon "),
        };
        let limit = number_in(&group.join(limit_file), "").filter(|&limit| limit < NO_LIMIT)?;
        Some(limit.saturating_sub(number_in(&group.join("memory.stat"), usage_key).unwrap_or(0)))
    })
}

/// The version of control groups.
#[derive(Clone, Copy)]
enum Version {
    One,
    Two,
}

/// The least room in the group that a `line` of /proc/self/cgroup names, and in those above it.
fn tightest(
    root: &Path,
    line: &str,
    room_at: impl Fn(&Path, Version) -> Option<usize>,
) -> Option<usize> {
    let (root, version, path) = match line.split_once(':')?.1.split_once(':')? {
        ("", path) => (root.into(), Version::Two, path),
        ("memory", path) => (root.join("memory"), Version::One, path),
        _ => return None,
    };
    // In a container the path may be the host's, and our own group the root.
    let groups = Path::new(path.trim_start_matches('/')).ancestors();
    groups.filter_map(|group| room_at(&root.join(group), version)).min()
}

/// The memory that the process has touched, and that no file stands behind.
pub fn resident() -> Option<usize> {
    number_in(Path::new("/proc/self/status"), "RssAnon:").map(|kib| kib << 10)
}

/// How much of the process can go to swap: what is free there, within the limits of its groups.
pub fn room_in_swap() -> usize {
    let free = number_in(Path::new("/proc/meminfo"), "SwapFree:").map_or(0, |kib| kib << 10);
    let groups = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let limits = groups.lines().filter_map(|line| swap_room_in(Path::new("/sys/fs/cgroup"), line));
    let swapped = number_in(Path::new("/proc/self/status"), "VmSwap:").map_or(0, |kib| kib << 10);
    limits.fold(free, usize::min) + swapped
}

fn swap_room_in(root: &Path, line: &str) -> Option<usize> {
    tightest(root, line, |group, version| {
        let number = |name| number_in(&group.join(name), "").filter(|&bytes| bytes < NO_LIMIT);
        Some(match version {
            // In version 1, the limit is for memory and swap together.
            Version::One => number("memory.memsw.limit_in_bytes")?
                .saturating_sub(number("memory.limit_in_bytes")?),
            Version::Two => number("memory.swap.max")?
                .saturating_sub(number("memory.swap.current").unwrap_or(0)),
        })
    })
}

/// The number after `key` at the start of a line.
fn number_in(file: &Path, key: &str) -> Option<usize> {
    let text = fs::read_to_string(file).ok()?;
    text.lines().find_map(|line| line.strip_prefix(key))?.split_whitespace().next()?.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_group_counts_in_both_versions() {
        let root = tempfile::tempdir().unwrap();
        for (name, text) in [
            ("a/memory.max", "9000\n"),
            ("a/memory.stat", "file 7000\nanon 4000\n"),
            ("a/memory.swap.max", "0\n"),
            ("a/b/memory.swap.max", "max\n"),
            ("memory/memory.memsw.limit_in_bytes", "900\n"),
            ("a/b/memory.max", "6000\n"),
            ("a/b/c/memory.max", "max\n"),
            ("memory/memory.limit_in_bytes", "800\n"),
            ("memory/x/memory.limit_in_bytes", "9223372036854771712\n"),
        ] {
            fs::create_dir_all(root.path().join(name).parent().unwrap()).unwrap();
            fs::write(root.path().join(name), text).unwrap();
        }
        let rooms =
            ["0::/a/b/c", "0::/", "4:memory:/x", "3:cpu:/a"].map(|line| room_in(root.path(), line));
        assert_eq!(rooms, [Some(5000), None, Some(800), None]);
        let swap = ["0::/a/b/c", "0::/", "4:memory:/x"].map(|line| swap_room_in(root.path(), line));
        assert_eq!(swap, [Some(0), None, Some(100)]);
    }
}
