//! The memory limit that Linux control groups put on this process.

use std::fs;
use std::path::Path;

/// The tightest limit on this process's group or any group above it. `None` off Linux.
pub(super) fn memory_limit() -> Option<u64> {
    limit_under(Path::new("/sys/fs/cgroup"), &fs::read_to_string("/proc/self/cgroup").ok()?)
}

fn limit_under(root: &Path, membership: &str) -> Option<u64> {
    let limit_of = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (mount, files): (_, &[&str]) = match controllers {
            // Past `memory.high` the process lives on, but is slowed almost to a halt.
            "" => (root.to_owned(), &["memory.max", "memory.high"]),
            list if list.split(',').any(|name| name == "memory") => {
                (root.join("memory"), &["memory.limit_in_bytes"])
            }
            _ => return None,
        };
        // Inside a container the group's own path may not be mounted, and its limit is at the root.
        Path::new(group.trim_start_matches('/'))
            .ancestors()
            .flat_map(|group| files.iter().map(|file| mount.join(group).join(file)).collect::<Vec<_>>())
            .filter_map(|path| fs::read_to_string(path).ok()?.trim().parse::<u64>().ok())
            .min()
    };
    membership.lines().filter_map(limit_of).min()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn limit(files: &[(&str, &str)], membership: &str) -> Option<u64> {
        let root = tempfile::tempdir().unwrap();
        for (path, content) in files {
            let path = root.path().join(path);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, content).unwrap();
        }
        limit_under(root.path(), membership)
    }

    #[test]
    fn version_2_takes_the_tightest_ancestor() {
        let files = [("a/memory.max", "500\n"), ("a/b/memory.max", "max\n"), ("c/memory.max", "1\n")];
        assert_eq!(limit(&files, "0::/a/b\n"), Some(500));
        assert_eq!(limit(&[("memory.max", "max\n")], "0::/\n"), None);
        assert_eq!(limit(&[("memory.max", "500\n"), ("a/memory.high", "300\n")], "0::/a\n"), Some(300));
    }

    #[test]
    fn version_1_finds_a_containers_limit_at_the_root() {
        let files = [("memory/memory.limit_in_bytes", "700\n")];
        assert_eq!(limit(&files, "5:cpu,cpuacct:/x\n4:memory:/docker/abc\n"), Some(700));
    }
}
