//! What memory there is, and the refusal of work that needs more.

use std::fmt::Display;
use std::fs::read_to_string;
use std::path::{Path, PathBuf};

use crate::{Error, Result, display};

/// Refuses `what`, before it is allocated, if its `bytes` are over `limit`.
pub(crate) fn require(what: impl Display, bytes: f64, limit: f64, remedy: &str) -> Result<()> {
    if bytes <= limit {
        return Ok(());
    }
    let [needed, limit] = [bytes, limit].map(display::bytes);
    Err(Error::input(format!("{what} needs {needed} of memory, and the limit is {limit}; {remedy}")))
}

/// The least that the machine, our cgroups and `ulimit -v` allow. Infinite where the system does not tell.
pub(crate) fn available() -> f64 {
    let groups = read_to_string("/proc/self/cgroup").unwrap_or_default();
    let limits = read_to_string("/proc/self/limits").unwrap_or_default();
    let machine = kilobytes("/proc/meminfo", "MemTotal:").map_or(f64::INFINITY, |bytes| bytes as f64);
    cgroup_limit(Path::new("/sys/fs/cgroup"), &groups)
        .min(machine)
        .min(address_limit(&limits, rayon::current_num_threads()))
}

/// What `ulimit -v` leaves for data, given the text of `/proc/self/limits`.
fn address_limit(limits: &str, threads: usize) -> f64 {
    /// The address space of the program's code, and of each thread's stack and heap, which is reserved but not used.
    const RESERVED: f64 = 70e6;
    let soft =
        limits.lines().find_map(|line| line.strip_prefix("Max address space")?.split_whitespace().next()?.parse().ok());
    soft.map_or(f64::INFINITY, |soft: f64| (soft - RESERVED * (threads + 1) as f64).max(0.5 * soft))
}

/// `groups` has lines of `id:controllers:path`. A limit may stand on any ancestor, in either version of cgroups.
fn cgroup_limit(root: &Path, groups: &str) -> f64 {
    let limits = groups.lines().filter_map(|line| {
        let (controllers, path) = line.split_once(':')?.1.split_once(':')?;
        let (folder, files): (_, &[&str]) = match controllers {
            "" => (root.to_owned(), &["memory.max", "memory.high"]),
            _ if controllers.split(',').any(|name| name == "memory") => {
                (root.join("memory"), &["memory.limit_in_bytes"])
            }
            _ => return None,
        };
        let limit = |path: PathBuf| read_to_string(path).ok()?.trim().parse::<f64>().ok();
        let groups = Path::new(path.trim_start_matches('/')).ancestors().map(|group| folder.join(group));
        groups.flat_map(|group| files.iter().map(move |file| group.join(file))).filter_map(limit).reduce(f64::min)
    });
    limits.fold(f64::INFINITY, f64::min)
}

/// The most that this process has held.
pub(crate) fn peak() -> Option<u64> {
    kilobytes("/proc/self/status", "VmHWM:")
}

fn kilobytes(path: &str, key: &str) -> Option<u64> {
    let text = read_to_string(path).ok()?;
    Some(1024 * text.lines().find_map(|line| line.strip_prefix(key))?.split_whitespace().next()?.parse::<u64>().ok()?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_cgroup_counts() {
        let root = tempfile::tempdir().unwrap();
        for (file, limit) in [
            ("job/step/memory.max", "max"),
            ("job/memory.max", "4000\n"),
            ("job/soft/memory.high", "2000"),
            ("memory/old/memory.limit_in_bytes", "3000"),
        ] {
            let path = root.path().join(file);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, limit).unwrap();
        }
        assert_eq!(cgroup_limit(root.path(), "0::/job/step"), 4000.0);
        assert_eq!(cgroup_limit(root.path(), "5:cpu:/job\n4:memory:/old"), 3000.0);
        assert_eq!(cgroup_limit(root.path(), "0::/"), f64::INFINITY);
        assert_eq!(cgroup_limit(root.path(), "0::/job/soft"), 2000.0);
    }

    #[test]
    fn the_soft_limit_on_address_space_counts_less_what_threads_reserve() {
        let limits =
            |soft| format!("Max stack size  8388608  unlimited  bytes\nMax address space  {soft}  unlimited  bytes");
        assert_eq!(address_limit(&limits("1000000000"), 3), 720e6);
        assert_eq!(address_limit(&limits("unlimited"), 3), f64::INFINITY);
    }
}
