//! The files that each command writes, which are checked before it runs and sealed after it.

use std::path::PathBuf;

use super::arguments::{Command, Input};
use crate::Result;
use crate::formats::{self, Content, Output};

#[derive(Default)]
pub(super) struct Outputs {
    files: Vec<Output>,
    inputs: Vec<PathBuf>,
    force: bool,
}

impl Outputs {
    /// The match has no wildcard, so that a new command must say what it writes.
    pub fn of(command: &Command) -> Self {
        match command {
            Command::Check { input, out, replacing, .. } => {
                Self::of_config(input, vec![Output::new(out, Content::Picture)], None, replacing.force)
            }
            Command::Simulate { input, out, replacing } => {
                Self::of_config(input, vec![Output::new(out, Content::Data)], Some("data.file"), replacing.force)
            }
            Command::Pick { input, out, replacing, .. } => {
                let files =
                    vec![Output::new(out, Content::Picks), Output::new(out.with_extension("png"), Content::Picture)];
                Self::of_config(input, files, Some("data.picks"), replacing.force)
            }
            Command::Convert { input, output, replacing, .. } => Self {
                files: vec![Output::new(output, Content::Converted)],
                inputs: formats::data_files(input).unwrap_or_default(),
                force: replacing.force,
            },
            // A run claims its folder, also when it is called as a library.
            Command::Demo { .. }
            | Command::Tomography { .. }
            | Command::Dispersion { .. }
            | Command::Uncertainty { .. }
            | Command::Invert { .. }
            | Command::Compare { .. }
            | Command::Checkerboard { .. } => Self::default(),
            // These replace nothing.
            Command::Init { .. } | Command::Info { .. } | Command::Schema | Command::Completions { .. } => {
                Self::default()
            }
        }
    }

    /// The config may name the first of `files` under the key `product`, for the commands that come next. That makes it
    /// no input, unless someone has edited it.
    fn of_config(input: &Input, files: Vec<Output>, product: Option<&str>, force: bool) -> Self {
        // The command itself tells what is wrong with a config.
        let mut named = input.config().map(|config| config.files()).unwrap_or_default();
        if let Some(key) = product.filter(|_| files[0].is_untouched()) {
            named.remove(key);
        }
        Self { files, inputs: named.into_values().flatten().chain([input.path.clone()]).collect(), force }
    }

    pub fn check(&self) -> Result<()> {
        self.files.iter().filter(|_| !self.force).try_for_each(|file| file.check(&self.inputs))
    }

    pub fn seal(&self) {
        self.files.iter().for_each(Output::seal);
    }
}
