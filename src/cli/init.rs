//! `dualwave init`: configs to start from.

use std::path::Path;

use super::say;
use crate::formats::write_atomically;
use crate::{Error, Result};

const CONFIG: &str = "config.toml";
const SURVEY: &str = "survey.toml";
const STARTER: [(&str, &str); 1] = [(CONFIG, include_str!("../../configs/lens.toml"))];
const STREAMER: [(&str, &str); 2] = [
    (SURVEY, include_str!("../../configs/streamer/survey.toml")),
    (CONFIG, include_str!("../../configs/streamer/config.toml")),
];

pub(super) fn init(folder: &Path, streamer: bool) -> Result<()> {
    let files = if streamer { &STREAMER[..] } else { &STARTER };
    if let Some(path) = files.iter().map(|(name, _)| folder.join(name)).find(|path| path.exists()) {
        return Err(Error::in_file(&path, "it exists already, and is left as it is"));
    }
    std::fs::create_dir_all(folder).map_err(|cause| Error::in_file(folder, cause))?;
    for (name, text) in files {
        write_atomically(&folder.join(name), |out| out.write_all(text.replace("THIS_FILE", name).as_bytes()))?;
    }
    let [config, survey, shots] = [CONFIG, SURVEY, "shots.sgy"].map(|name| folder.join(name).display().to_string());
    say(&match streamer {
        true => format!("Wrote {survey} and {config}. Next:\n  dualwave simulate {survey} --out {shots}"),
        false => format!("Wrote {config}. Next:"),
    });
    say(&format!("  dualwave check {config}\n  dualwave invert {config} --out out"));
    Ok(())
}
