//! Finding the name that was meant.

/// The one of `names` that `text` is most likely a slip for.
pub(in crate::config) fn nearest<'a>(text: &str, names: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    names.min_by(|a, b| similarity(text, b).total_cmp(&similarity(text, a)))
}

/// From 0 to 1, which is a match.
pub(in crate::config) fn similarity(text: &str, name: &str) -> f64 {
    let text: String = text.chars().take(64).collect::<String>().to_lowercase();
    (strsim::jaro_winkler(&text, name) + strsim::normalized_damerau_levenshtein(&text, name)) / 2.0
}
