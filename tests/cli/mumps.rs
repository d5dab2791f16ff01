//! Factors that MUMPS shares between ranks on this machine, against our own in one process.

use crate::cluster::{LONG, Node, assert_one_message};
use crate::*;

const MUMPS: &str = "solver.kind=mumps";

#[test]
#[ignore = "needs Open MPI and MUMPS"]
fn every_multiplier_oriented_method_matches_a_single_process() {
    let node = Node::new();
    for (ranks, settings) in [
        (2, &["inversion.method=al", "output.fields=[8]", "inversion.balance=true"][..]),
        (4, &["inversion.method=al", "data.wavelet=estimate-shared", "inversion.penalty=whiteness"]),
        (1, &["inversion.method=penalty", "inversion.refactor_every=2"]),
        (2, &["inversion.method=fwi", "inversion.unknowns=['velocity', 'q']", "model.q=100"]),
        (2, &["inversion.method=gauss-newton", "inversion.cg_iterations=3"]),
        (3, &["inversion.method=gauss-seidel", "inversion.cg_iterations=3"]),
        (2, &["inversion.method=split-gauss-newton", "data.wavelet=estimate"]),
        (2, &["inversion.method=refined-gauss-seidel"]),
        (2, &["inversion.method=data-multiplier"]),
    ] {
        let (desk, settings) = (&node.desk, [settings, &["--force"]].concat());
        let alone = desk.invert(SMALL, "alone", &settings);
        node.run(ranks, &inversion("small.toml", "shared", &[&settings[..], &[MUMPS]].concat()));
        let (gap, shared) = (gap(&desk.velocity("alone"), &desk.velocity("shared")), desk.summary("shared"));
        println!("{settings:?} on {ranks} ranks: {gap:e}");
        assert!(gap < 1e-8 && shared.solves == alone.solves, "{settings:?}: {gap:e}");
    }
}

#[test]
#[ignore = "needs Open MPI and MUMPS"]
fn a_run_that_one_rank_cannot_save_ends_with_one_message_and_resumes_on_other_ranks() {
    let node = Node::new();
    // An iteration of MUMPS takes many messages, which are slow where ranks share a core.
    let shorter = [&LONG[..], &["inversion.pass.0.iterations=20"]].concat();
    node.desk.invert(SMALL, "alone", &shorter);
    let settings = [&shorter[..], &[MUMPS]].concat();
    assert_one_message(node.run_and_take_the_folder(&settings, "shared"), 1, "cannot write taken/checkpoint.bin");
    let log = node.run(3, &inversion("small.toml", "shared", &[&settings[..], &["--resume"]].concat()));
    let gap = gap(&node.desk.velocity("alone"), &node.desk.velocity("shared"));
    println!("resumed on 3 ranks: {gap:e}");
    assert!(log.contains("resuming after 0 stages and") && gap < 1e-8, "{gap:e}: {log}");
}

#[test]
#[ignore = "needs Open MPI and MUMPS"]
fn compressed_factors_in_single_precision_simulate_a_volume() {
    let node = Node::new();
    let config = "grid = { nx = 16, ny = 16, nz = 12, spacing = 50 }
        model.velocity = { depth = [0, 550], value = [2000, 3000] }
        survey = { sources = [[100, 110, 60], [600, 300, 60]], receivers = [[700, 700, 90], [300, 650, 500]], frequencies = [8] }";
    std::fs::write(node.desk.path("volume.toml"), config).unwrap();
    node.desk.run(&["simulate", "volume.toml", "--out", "exact.h5"]);
    let settings = ["--set", "solver={kind='mumps', precision='single', compression=1e-5}"];
    let log = node.run(2, &[&["simulate", "volume.toml", "--out", "shared.h5"][..], &settings].concat());
    let [exact, shared] = ["exact.h5", "shared.h5"].map(|name| dualwave::read_data(node.desk.path(name), &[]).unwrap());
    let pairs = exact.to_dense().unwrap().0.into_iter().zip(shared.to_dense().unwrap().0);
    let worst = pairs.map(|(exact, shared)| (shared / exact - 1.0).norm()).fold(0.0, f64::max);
    assert!((1e-9..1e-3).contains(&worst) && !log.contains("warning"), "{worst:e}: {log}");
}
