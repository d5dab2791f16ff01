//! Speed and memory, as ratios to peers measured in the same run. `benches/run` installs the peers and calls this.
//!
//! The arguments name the parts to run: `solver`, `volume`, `methods`, `whole`, `scaling` or `sizing`. With none, all run.

mod inversions;
mod peers;
mod solver;

use std::time::Instant;

type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;

/// The least time of some runs: the machine's other work only ever adds to it.
fn best_of(runs: usize, mut work: impl FnMut()) -> f64 {
    let time = |_| {
        let start = Instant::now();
        work();
        start.elapsed().as_secs_f64()
    };
    (0..runs).map(time).fold(f64::INFINITY, f64::min)
}

fn main() -> Outcome {
    let parts: [(&str, fn() -> Outcome); 6] = [
        ("solver", solver::plane),
        ("volume", solver::volume),
        ("methods", inversions::methods),
        ("whole", inversions::whole),
        ("scaling", inversions::scaling),
        ("sizing", solver::sizing),
    ];
    let chosen: Vec<String> = std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    if let Some(unknown) = chosen.iter().find(|name| parts.iter().all(|part| part.0 != *name)) {
        return Err(format!("there is no part named {unknown}").into());
    }
    println!("{} threads", rayon::current_num_threads());
    parts
        .iter()
        .filter(|part| chosen.is_empty() || chosen.iter().any(|name| name == part.0))
        .try_for_each(|part| part.1())
}
