//! What varies between the runs of a comparison.

use crate::display::capitalized;

/// The runs are every method with every combination of values, the last key varying fastest.
#[derive(Clone, Debug, Default)]
pub(crate) struct Design {
    /// Empty if every run has the config's own.
    pub methods: Vec<String>,
    /// Each key that is swept, with its values.
    pub sweeps: Vec<(String, Vec<String>)>,
    /// What the report says first.
    pub notes: Vec<String>,
}

impl Design {
    /// `al, penalty = 1e-3, snr_db = 20` for the run at `index`, if anything is swept.
    pub fn label(&self, index: usize) -> Option<String> {
        self.describe(index, None, str::to_owned, |key| self.short_key(key))
    }

    /// The same as a paper would have it, `AL, μ = 1e-3, SNR = 20`, and without the sweep `left_out`.
    pub fn caption(&self, index: usize, left_out: Option<usize>) -> Option<String> {
        self.describe(index, left_out, method_name, |key| self.symbol(key))
    }

    fn describe<'a>(
        &'a self,
        mut index: usize,
        left_out: Option<usize>,
        method: fn(&str) -> String,
        name: impl Fn(&'a str) -> &'a str,
    ) -> Option<String> {
        let mut parts = Vec::new();
        for (sweep, (key, values)) in self.sweeps.iter().enumerate().rev() {
            if left_out != Some(sweep) {
                parts.push(format!("{} = {}", name(key), abridged(values)[index % values.len()]));
            }
            index /= values.len();
        }
        parts.extend(self.methods.get(index).map(|entry| method(entry)));
        parts.reverse();
        (!self.sweeps.is_empty()).then(|| parts.join(", "))
    }

    /// What the literature calls `key`.
    pub fn symbol<'a>(&self, key: &'a str) -> &'a str {
        match self.short_key(key) {
            "penalty" => "μ",
            "retention" | "multiplier_decay" => "β",
            "damping" | "time_damping" => "γ",
            "snr_db" => "SNR",
            other => other,
        }
    }

    /// The last word of `key`, unless that says nothing or another key ends in it too.
    fn short_key<'a>(&self, key: &'a str) -> &'a str {
        let last = |key: &'a str| key.rsplit('.').next().unwrap_or(key);
        let alike = self.sweeps.iter().filter(|(other, _)| other.rsplit('.').next() == Some(last(key))).count();
        if alike > 1 || last(key).parse::<usize>().is_ok() { key } else { last(key) }
    }
}

/// `AL (wavefield)` for `al:wavefield`.
fn method_name(entry: &str) -> String {
    match entry.split_once(':') {
        Some((method, orientation)) => format!("{} ({orientation})", method_name(method)),
        None if ["fwi", "al", "wri", "ir-wri"].contains(&entry) => entry.to_uppercase(),
        None => capitalized(entry),
    }
}

/// TOML `values` without their quotes, and the long ones without the beginning and the end that all share.
pub(crate) fn abridged(values: &[String]) -> Vec<String> {
    const LONGEST: usize = 14;
    let is_break = |letter: char| "[]{},= /\"'".contains(letter);
    let split = |value: &'_ String| -> Vec<String> {
        let letters: Vec<char> = value.chars().collect();
        letters.chunk_by(|&a, &b| !is_break(a) && !is_break(b)).map(String::from_iter).collect()
    };
    let words: Vec<Vec<String>> = values.iter().map(split).collect();
    let fewest = words.iter().map(Vec::len).min().unwrap_or(0);
    let is_long = values.len() > 1 && values.iter().any(|value| value.chars().count() > LONGEST);
    let shared = |most: usize, at: &dyn Fn(&[String], usize) -> String| {
        (0..most).take_while(|&k| is_long && words.iter().all(|own| at(own, k) == at(&words[0], k))).count()
    };
    let head = shared(fewest.saturating_sub(1), &|own, k| own[k].clone());
    let tail = shared(fewest.saturating_sub(head + 1), &|own, k| own[own.len() - 1 - k].clone());
    let kept = |own: &Vec<String>| own[head..own.len() - tail].concat().replace(['"', '\''], "");
    words.iter().map(|own| format!("{}{}", if head > 1 { "…" } else { "" }, kept(own))).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn labels_name_what_differs_between_runs() {
        let sweep = |key: &str, values: &[&str]| (key.to_owned(), values.iter().map(|&value| value.into()).collect());
        let starts = ["{depth=[0,2000], value=[1900,3200]}", "{depth=[0,2000], value=[1900,3600]}"];
        let sweeps = vec![sweep("model.velocity", &starts), sweep("inversion.band", &["[3, 7]", "[4, 7]", "[5, 7]"])];
        let design = Design { methods: vec!["fwi".into(), "al".into()], sweeps, notes: Vec::new() };
        assert_eq!(design.label(1).unwrap(), "fwi, velocity = …3200, band = [4, 7]");
        assert_eq!(design.label(11).unwrap(), "al, velocity = …3600, band = [5, 7]");
        let design = Design { sweeps: vec![sweep("inversion.penalty", &["1e-4", "1"])], ..design };
        assert_eq!([None, Some(0)].map(|left_out| design.caption(2, left_out).unwrap()), ["AL, μ = 1e-4", "AL"]);
        assert_eq!(Design { sweeps: Vec::new(), ..design }.label(0), None);
    }
}
