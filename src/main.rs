//! The `dualwave` command.

use std::process::ExitCode;

fn main() -> ExitCode {
    dualwave::command_line(std::env::args_os()).into()
}
