//! SEG-2, the format of engineering seismographs and ground radar: a table of pointers to traces, each with its
//! keywords as text. Offsets count from 0, as in the standard.

use super::fault::{Parsed, fault, quoted, require};
use super::limits;
use super::samples::{ByteOrder, Sample};

/// The bytes before the pointers of the file, and before the strings of a trace.
const FIXED: usize = 32;
const FILE_ID: u64 = 0x3a55;
const TRACE_ID: u64 = 0x4422;

/// A file whose table of pointers is whole.
pub(super) struct Seg2 {
    bytes: Vec<u8>,
    order: ByteOrder,
    count: usize,
}

pub(super) struct Trace<'a> {
    pub keywords: Keywords<'a>,
    order: ByteOrder,
    /// `None` is 20-bit floating point, with four samples in ten bytes.
    sample: Option<Sample>,
    count: usize,
    bytes: &'a [u8],
}

/// The strings of a trace, and then those of its file, each as a keyword and its value.
#[derive(Clone)]
pub(super) struct Keywords<'a>(Vec<(&'a [u8], &'a [u8])>);

fn order_of(head: &[u8]) -> Option<ByteOrder> {
    let head = head.get(..4)?;
    let fits = |order: &ByteOrder| order.unsigned(&head[..2]) == FILE_ID && order.unsigned(&head[2..]) < 16;
    [ByteOrder::Little, ByteOrder::Big].into_iter().find(fits)
}

pub(super) fn is_signed(head: &[u8]) -> bool {
    order_of(head).is_some()
}

impl Seg2 {
    pub fn new(bytes: Vec<u8>) -> Parsed<Self> {
        let order = order_of(&bytes).ok_or_else(|| fault!("this is not a SEG-2 file"))?;
        require!(bytes.len() >= FIXED, "the file is truncated: it ends inside the SEG-2 header");
        let [room, count] = [4, 6].map(|at| order.unsigned(&bytes[at..at + 2]) as usize);
        require!(count > 0, "the file holds no traces");
        require!(4 * count <= room, "the SEG-2 header is damaged: it has {room} bytes for {count} pointers");
        require!(FIXED + room <= bytes.len(), "the file is truncated: it ends inside the pointers to its traces");
        Ok(Self { bytes, order, count })
    }

    pub fn count(&self) -> usize {
        self.count
    }

    /// The format, for people.
    pub fn format(&self) -> Parsed<String> {
        let sample = self.trace(0, &Keywords(Vec::new())).map_err(|fault| fault.at("trace 1"))?.sample;
        Ok(format!("SEG-2, {}-endian {}", self.order.name(), sample.map_or("20-bit floats".into(), Sample::name)))
    }

    /// Calls `visit` with each trace and its number from 1.
    pub fn for_each(&self, mut visit: impl FnMut(usize, Trace) -> Parsed<()>) -> Parsed<()> {
        let start = FIXED + self.number(4, 2);
        let strings = &self.bytes[start..self.pointer(0).clamp(start, self.bytes.len())];
        let (shared, mut total) = (self.keywords(strings), 0);
        for index in 0..self.count {
            let visited = self.trace(index, &shared).and_then(|trace| {
                // Pointers that all lead to one long trace would multiply the work.
                total += self.number(self.pointer(index) + 2, 2) + trace.bytes.len();
                require!(total <= self.bytes.len(), "the SEG-2 header is damaged: the traces overlap");
                visit(index + 1, trace)
            });
            visited.map_err(|fault| fault.at(format!("trace {}", index + 1)))?;
        }
        Ok(())
    }

    fn number(&self, at: usize, width: usize) -> usize {
        self.order.unsigned(&self.bytes[at..at + width]) as usize
    }

    fn pointer(&self, index: usize) -> usize {
        self.number(FIXED + 4 * index, 4)
    }

