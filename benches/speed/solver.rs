//! The solver beside its peers, and beside the machine's matrix-product rate.

use std::process::Command;

use dualwave::{C64, Config, ElasticMatrix, Fields, Grid, Helmholtz, Point};
use faer::{Accum, Mat};

use crate::{Outcome, best_of, peers};

const SOURCES: usize = 128;

/// A gradient with ripples, so that no two boxes are alike.
fn velocity(grid: Grid) -> Vec<f64> {
    let depth = grid.position(grid.cells() - 1)[2];
    let at = |[x, y, z]: Point| 1700.0 + 2300.0 * z / depth + 200.0 * (x / 310.0 + y / 270.0).sin() * (z / 130.0).cos();
    (0..grid.cells()).map(|cell| at(grid.position(cell))).collect()
}

/// Floating-point operations per second of faer's complex matrix product, on all threads if it has the feature `rayon`.
fn product_rate() -> f64 {
    let (a, mut c) = (Mat::from_fn(1536, 1536, |i, j| C64::cis((i * j) as f64)), Mat::<C64>::zeros(1536, 1536));
    8.0 * 1536f64.powi(3)
        / best_of(5, || {
            faer::linalg::matmul::matmul(&mut c, Accum::Replace, &a, &a, C64::ONE, faer::get_global_parallelism())
        })
}

fn dense_sources(rows: usize) -> Fields {
    let mut b = Fields::zeros(rows, SOURCES);
    b.values_mut().iter_mut().enumerate().for_each(|(k, value)| *value = C64::cis((k % 100_003) as f64));
    b
}

/// Prints the table of one matrix, and returns the first peer's total.
fn contest(title: &str, mut operator: Helmholtz, peers: &[&str]) -> Outcome<f64> {
    let (grid, n) = (operator.grid(), operator.nodes());
    let model: Vec<f64> = velocity(grid).iter().map(|v| v.powi(-2)).collect();
    let (b, mut x) = (dense_sources(n), Fields::default());
    let end = grid.position(grid.cells() - 1);
    let line: Vec<Point> = (0..SOURCES)
        .map(|k| [end[0] * (k as f64 + 0.5) / SOURCES as f64, end[1] * (0.618 * k as f64).fract(), 33.0])
        .collect();
    let receivers = operator.receivers(&line)?;
    let mut measure = |runs: usize| {
        [
            best_of(runs, || operator.factorize(&model).expect("the model is sound")),
            best_of(runs, || operator.solve_into(&b, &mut x).expect("the matrix is regular")),
            best_of(runs, || drop(operator.hessian(&receivers).expect("the matrix is regular"))),
        ]
    };
    let ours = rayon::scope(|_| measure(5));
    let alone = rayon::ThreadPoolBuilder::new().num_threads(1).build()?.install(|| measure(3));
    drop((b, x));
    let (rate, cost) = (product_rate(), operator.cost());
    println!("\n{title}: {n} unknowns; matrix products run at {:.0} Gflop/s", rate / 1e9);
    println!("{:22}{:>10}{:>14}{:>10}", "seconds", "factor", "128 solves", "Q");
    println!("{:22}{:10.3}{:14.3}{:10.3}", "dualwave", ours[0], ours[1], ours[2]);
    println!(
        "{:22}{:9.2}x{:13.2}x{:9.2}x",
        "  over one thread",
        alone[0] / ours[0],
        alone[1] / ours[1],
        alone[2] / ours[2]
    );
    let shares = [cost.flops / ours[0], SOURCES as f64 * cost.solve_flops / ours[1], cost.hessian_flops / ours[2]]
        .map(|own| 100.0 * own / rate);
    println!("{:22}{:9.0}%{:13.0}%{:9.0}%", "  of the product rate", shares[0], shares[1], shares[2]);
    let mut totals = Vec::new();
    for peer in peers {
        let [factor, solve] = peers::time(peer, operator.matrix(), SOURCES)?;
        println!(
            "{peer:22}{factor:10.3}{solve:14.3}    dualwave is {:.1}x and {:.1}x as fast",
            factor / ours[0],
            solve / ours[1]
        );
        totals.push(factor + solve);
    }
    Ok(totals[0])
}

