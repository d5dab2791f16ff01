//! What memory there is, and how to stay within it.

use std::fs::read_to_string;
use std::path::{Path, PathBuf};

use super::options::Options;
use crate::display;
use crate::inversion::{Settings, Sizes};
use crate::solver::{Factoring, PANEL_WIDTH, Precision, SolverKind};

/// The most that `al` spends on keeping wavefields that it could solve for again.
const KEPT_BYTES: f64 = (1u64 << 30) as f64;
/// The program itself, the threads' stacks and the packing buffers of the matrix products.
pub(super) const BASE_BYTES: f64 = 40e6;

/// What the allocator keeps of a plan's many unlike stages, beside the largest of them, which needs so many bytes.
pub(super) fn left_by_trials(largest: f64) -> f64 {
    (0.25 * largest).min(60e6)
}

/// How a stage uses memory.
#[derive(Clone, Copy)]
pub(super) struct Budget {
    pub factoring: Factoring,
    pub block_width: usize,
    pub kept_blocks: usize,
    pub bytes: f64,
    /// What is left at each frequency, should other factors have to stand in.
    pub spare: f64,
}

impl Budget {
    /// Whole blocks, and no regard for memory.
    pub fn unlimited(factoring: Factoring) -> Self {
        Self { factoring, block_width: PANEL_WIDTH, kept_blocks: 0, bytes: 0.0, spare: f64::INFINITY }
    }

    /// The fastest way that needs at most `limit` bytes, or else the smallest way.
    pub fn fit(sizes: &Sizes, settings: &Settings, limit: f64) -> Self {
        let with = |block_width, kept_blocks| {
            let bytes = sizes.memory(settings, block_width, kept_blocks);
            let (factoring, spare) = (settings.factoring(sizes.factoring), (limit - bytes) / sizes.frequencies as f64);
            Self { factoring, block_width, kept_blocks, bytes, spare }
        };
        let widths = std::iter::successors(Some(PANEL_WIDTH), |width| Some(width / 2).filter(|&half| half > 0));
        let lean = widths.map(|width| with(width, 0)).find(|budget| budget.bytes <= limit).unwrap_or(with(1, 0));
        let richer =
            (1..=sizes.shots.div_ceil(lean.block_width) + sizes.spreads).map(|kept| with(lean.block_width, kept));
        richer.take_while(|budget| budget.bytes <= limit.min(lean.bytes + KEPT_BYTES)).last().unwrap_or(lean)
    }
}

/// The least change to `[solver]` with which work that needs these `bytes` would be within `limit`, to end a refusal.
pub(super) fn solver_that_fits(given: Factoring, limit: f64, bytes: impl Fn(Factoring) -> f64) -> String {
    let kind = if given.kind == SolverKind::FaerLu { SolverKind::Multifrontal } else { given.kind };
    let compressions = [0.0, 1e-5, 1e-4].into_iter().filter(|&compression| compression >= given.compression);
    let mut leaner =
        compressions.map(|compression| Factoring { kind, precision: Precision::Single, compression, ..given });
    let Some(found) = leaner.find(|&factoring| bytes(factoring) <= limit) else { return String::new() };
    let settings = [
        (kind != given.kind).then(|| "the multifrontal solver".to_owned()),
        Some("solver.precision = \"single\"".to_owned()),
        (found.compression > 0.0).then(|| format!("solver.compression = {:e}", found.compression)),
    ];
    let settings: Vec<String> = settings.into_iter().flatten().collect();
    format!(". It would fit with {} ({})", settings.join(" and "), display::bytes(bytes(found)))
}

/// The bytes that a run must stay within.
pub(super) fn limit(options: &Options) -> f64 {
    options.memory.map_or_else(available, |bytes| bytes as f64)
}

/// The least that the machine, our cgroups and `ulimit -v` allow. Infinite where the system does not tell.
fn available() -> f64 {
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
