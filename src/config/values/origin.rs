//! Where a config came from, so that an error can name its file and line.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use toml::de::{DeTable, DeValue};

use super::plain::{FilePath, Frequency};
use crate::display::brief;
use crate::{Error, Result, formats};

#[derive(Clone, Debug)]
pub(in crate::config) struct Origin {
    /// What messages call the config.
    pub name: String,
    pub text: String,
    /// The absolute folder that paths are relative to.
    pub folder: PathBuf,
    /// The keys that were set after the text was read.
    pub set_keys: Vec<String>,
}

impl Origin {
    /// A fault in the value of a dotted key.
    pub fn fault(&self, key: &str, cause: impl Display) -> Error {
        self.locate(key, Error::input(cause))
    }

    /// Puts the file, the line and the key in front of the message.
    pub fn locate(&self, key: &str, error: Error) -> Error {
        let within =
            |outer: &String| key.strip_prefix(outer).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'));
        let place = match self.offset_of(key) {
            // Put together key by key, it has no lines, and nothing to override.
            _ if self.text.is_empty() => self.name.clone(),
            _ if self.set_keys.iter().any(within) => format!("{} (as overridden)", self.name),
            Some(offset) => format!("{}:{}", self.name, self.line_at(offset)),
            None => self.name.clone(),
        };
        error.at(key.escape_debug()).at(place)
    }

    pub fn path(&self, path: &FilePath) -> PathBuf {
        self.folder.join(&path.0)
    }

    /// The same, for a file that must be there.
    pub fn existing(&self, name: &FilePath) -> Result<PathBuf> {
        let path = self.path(name);
        if !path.exists() && Path::new(&name.0).exists() {
            let cause = "no such file; a path is relative to the config's folder, not the working one";
            return Err(Error::in_file(&path, cause).of_kind(std::io::ErrorKind::NotFound));
        }
        formats::check_exists(&path).map(|()| path)
    }

    pub fn rising(&self, key: &str, [low, high]: [f64; 2]) -> Result<[f64; 2]> {
        if low > high {
            let cause = format!("[{}, {}] is reversed; the lower value comes first", brief(low), brief(high));
            return Err(self.fault(key, cause));
        }
        Ok([low, high])
    }

    pub fn distinct(&self, key: &str, frequencies: &[Frequency]) -> Result<Vec<f64>> {
        let frequencies: Vec<f64> = frequencies.iter().map(|frequency| frequency.0).collect();
        let mut sorted = frequencies.clone();
        sorted.sort_by(f64::total_cmp);
        match sorted.windows(2).find(|pair| pair[0] == pair[1]) {
            Some(pair) => Err(self.fault(key, format!("{} Hz is listed twice", brief(pair[0])))),
            None => Ok(frequencies),
        }
    }

    pub fn syntax_error(&self, error: &toml::de::Error) -> Error {
        let number = self.line_at(error.span().map_or(0, |span| span.start));
        let line: String = self.text.lines().nth(number - 1).unwrap_or_default().trim().chars().take(80).collect();
        let hint = match line.chars().find(|c| "\\\u{a0}“”‘’−–".contains(*c)) {
            Some('\\') => "; write a path with / or in 'single quotes'",
            Some(_) => "; it has a no-break space, a curly quote or a long dash, where TOML needs the plain one",
            None => "",
        };
        let message = error.message().replace('\n', "; ");
        Error::input(format!("{}:{number}: {message}, in `{}`{hint}", self.name, line.replace(char::is_control, " ")))
    }

    fn line_at(&self, offset: usize) -> usize {
        1 + self.text.bytes().take(offset).filter(|&byte| byte == b'\n').count()
    }

    /// Where `key` stands in the text, or else the nearest table round it.
    fn offset_of(&self, key: &str) -> Option<usize> {
        let document = DeValue::Table(DeTable::parse(&self.text).ok()?.into_inner());
        let (mut value, mut offset) = (&document, None);
        for part in key.split('.') {
            let Some(inner) = part.parse::<usize>().map_or_else(|_| value.get(part), |index| value.get(index)) else {
                break;
            };
            (value, offset) = (inner.get_ref(), Some(inner.span().start));
        }
        offset
    }
}
