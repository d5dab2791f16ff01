//! Several MPI ranks on this machine, against one process.
#![cfg(feature = "mpi")]

use crate::*;

fn on_ranks(desk: &Desk, ranks: usize, arguments: &[&str]) -> Output {
    let mut command = Command::new("mpirun");
    // Shared memory between the ranks, and loopback for their launch.
    command.args(["--host", "localhost", "--oversubscribe", "--mca", "pml", "ob1", "--mca", "btl", "self,vader"]);
    command.args(["--mca", "oob_tcp_if_include", "lo", "--timeout", "120", "-n", &ranks.to_string()]);
    command.arg(env!("CARGO_BIN_EXE_dualwave")).args(arguments).arg("--threads=1").current_dir(desk.path(""));
    command.output().expect("mpirun is installed")
}

fn succeed(desk: &Desk, ranks: usize, arguments: &[&str]) -> String {
    let output = on_ranks(desk, ranks, arguments);
    assert!(output.status.success(), "{}", errors(&output));
    errors(&output)
}

#[test]
fn ranks_match_a_single_process() {
    for (ranks, settings) in [
        (2, &["inversion.method=al", "output.fields=[8]"][..]),
        (3, &["inversion.method=al", "data.wavelet=estimate-shared", "inversion.penalty=whiteness"]),
        (3, &["inversion.method=ir-wri", "data.wavelet=estimate"]),
        (2, &["inversion.method=fwi"]),
        (3, &["inversion.method=gauss-seidel", "inversion.cg_iterations=3"]),
        (3, &["inversion.method=data-multiplier", "survey.sources.count=2"]),
    ] {
        let desk = Desk::new();
        let alone = desk.invert(SMALL, "alone", settings);
        succeed(&desk, ranks, &inversion(SMALL, "team", settings));
        let gap = gap(&desk.velocity("alone"), &desk.velocity("team"));
        println!("{settings:?} on {ranks} ranks: {gap:e}");
        assert!(gap < 1e-8 && desk.summary("team").factorizations == alone.factorizations, "{settings:?}: {gap:e}");
    }
}

#[test]
fn a_checkpoint_resumes_on_another_number_of_ranks() {
    let (desk, settings) = (
        Desk::new(),
        ["inversion.pass.0.iterations=150", "inversion.pass.0.frequencies=[[4, 5]]", "output.checkpoint_seconds=0"],
    );
    desk.invert(SMALL, "alone", &settings);
    std::thread::scope(|scope| {
        let first = scope.spawn(|| on_ranks(&desk, 2, &inversion(SMALL, "stopped-midway", &settings)));
        while !desk.path("stopped-midway/checkpoint.bin").exists() && !first.is_finished() {
            std::thread::sleep(std::time::Duration::from_millis(2));
        }
        // A checkpoint is whole at any moment, so a copy of one is a run that was killed there.
        std::fs::create_dir(desk.path("team")).unwrap();
        std::fs::copy(desk.path("stopped-midway/checkpoint.bin"), desk.path("team/checkpoint.bin")).unwrap();
    });
    let log = succeed(&desk, 3, &inversion(SMALL, "team", &[&settings[..], &["--resume"]].concat()));
    assert!(log.contains("resuming after 0 stages and"), "{log}");
    assert!(gap(&desk.velocity("alone"), &desk.velocity("team")) < 1e-8);
}

#[test]
fn an_error_on_one_rank_ends_all_with_one_message() {
    let desk = Desk::new();
    desk.invert(SMALL, "out", &[]);
    // Only rank 0 looks at the folder; every rank reads the config.
    for (settings, cause) in [(&[][..], "holds results"), (&["inversion.metod=al"], "`method`")] {
        let output = on_ranks(&desk, 3, &inversion(SMALL, "out", settings));
        assert_eq!((output.status.code(), errors(&output).matches(cause).count()), (Some(2), 1), "{}", errors(&output));
    }
}