    fn trace<'a>(&'a self, index: usize, shared: &Keywords<'a>) -> Parsed<Trace<'a>> {
        let at = self.pointer(index);
        require!(at + FIXED <= self.bytes.len(), "the file is truncated");
        let (header, count) = (self.number(at + 2, 2), self.number(at + 8, 4));
        require!(self.number(at, 2) as u64 == TRACE_ID && header >= FIXED, "its SEG-2 header is damaged");
        require!((1..=limits::SAMPLES).contains(&count), "it has {count} samples, not 1 to {}", limits::SAMPLES);
        let sample = match self.bytes[at + 12] {
            1 => Some(Sample::Signed(2)),
            2 => Some(Sample::Signed(4)),
            3 => None,
            4 => Some(Sample::F32),
            5 => Some(Sample::F64),
            code => return Err(fault!("the SEG-2 sample format {code} is unknown")),
        };
        let size = sample.map_or(10 * count.div_ceil(4), |sample| count * sample.width());
        let bytes = self.bytes.get(at + header..at + header + size).ok_or_else(|| fault!("the file is truncated"))?;
        let mut keywords = self.keywords(&self.bytes[at + FIXED..at + header]);
        keywords.0.extend(&shared.0);
        Ok(Trace { keywords, order: self.order, sample, count, bytes })
    }

    /// Each string starts with its length, and a length of zero ends them.
    fn keywords<'a>(&self, mut block: &'a [u8]) -> Keywords<'a> {
        let (mut keywords, terminator) = (Vec::new(), self.bytes[9]);
        while let Some(length) = block.get(..2).map(|length| self.order.unsigned(length) as usize)
            && length > 2
            && keywords.len() < limits::SEG2_KEYWORDS
        {
            let (string, rest) = block.split_at(length.min(block.len()));
            let text = string[2..].split(|&byte| byte == 0 || byte == terminator && byte != b' ').next();
            let text = text.unwrap_or_default().trim_ascii();
            let (keyword, value) = text.split_at(text.iter().position(u8::is_ascii_whitespace).unwrap_or(text.len()));
            keywords.push((keyword, value.trim_ascii()));
            block = rest;
        }
        Keywords(keywords)
    }
}

impl Keywords<'_> {
    /// In capitals; empty if the keyword is missing.
    pub fn text(&self, keyword: &str) -> String {
        let found = self.0.iter().find(|entry| entry.0.eq_ignore_ascii_case(keyword.as_bytes()));
        found.map(|entry| String::from_utf8_lossy(entry.1).to_uppercase()).unwrap_or_default()
    }

    /// The numbers that a value starts with, which a unit may follow.
    pub fn numbers(&self, keyword: &str) -> Parsed<Vec<f64>> {
        let text = self.text(keyword);
        // Some programs write the decimal comma of their locale; beside points, or twice in a word, commas separate.
        let separates = text.contains('.')
            || text.split_whitespace().any(|word| word.matches(',').count() > 1 || word.ends_with(','));
        let plain = text.replace(',', if separates { " " } else { "." });
        let finite = |word: &str| word.parse().ok().filter(|number: &f64| number.is_finite());
        let numbers: Vec<f64> = plain.split_whitespace().map_while(finite).collect();
        require!(text.is_empty() || !numbers.is_empty(), "{keyword} is {}, which is not a number", quoted(&text));
        Ok(numbers)
    }

    pub fn number(&self, keyword: &str) -> Parsed<Option<f64>> {
        Ok(self.numbers(keyword)?.first().copied())
    }
}

impl Trace<'_> {
    /// As they are stored, before descaling.
    pub fn samples(&self) -> Vec<f64> {
        match self.sample {
            Some(sample) => sample.all(self.order, self.bytes).collect(),
            None => self.bytes.chunks(10).flat_map(|group| unpack(self.order, group)).take(self.count).collect(),
        }
    }
}

/// A word of four exponents, the first in its lowest bits, and then four mantissas in one's complement.
fn unpack(order: ByteOrder, group: &[u8]) -> [f64; 4] {
    let exponents = order.unsigned(&group[..2]);
    std::array::from_fn(|k| {
        let mantissa = Sample::Signed(2).first(order, &group[2 + 2 * k..]);
        (mantissa + f64::from(mantissa < 0.0)) * f64::from(1u16 << (exponents >> (4 * k) & 15))
    })
}
