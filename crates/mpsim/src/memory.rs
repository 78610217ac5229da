//! How much memory this process may still take.

use std::path::Path;

use crate::Error;

/// Reading a process's limits is quick. Asking about the machine is worth it only from here on.
const SMALL_BYTES: u64 = 1 << 25;

/// Refuses work that needs more `bytes` than there are. `what` is its subject.
pub(crate) fn check(bytes: u64, what: impl FnOnce() -> String) -> Result<(), Error> {
    let mut limits = vec![("the limit of the process (ulimit) leaves", left_by_ulimit())];
    if bytes >= SMALL_BYTES {
        limits.push(("the limit of the container or the batch job is", limit_of_control_group()));
        limits.push(("the machine has", of_machine()));
    }
    let known = limits.into_iter().filter_map(|(source, available)| Some((source, available?)));
    match known.min_by_key(|&(_, available)| available).filter(|&(_, available)| bytes > available)
    {
        Some((source, available)) => Err(Error::Job(format!(
            "{} needs about {} MiB of memory, but {source} {} MiB: lower `size`",
            what(),
            bytes.div_ceil(1 << 20),
            available >> 20
        ))),
        None => Ok(()),
    }
}

fn of_machine() -> Option<u64> {
    let mut system = sysinfo::System::new();
    system.refresh_memory();
    Some(system.total_memory() + system.total_swap()).filter(|&bytes| bytes > 0)
}

/// `ulimit -v` and `ulimit -d`, less what is in use. Only Linux tells the latter.
#[cfg(unix)]
fn left_by_ulimit() -> Option<u64> {
    use rustix::process::{Resource, getrlimit};
    let left = |(resource, field): (Resource, &str)| {
        let limit = getrlimit(resource).current?;
        let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
        let used = status
            .lines()
            .find_map(|line| line.strip_prefix(field)?.split_whitespace().next()?.parse().ok());
        Some(limit.saturating_sub(1024 * used.unwrap_or(0_u64)))
    };
    [(Resource::As, "VmSize:"), (Resource::Data, "VmData:")].into_iter().filter_map(left).min()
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
