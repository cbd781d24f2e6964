//! How much memory and address space this process could use.

use std::fs;
use std::path::Path;

use super::system;

/// The machine's available memory, or the limit of our container where that is lower.
pub(super) fn memory() -> u64 {
    under(Path::new("/")).unwrap_or_else(system::physical_memory)
}

/// The bytes that the process may still map, if `ulimit -v` or `ulimit -d` limits them.
pub(super) fn address_space() -> Option<u64> {
    let left = |limit: Option<u64>, field| {
        let limit = limit?;
        let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
        Some(limit.saturating_sub(bytes_of(field, &status).unwrap_or(0)))
    };
    let (all, data) = system::mapping_limits();
    left(all, "VmSize:").into_iter().chain(left(data, "VmData:")).min()
}

/// Reads a line such as `MemAvailable:   8 kB`.
fn bytes_of(field: &str, text: &str) -> Option<u64> {
    let kib = text.lines().find_map(|line| line.strip_prefix(field)?.trim().strip_suffix(" kB"))?;
    Some(kib.parse::<u64>().ok()? * 1024)
}

fn under(root: &Path) -> Option<u64> {
    let read = |path: &str| fs::read_to_string(root.join(path)).unwrap_or_default();
    let machine = bytes_of("MemAvailable:", &read("proc/meminfo"));
    let mut limits: Vec<u64> = machine.into_iter().collect();
    for line in read("proc/self/cgroup").lines() {
        let (mount, files, group): (_, &[_], _) = match line.splitn(3, ':').collect::<Vec<_>>()[..]
        {
            // Above `memory.high`, a process is not killed but slowed to a crawl.
            [_, "", group] => ("sys/fs/cgroup", &["memory.max", "memory.high"], group),
            [_, "memory", group] => ("sys/fs/cgroup/memory", &["memory.limit_in_bytes"], group),
            _ => continue,
        };
        // Any ancestor may set the limit, and inside a container only the root is visible.
        for group in Path::new(group).ancestors() {
            let limit = |file| read(&format!("{mount}{}/{file}", group.display()));
            limits.extend(files.iter().flat_map(|file| limit(file).trim().parse::<u64>()));
        }
    }
    limits.into_iter().min()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn with_files(files: &[(&str, &str)]) -> Option<u64> {
        let root = tempfile::tempdir().unwrap();
        for (path, text) in
            [("proc/meminfo", "MemTotal: 9 kB\nMemAvailable:   8 kB\n")].iter().chain(files)
        {
            let path = root.path().join(path);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        }
        under(root.path())
    }

    #[test]
    fn the_lowest_of_machine_and_container_limits_counts() {
        assert_eq!(with_files(&[]), Some(8192));
        let v2 = ("proc/self/cgroup", "0::/a/b\n");
        assert_eq!(with_files(&[v2, ("sys/fs/cgroup/a/b/memory.max", "max\n")]), Some(8192));
        assert_eq!(with_files(&[v2, ("sys/fs/cgroup/a/memory.max", "5000\n")]), Some(5000));
        let high = ("sys/fs/cgroup/a/b/memory.high", "3000\n");
        assert_eq!(with_files(&[v2, high, ("sys/fs/cgroup/a/memory.max", "5000\n")]), Some(3000));
        let v1 = ("proc/self/cgroup", "5:cpu:/\n4:memory:/hidden\n");
        assert_eq!(
            with_files(&[v1, ("sys/fs/cgroup/memory/memory.limit_in_bytes", "70\n")]),
            Some(70)
        );
    }
}
