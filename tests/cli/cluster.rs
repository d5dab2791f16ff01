//! Several MPI ranks on this machine, against one process.

use std::os::unix::fs::{MetadataExt, chown};
use std::os::unix::process::CommandExt;
use std::process::{Child, Stdio};

use crate::*;

const NOBODY: u32 = 65534;
pub const LONG: [&str; 3] =
    ["inversion.pass.0.iterations=150", "inversion.pass.0.frequencies=[[4, 5]]", "output.checkpoint_seconds=0"];

/// A desk with its own copies of the binary and the small case. mpirun refuses root, and the user who stands in may
/// be unable to read the checkout.
pub struct Node {
    pub desk: Desk,
    user: Option<u32>,
}

impl Node {
    pub fn new() -> Self {
        let desk = Desk::new();
        let user = (desk.path("").metadata().unwrap().uid() == 0).then_some(NOBODY);
        // Another test's child could inherit the copy while it is open here, and it would then not start.
        let copy = Command::new("cp").args([env!("CARGO_BIN_EXE_dualwave"), SMALL]).arg(desk.path("")).status();
        assert!(copy.unwrap().success());
        ["", "dualwave", "small.toml"].iter().for_each(|name| chown(desk.path(name), user, user).unwrap());
        Self { desk, user }
    }

    fn make_folder(&self, name: &str) {
        std::fs::create_dir(self.desk.path(name)).unwrap();
        chown(self.desk.path(name), self.user, self.user).unwrap();
    }

    /// Starts a rank in each of `folders`.
    fn start(&self, folders: &[&str], arguments: &[&str]) -> Child {
        let mut command = Command::new("mpirun");
        // Shared memory between the ranks, and loopback for their launch.
        command.args(["--oversubscribe", "--bind-to", "none", "--mca", "pml", "ob1", "--mca", "btl", "self,vader"]);
        command.args(["--mca", "oob_tcp_if_include", "lo", "--mca", "mpi_yield_when_idle", "1", "--timeout", "300"]);
        for (rank, folder) in folders.iter().enumerate() {
            command.args((rank > 0).then_some(":")).args(["-n", "1", "--wdir"]).arg(self.desk.path(folder));
            command.arg(self.desk.path("dualwave")).args(arguments).arg("--threads=1");
        }
        command.env("OPENBLAS_NUM_THREADS", "1");
        if let Some(user) = self.user {
            command.uid(user).gid(user).env("HOME", self.desk.path(""));
        }
        command.current_dir(self.desk.path("")).stdout(Stdio::null()).stderr(Stdio::piped());
        command.spawn().expect("mpirun is installed")
    }

    /// The log of a command that must succeed.
    pub fn run(&self, ranks: usize, arguments: &[&str]) -> String {
        let output = self.start(&vec![""; ranks], arguments).wait_with_output().unwrap();
        assert!(output.status.success(), "{arguments:?}: {}", errors(&output));
        errors(&output)
    }

    /// Two ranks that have saved a checkpoint inside their stage, and whose folder is then renamed to `kept`.
    pub fn run_and_take_the_folder(&self, settings: &[&str], kept: &str) -> Child {
        let mut ranks = self.start(&["", ""], &inversion("small.toml", "taken", settings));
        // The first checkpoint may come before any iteration. One with multipliers is far larger.
        let size = || self.desk.path("taken/checkpoint.bin").metadata().map_or(0, |file| file.len());
        while size() < 50_000 && ranks.try_wait().unwrap().is_none() {
            std::thread::sleep(std::time::Duration::from_millis(2));
        }
        std::fs::rename(self.desk.path("taken"), self.desk.path(kept)).unwrap();
        ranks
    }
}

#[track_caller]
pub fn assert_one_message(ranks: Child, status: i32, cause: &str) {
    let output = ranks.wait_with_output().unwrap();
    let log = errors(&output);
    let messages: Vec<&str> = log.lines().filter(|line| line.starts_with("error: ")).collect();
    assert!(output.status.code() == Some(status) && messages.len() == 1 && messages[0].contains(cause), "{log}");
}

