//! What memory there is, and how to stay within it.

use std::fs::read_to_string;
use std::path::Path;

use super::options::Options;
use crate::inversion::{Settings, Sizes};
use crate::solver::PANEL_WIDTH;

/// The most that `al` spends on keeping wavefields that it could solve for again.
const KEPT_BYTES: f64 = (1u64 << 30) as f64;
/// The program itself, the threads' stacks and the packing buffers of the matrix products.
pub(super) const BASE_BYTES: f64 = 40e6;

/// How a stage uses memory.
#[derive(Clone, Copy, Debug)]
pub(super) struct Budget {
    pub block_width: usize,
    pub kept_blocks: usize,
    pub bytes: f64,
    /// Whether sparse LU fits too, should the solver have to fall back to it.
    pub may_fall_back: bool,
}

impl Budget {
    /// Whole blocks, and no regard for memory.
    pub const UNLIMITED: Self = Self { block_width: PANEL_WIDTH, kept_blocks: 0, bytes: 0.0, may_fall_back: true };

    /// The fastest way that needs at most `limit` bytes, or else the smallest way.
    pub fn fit(sizes: &Sizes, settings: &Settings, limit: f64) -> Self {
        let with = |block_width, kept_blocks| {
            let bytes = sizes.memory(settings, block_width, kept_blocks);
            Self { block_width, kept_blocks, bytes, may_fall_back: bytes + sizes.fallback_memory() <= limit }
        };
        let widths = std::iter::successors(Some(PANEL_WIDTH), |width| Some(width / 2).filter(|&half| half > 0));
        let lean = widths.map(|width| with(width, 0)).find(|budget| budget.bytes <= limit).unwrap_or(with(1, 0));
        let richer =
            (1..=sizes.shots.div_ceil(lean.block_width) + sizes.spreads).map(|kept| with(lean.block_width, kept));
        richer.take_while(|budget| budget.bytes <= limit.min(lean.bytes + KEPT_BYTES)).last().unwrap_or(lean)
    }
}

/// The bytes that a run must stay within.
pub(super) fn limit(options: &Options) -> f64 {
    options.memory.map_or_else(available, |bytes| bytes as f64)
}

/// The memory of the machine, or of the cgroups that we are in if that is less. Infinite where the system does not tell.
fn available() -> f64 {
    let groups = read_to_string("/proc/self/cgroup").unwrap_or_default();
    let machine = kilobytes("/proc/meminfo", "MemTotal:").map_or(f64::INFINITY, |bytes| bytes as f64);
    cgroup_limit(Path::new("/sys/fs/cgroup"), &groups).min(machine)
}

/// `groups` has lines of `id:controllers:path`. A limit may stand on any ancestor, in either version of cgroups.
fn cgroup_limit(root: &Path, groups: &str) -> f64 {
    let limits = groups.lines().filter_map(|line| {
        let (controllers, path) = line.split_once(':')?.1.split_once(':')?;
        let (folder, file) = match controllers {
            "" => (root.to_owned(), "memory.max"),
            _ if controllers.split(',').any(|name| name == "memory") => (root.join("memory"), "memory.limit_in_bytes"),
            _ => return None,
        };
        let limit = |group: &Path| read_to_string(folder.join(group).join(file)).ok()?.trim().parse::<f64>().ok();
        Path::new(path.trim_start_matches('/')).ancestors().filter_map(limit).reduce(f64::min)
    });
    limits.fold(f64::INFINITY, f64::min)
}

/// The most that this process has held.
pub(super) fn peak() -> Option<u64> {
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
        for (file, limit) in
            [("job/step/memory.max", "max"), ("job/memory.max", "4000\n"), ("memory/old/memory.limit_in_bytes", "3000")]
        {
            let path = root.path().join(file);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, limit).unwrap();
        }
        assert_eq!(cgroup_limit(root.path(), "0::/job/step"), 4000.0);
        assert_eq!(cgroup_limit(root.path(), "5:cpu:/job\n4:memory:/old"), 3000.0);
        assert_eq!(cgroup_limit(root.path(), "0::/"), f64::INFINITY);
    }
}