pub fn plane() -> Outcome {
    let grid = Grid::plane(1001, 301, 10.0);
    let pardiso = contest(
        "1001 x 301",
        Helmholtz::new(grid, &velocity(grid), 30.0)?,
        &["PARDISO", "MUMPS", "SuperLU", "faer sp_lu"],
    )?;

    let folder = tempfile::tempdir()?;
    let model: Vec<f32> = velocity(grid).iter().map(|&v| v as f32).collect();
    std::fs::write(folder.path().join("model.bin"), bytemuck::cast_slice(&model))?;
    let config = "grid = { nx = 1001, nz = 301, spacing = 10 }
        model.velocity = { file = 'model.bin', fastest = 'x' }
        survey.sources = { from = [33, 23], to = [9967, 23], count = 128 }
        survey.receivers = { from = [57, 36], to = [9943, 36], count = 128 }
        survey.frequencies = [30]";
    std::fs::write(folder.path().join("config.toml"), config)?;
    let mut command = Command::new(env!("CARGO_BIN_EXE_dualwave"));
    command.args(["simulate", "config.toml", "--out", "data.h5"]).current_dir(folder.path());
    let whole = best_of(3, || assert!(command.output().is_ok_and(|output| output.status.success())));
    println!(
        "the whole `simulate` process: {whole:.2} s, {:.1}x as fast as PARDISO's factorisation and solves",
        pardiso / whole
    );
    Ok(())
}

pub fn plane_in_single() -> Outcome {
    let grid = Grid::plane(1001, 301, 10.0);
    let mut config = Config::parse("grid.spacing = 10\nmodel.bounds = [1500, 4200]\nsolver.precision = 'single'", ".")?;
    config.set_array("model.velocity", &grid.shape(), velocity(grid))?;
    contest("1001 x 301, single", Helmholtz::from_config(&config, 30.0)?, &["PARDISO single"]).map(drop)
}

/// P-SV waves with attenuation, under a free surface.
pub fn elastic() -> Outcome {
    let grid = Grid::plane(1001, 301, 10.0);
    for (precision, peer) in [("double", "PARDISO"), ("single", "PARDISO single")] {
        let config = "grid = { spacing = 10, free_surface = true }
            model.q = 50
            survey = { sources = [[5000, 0]], receivers = [[6000, 0]] }
            data = { source_type = 'vertical', receiver_type = 'vertical' }";
        let mut config = Config::parse(config, ".")?;
        config.set(&format!("solver.precision={precision}"))?;
        config.set_array("model.velocity", &grid.shape(), velocity(grid))?;
        config.set_array("model.vs", &grid.shape(), velocity(grid).iter().map(|vp| vp / 1.8).collect())?;
        let mut matrix = ElasticMatrix::from_config(&config, 6.0)?;
        let n = matrix.entries().0.len() - 1;
        let (b, mut x) = (dense_sources(n), Fields::default());
        let factor = best_of(5, || matrix.factorize().expect("the matrix is regular"));
        let solve = best_of(3, || matrix.solve_into(&b, &mut x).expect("the matrix is regular"));
        drop((b, x));
        let theirs = peers::time(peer, matrix.entries(), SOURCES)?;
        println!(
            "elastic, {precision}, {n} unknowns: {factor:.3} s to factorise and {solve:.3} s for {SOURCES} solves, \
             {:.1}x and {:.1}x as fast as PARDISO",
            theirs[0] / factor,
            theirs[1] / solve
        );
    }
    Ok(())
}

pub fn volume() -> Outcome {
    // With its absorbing layers this grid has 50 × 50 × 40 unknowns.
    let (mut config, grid) = (
        Config::parse("grid = { nx = 34, ny = 34, nz = 24, spacing = 50, pml_cells = 6 }", ".")?,
        Grid::volume(34, 34, 24, 50.0),
    );
    config.set_array("model.velocity", &grid.shape(), velocity(grid))?;
    contest("50 x 50 x 40", Helmholtz::from_config(&config, 6.0)?, &["PARDISO"]).map(drop)
}

/// The cost of the SEG/EAGE Overthrust volume, 20 × 20 × 4.65 km with 2179 m/s at its slowest, and of parts of it.
pub fn sizing() -> Outcome {
    println!(
        "\n| Volume (km) | Hz | Spacing (m) | Unknowns | Factors (GB) | Factorisation (Tflop) | One solve (Gflop) |"
    );
    for (side, frequency) in [
        (2.5, 3.5),
        (5.0, 3.5),
        (5.0, 7.0),
        (10.0, 3.5),
        (10.0, 7.0),
        (20.0, 3.5),
        (20.0, 5.0),
        (20.0, 7.0),
        (20.0, 10.0),
    ] {
        let spacing = 2179.0 / frequency / 4.0;
        let cells = |kilometres: f64| (1000.0 * kilometres / spacing).ceil() as usize + 1;
        let cost =
            Helmholtz::estimate(Grid::volume(cells(side), cells(side), cells(4.65), spacing), 2179.0 / frequency);
        let (gigabytes, teraflops, gigaflops) = (16e-9 * cost.entries, cost.flops / 1e12, cost.solve_flops / 1e9);
        println!(
            "| {side} × {side} × 4.65 | {frequency} | {spacing:.0} | {:.0} | {gigabytes:.1} | {teraflops:.1} | {gigaflops:.1} |",
            cost.nodes
        );
    }
    Ok(())
}