#[test]
#[ignore = "needs Open MPI"]
fn ranks_match_a_single_process() {
    let node = Node::new();
    for (ranks, settings) in [
        (2, &["inversion.method=al", "output.fields=[8]"][..]),
        (3, &["inversion.method=al", "data.wavelet=estimate-shared", "inversion.penalty=whiteness"]),
        (3, &["inversion.method=ir-wri", "data.wavelet=estimate"]),
        (2, &["inversion.method=fwi"]),
        (3, &["inversion.method=gauss-seidel", "inversion.cg_iterations=3"]),
        (3, &["inversion.method=data-multiplier", "survey.sources.count=2"]),
        (3, &["inversion.method=al", "survey.sources.count=2"]),
        (3, &["inversion.unknowns=['velocity', 'q']", "truth.q=40", "model.epsilon=0.1"]),
        (2, &["inversion.band=[4, 7]", "solver.precision=double"]),
        (2, &["model.vs=1100", "inversion.method=al", "solver.precision=double"]),
        (3, &["model.vs=1100", "inversion.method=fwi", "solver.precision=double"]),
    ] {
        let (desk, settings) = (&node.desk, [settings, &["--force"]].concat());
        let alone = desk.invert(SMALL, "alone", &settings);
        node.run(ranks, &inversion("small.toml", "team", &settings));
        let gap = gap(&desk.velocity("alone"), &desk.velocity("team"));
        println!("{settings:?} on {ranks} ranks: {gap:e}");
        assert!(gap < 1e-8 && desk.summary("team").factorizations == alone.factorizations, "{settings:?}: {gap:e}");
    }
}

#[test]
#[ignore = "needs Open MPI"]
fn ranks_share_out_the_shots_of_the_time_domain() {
    let (node, config) = (Node::new(), std::fs::read(time_domain::TIME).unwrap());
    std::fs::write(node.desk.path("time.toml"), config).unwrap();
    for (ranks, variant) in [(2, "inversion.method=fwi"), (4, "data.wavelet=estimate-shared")] {
        let settings =
            [variant, "solver.precision=double", "output.checkpoint_seconds=0", "output.fields=[3]", "--force"];
        node.desk.invert("time.toml", "alone", &settings);
        node.run(ranks, &inversion("time.toml", "team", &settings));
        let gap = gap(&node.desk.velocity("alone"), &node.desk.velocity("team"));
        assert!(gap < 1e-8, "{variant}: {gap:e}");
    }
}

#[test]
#[ignore = "needs Open MPI"]
fn ranks_share_a_comparison() {
    let node = Node::new();
    node.desk.run(&["compare", SMALL, "--out", "alone", "--methods", "penalty,al"]);
    node.run(2, &["compare", "small.toml", "--out", "team", "--methods", "penalty,al"]);
    for method in ["penalty", "al"] {
        let [alone, team] = ["alone", "team"].map(|folder| node.desk.velocity(&format!("{folder}/{method}")));
        assert!(gap(&alone, &team) < 1e-8);
    }
}

#[test]
#[ignore = "needs Open MPI"]
fn ranks_that_cannot_save_stop_together_and_resume_on_another_number() {
    let node = Node::new();
    node.desk.invert(SMALL, "alone", &LONG);
    assert_one_message(node.run_and_take_the_folder(&LONG, "team"), 1, "cannot write taken/checkpoint.bin");
    let log = node.run(3, &inversion("small.toml", "team", &[&LONG[..], &["--resume"]].concat()));
    let gap = gap(&node.desk.velocity("alone"), &node.desk.velocity("team"));
    println!("resumed on 3 ranks: {gap:e}");
    assert!(log.contains("resuming after 0 stages and") && gap < 1e-8, "{gap:e}: {log}");
}

#[test]
#[ignore = "needs Open MPI"]
fn an_error_on_one_rank_ends_all_with_one_message() {
    let node = Node::new();
    node.run(2, &inversion("small.toml", "out", &[]));
    node.make_folder("apart");
    let refuse = |folders: &[&str], settings: &[&str], cause: &str| {
        assert_one_message(node.start(folders, &inversion("small.toml", "out", settings)), 2, cause);
    };
    // Only rank 0 looks at the folder; every rank reads the config and the checkpoint.
    refuse(&["", "", ""], &[], "holds results");
    refuse(&["", "", ""], &["inversion.metod=al"], "`method`");
    refuse(&["", "", "apart"], &[], "rank 2: small.toml: no such file");
    std::fs::hard_link(node.desk.path("small.toml"), node.desk.path("apart/small.toml")).unwrap();
    refuse(&["", "apart"], &["--resume"], "rank 1: out/checkpoint.bin: only other ranks see it");
}
