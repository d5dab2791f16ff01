//! The `dualwave` command.

mod arguments;
#[cfg(feature = "mpi")]
mod cluster;
mod commands;
mod init;
mod outputs;
mod progress;
mod signals;
mod summaries;

use std::ffi::OsString;
use std::io::Write;

use clap::Parser;

use self::arguments::Arguments;
use self::outputs::Outputs;
use crate::Error;
use crate::communicator::{Alone, Communicator};

/// Runs the `dualwave` command with these arguments, the first being the program's name, and returns its exit status:
/// 0 done, 2 bad usage or input, 1 any other failure, 130 interrupted.
///
/// It prints, and takes over Ctrl-C and SIGTERM, so it is meant to be the whole of a process.
pub fn command_line(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    #[cfg(feature = "mpi")]
    if ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "PMIX_RANK"].iter().any(|name| std::env::var_os(name).is_some()) {
        // `mpirun` or `srun` has started others along with this process.
        return match cluster::Cluster::join() {
            Ok(cluster) => run(arguments, cluster.world),
            Err(error) => failure(&error, true),
        };
    }
    run(arguments, &Alone)
}

fn run(arguments: impl IntoIterator<Item = OsString>, communicator: &'static dyn Communicator) -> u8 {
    let speaks = communicator.rank() == 0;
    let arguments = match Arguments::try_parse_from(arguments) {
        Ok(arguments) => arguments,
        Err(usage) => {
            let _ = speaks.then(|| usage.print());
            return usage.exit_code() as u8;
        }
    };
    let outputs = if speaks { Outputs::of(&arguments.command) } else { Outputs::default() };
    let done = communicator.agree_on(outputs.check()).and_then(|()| commands::run(arguments.command, communicator));
    done.map(|()| outputs.seal()).map_or_else(|error| failure(&error, speaks), |()| 0)
}

fn failure(error: &Error, speaks: bool) -> u8 {
    if speaks {
        complain(&format!("error: {error}"));
    }
    status(error)
}

fn status(error: &Error) -> u8 {
    match error {
        Error::Io { error, .. } => status(error),
        Error::Input(_) => 2,
        Error::Interrupted => 130,
        _ => 1,
    }
}

/// A line on standard output. A closed pipe is no reason to lose a run, so it is ignored.
fn say(line: &str) {
    let _ = writeln!(std::io::stdout(), "{line}");
}

/// A line on standard error.
fn complain(line: &str) {
    let _ = writeln!(std::io::stderr(), "{}", line.replace(char::is_control, " "));
}
