//! Cutting a line into cells, and reading a cell as a number.

/// What stands between cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Separator {
    Mark(char),
    Blanks,
}

/// In order of precedence: a comma between semicolons is a decimal comma.
const SEPARATORS: [Separator; 5] =
    [Separator::Mark(';'), Separator::Mark('\t'), Separator::Mark('|'), Separator::Mark(','), Separator::Blanks];

impl Separator {
    /// The separator that suits most of some lines; the earlier lines settle a tie.
    pub fn elect(lines: &[&str]) -> Self {
        let votes: Vec<Self> = lines.iter().filter_map(|line| Self::best_for(line)).collect();
        let winner = votes.iter().rev().max_by_key(|&candidate| votes.iter().filter(|&vote| vote == candidate).count());
        match winner {
            // Columns that were lined up by hand mix tabs and spaces.
            Some(Self::Mark('\t'))
                if lines.iter().any(|line| !line.contains('\t') && Self::Blanks.cuts_into_numbers(line)) =>
            {
                Self::Blanks
            }
            _ => winner.copied().unwrap_or(Self::Blanks),
        }
    }

    fn cuts_into_numbers(self, line: &str) -> bool {
        let cells = self.split(line);
        cells.len() > 1 && cells.iter().all(|cell| is_number(cell))
    }

    /// The one that finds numbers in `line` and leaves the least else.
    fn best_for(line: &str) -> Option<Self> {
        let leftovers = |separator: Self| {
            let cells = separator.split(line);
            let (numbers, words): (Vec<&str>, Vec<&str>) = cells.iter().partition(|cell| is_number(cell));
            let applies = !numbers.is_empty()
                && if let Self::Mark(mark) = separator { line.contains(mark) } else { cells.len() > 1 };
            let weight = |word: &&str| usize::from(!word.is_empty()) + word.matches([';', '\t', '|']).count();
            applies.then(|| (words.iter().map(weight).sum::<usize>(), separator))
        };
        SEPARATORS.into_iter().filter_map(leftovers).min_by_key(|&(count, _)| count).map(|(_, separator)| separator)
    }

    /// The cells, without their quotes and padding, up to the last that is not empty.
    pub fn split(self, line: &str) -> Vec<&str> {
        let mut in_quotes = false;
        let cuts = |c: char| {
            in_quotes ^= c == '"';
            !in_quotes
                && if let Self::Mark(mark) = self { c == mark } else { c.is_whitespace() && !GROUPING.contains(&c) }
        };
        let cells = line.split(cuts).filter(|cell| self != Self::Blanks || !cell.is_empty());
        let mut cells: Vec<&str> = cells.map(unwrapped).collect();
        cells.truncate(cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
        cells
    }
}

/// Spreadsheets mark text as `"1"`, `'1` or `="1"`.
fn unwrapped(cell: &str) -> &str {
    cell.trim_matches(|c: char| c.is_whitespace() || matches!(c, '"' | '\'' | '=' | '\u{200b}'))
}

/// Marks between thousands that can mean nothing else.
const GROUPING: [char; 5] = ['\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];

/// The value of a cell whose decimal mark is `decimal`, a point or a comma. The other may group thousands.
pub(super) fn number(cell: &str, decimal: char) -> Option<f64> {
    let other = if decimal == '.' { ',' } else { '.' };
    // East Asian keyboards type digits at full width.
    if !cell.is_ascii() && cell.contains(|c| ('０'..='９').contains(&c)) {
        let narrow = |c: char| if ('！'..='～').contains(&c) { (c as u32 - 0xfee0) as u8 as char } else { c };
        return number(&cell.chars().map(narrow).collect::<String>(), decimal);
    }
    if !cell.contains(other)
        && let Ok(value) = cell.parse()
    {
        return Some(value);
    }
    let groups = |c: char| c == other || GROUPING.contains(&c);
    let (whole, fraction) = cell.split_once(decimal).unwrap_or((cell, ""));
    if fraction.contains(groups) || (whole.contains(groups) && !is_grouped(whole, groups)) {
        return None;
    }
    let plain = cell.chars().filter(|&c| !groups(c)).map(|c| match c {
        ',' => '.',
        '−' | '–' => '-',
        // Fortran's double precision.
        'd' | 'D' => 'e',
        _ => c,
    });
    plain.collect::<String>().parse().ok()
}

fn is_grouped(whole: &str, groups: impl Fn(char) -> bool) -> bool {
    let mut parts = whole.trim_start_matches(['-', '+', '−']).split(groups);
    let digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
    let leads = |part: &str| (1..=3).contains(&part.len()) && digits(part) && !part.starts_with('0');
    parts.next().is_some_and(leads) && parts.all(|part| part.len() == 3 && digits(part))
}

pub(super) fn is_number(cell: &str) -> bool {
    number(cell, '.').or_else(|| number(cell, ',')).is_some()
}

/// A line without its comment, and the comment if that is all there is.
pub(super) fn uncommented(line: &str) -> (&str, Option<&str>) {
    let start = line.trim_start().trim_start_matches('"');
    if (start.starts_with(['#', '%', '!', '`']) || start.starts_with("//")) && !is_gap(start) {
        return ("", Some(start.trim_start_matches(['#', '%', '!', '/'])));
    }
    let follows_data = |at: usize| {
        line[..at].contains(|c: char| c.is_ascii_digit()) && line[..at].matches('"').count().is_multiple_of(2)
    };
    let remark =
        line.find(" #").or_else(|| line.find("\t#")).filter(|&at| follows_data(at) && !is_gap(&line[at + 1..]));
    (&line[..remark.unwrap_or(line.len())], None)
}

/// Whether some text starts with what a spreadsheet or R writes for a value that is missing.
pub(super) fn is_gap(text: &str) -> bool {
    let failures = ["#N/A", "#DIV/0", "#VALUE", "#REF", "#NUM", "#NAME", "#NULL"];
    failures.iter().any(|failure| text.starts_with(failure))
        || ["NA", "N/A", "null", "NULL", "None", "TBD"].contains(&text)
}

/// Whether a line is all numbers by some separator.
pub(super) fn is_numeric(line: &str) -> bool {
    SEPARATORS.iter().any(|separator| separator.cuts_into_numbers(line))
}
