//! What varies between the runs of a comparison.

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
    pub fn label(&self, mut index: usize) -> Option<String> {
        let mut parts = Vec::new();
        for (key, values) in self.sweeps.iter().rev() {
            parts.push(format!("{} = {}", self.short_key(key), abridged(values)[index % values.len()]));
            index /= values.len();
        }
        parts.extend(self.methods.get(index).cloned());
        parts.reverse();
        (!self.sweeps.is_empty()).then(|| parts.join(", "))
    }

    /// The last word of `key`, unless that says nothing or another key ends in it too.
    fn short_key<'a>(&self, key: &'a str) -> &'a str {
        let last = |key: &'a str| key.rsplit('.').next().unwrap_or(key);
        let alike = self.sweeps.iter().filter(|(other, _)| other.rsplit('.').next() == Some(last(key))).count();
        if alike > 1 || last(key).parse::<usize>().is_ok() { key } else { last(key) }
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
        assert_eq!(Design { sweeps: Vec::new(), ..design }.label(0), None);
    }
}
