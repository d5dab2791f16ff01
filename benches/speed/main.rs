//! Speed and memory, as ratios to peers measured in the same run. `benches/run` installs the peers and calls this.
//!
//! The arguments name the parts to run, which `main` lists. With none, all run.

mod estimates;
mod inversions;
mod large;
mod peers;
mod solver;
mod untuned;

use std::time::Instant;

type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;

type Part = (&'static str, fn() -> Outcome);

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
    let parts: [Part; 16] = [
        ("solver", solver::plane),
        ("solver-single", solver::plane_in_single),
        ("solver-elastic", solver::elastic),
        ("single", large::single),
        ("compressed", large::compressed),
        ("ranks", large::ranks),
        ("overthrust", large::overthrust),
        ("volume", solver::volume),
        ("methods", inversions::methods),
        ("weights", inversions::weights),
        ("whole", inversions::whole),
        ("scaling", inversions::scaling),
        ("estimates", estimates::estimates),
        ("sizing", solver::sizing),
        ("untuned", untuned::cases),
        ("disturbed", untuned::disturbed),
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
