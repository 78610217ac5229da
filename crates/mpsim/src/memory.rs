//! How much memory this process may still take.

use std::path::Path;

use crate::Error;

/// What a large job takes beyond its estimate: buffers, and the allocator's slack.
const OVERHEAD_BYTES: u64 = 64 << 20;

/// Refuses work that needs more `bytes` than there are, and else gives those that are left. `what` is
/// its subject, and the `remedy` says how to need less.
pub(crate) fn check(bytes: u64, remedy: &str, what: impl FnOnce() -> String) -> Result<u64, Error> {
    let limits = [
        ("the limit of the process (ulimit) leaves", left_by_ulimit()),
        ("the limit of the container or the batch job is", limit_of_control_group()),
        ("the machine has", of_machine()),
    ];
    let known = limits.into_iter().filter_map(|(source, available)| Some((source, available?)));
    let (source, available) =
        known.min_by_key(|&(_, available)| available).unwrap_or(("", u64::MAX));
    let needed = bytes + bytes.min(OVERHEAD_BYTES);
    available.checked_sub(needed).ok_or_else(|| {
        let [needed, available] = [needed.div_ceil(1 << 20), available >> 20];
        Error::Job(format!(
            "{} needs about {needed} MiB of memory, but {source} {available} MiB: {remedy}, or allow more",
            what()
        ))
    })
}

fn of_machine() -> Option<u64> {
    let mut system = sysinfo::System::new();
    system.refresh_memory();
    Some(system.total_memory() + system.total_swap()).filter(|&bytes| bytes > 0)
}

/// `ulimit -v` and `ulimit -d`, less what is in use. Only Linux tells the latter. Address space that the
/// allocator has reserved for the threads is still to be had, so it does not count as used.
#[cfg(unix)]
fn left_by_ulimit() -> Option<u64> {
    use rustix::process::{Resource, getrlimit};
    let limit = [Resource::As, Resource::Data]
        .into_iter()
        .filter_map(|kind| getrlimit(kind).current)
        .min()?;
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let kibibytes = |line: &str| -> Option<u64> {
        let used =
            ["VmData:", "VmExe:", "VmLib:"].iter().find_map(|field| line.strip_prefix(field))?;
        used.split_whitespace().next()?.parse().ok()
    };
    Some(limit.saturating_sub(1024 * status.lines().filter_map(kibibytes).sum::<u64>()))
}

#[cfg(not(unix))]
fn left_by_ulimit() -> Option<u64> {
    None
}

fn limit_of_control_group() -> Option<u64> {
    least_limit(&std::fs::read_to_string("/proc/self/cgroup").ok()?, Path::new("/sys/fs/cgroup"))
}

/// The least limit on the `groups` of a process and on those above them. Slurm sets it on an inner
/// one, and a container on what it sees as the `root`.
fn least_limit(groups: &str, root: &Path) -> Option<u64> {
    let limits = groups.lines().filter_map(|line| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (folder, file) = match controllers {
            "" => (root.to_owned(), "memory.max"),
            "memory" => (root.join("memory"), "memory.limit_in_bytes"),
            _ => return None,
        };
        let limit = |group: &Path| {
            std::fs::read_to_string(folder.join(group).join(file)).ok()?.trim().parse().ok()
        };
        Path::new(group.trim_start_matches('/')).ancestors().filter_map(limit).min()
    });
    limits.min()
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_least_limit_above_a_process_holds_in_either_version_of_control_groups() {
        let root = tempfile::tempdir().unwrap();
        let limits = [
            ("slurm/job/step/memory.max", "max"),
            ("slurm/job/memory.max", "700"),
            ("slurm/memory.max", "900"),
            ("other/memory.max", "1"),
            ("memory/memory.limit_in_bytes", "500"),
        ];
        for (file, limit) in limits {
            let path = root.path().join(file);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, format!("{limit}\n")).unwrap();
        }
        assert_eq!(super::least_limit("0::/slurm/job/step\n", root.path()), Some(700));
        assert_eq!(
            super::least_limit("5:cpu:/other\n4:memory:/docker/1\n", root.path()),
            Some(500)
        );
        assert_eq!(super::least_limit("0::/\n", root.path()), None);
    }
}
