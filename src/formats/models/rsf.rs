//! Madagascar RSF and SEP: a text of `key=value`, and the values in the file that `in=` names or after the text.

use std::collections::HashMap;
use std::fmt::Write;
use std::path::{Path, PathBuf};

use super::options::implied_metres;
use super::stored::{columns, present, reverse};
use super::{Model, ModelOptions, Stored, Units, raw};
use crate::formats::fault::{Parsed, by, fault, quoted, require};
use crate::formats::samples::{ByteOrder, Sample};
use crate::formats::table::is_elevation;
use crate::formats::units::{Measure, is_plain};
use crate::formats::{files, limits, text, write_atomically};
use crate::{Error, Result};

/// Depth, then x, then y.
const CUSTOM: [usize; 3] = [2, 0, 1];

/// Each program adds to the header, so the last value of a key holds.
struct Header<'a>(HashMap<&'a str, &'a str>);

/// The header, and the values if they follow it.
pub(in crate::formats) fn split(bytes: &[u8]) -> (&[u8], Option<&[u8]>) {
    let end = bytes.windows(3).position(|mark| mark == b"\x0c\x0c\x04");
    end.map_or((bytes, None), |end| (&bytes[..end], Some(&bytes[end + 3..])))
}

/// `fetch` gives the bytes of the file that the header names.
pub(in crate::formats) fn read(
    bytes: &[u8],
    options: &ModelOptions,
    fetch: impl FnOnce(&str) -> Parsed<Vec<u8>>,
) -> Parsed<Stored> {
    let (text, attached) = split(bytes);
    let text = text::decode(text)?;
    let header = Header::parse(&text);
    let (numbers, shape) = header.axes()?;
    let (count, fetched) = (limits::count(&shape)?, header.0.get("in").filter(|_| attached.is_none()));
    let fetched = fetched.map(|name| fetch(name)).transpose()?;
    let bytes = attached.or(fetched.as_deref()).ok_or_else(|| fault!("the header has no `in=` to name its data"))?;

    let (values, doubt): (Vec<f64>, _) = match header.encoding()? {
        Some((sample, order)) => {
            let order = options.byte_order.unwrap_or(order);
            let doubt = raw::swap_hint(bytes, sample, order).filter(|_| options.byte_order.is_none());
            (sample.all(order, bytes).collect(), doubt)
        }
        None => {
            let number = |word: &str| word.parse().map_err(|_| fault!("{} is not a number", quoted(word)));
            (text::decode(bytes)?.split_whitespace().map(number).collect::<Parsed<_>>()?, None)
        }
    };
    require!(values.len() == count, "the header promises {} values, but the data hold {}", by(&shape), values.len());
    let mut stored = Stored { doubt, order: header.order(&numbers), ..Stored::new("RSF or SEP", shape, values) };
    header.0.get("unit").inspect(|label| stored.take_unit(label, options));
    header.place(&mut stored, &numbers, options)?;
    Ok(stored)
}

impl<'a> Header<'a> {
    fn parse(text: &'a str) -> Self {
        let words = text.lines().flat_map(|line| {
            let mut in_quotes = false;
            let words = line.split(move |c: char| {
                in_quotes ^= c == '"';
                !in_quotes && (c.is_whitespace() || c == ',')
            });
            words.take_while(|word| !word.starts_with('#'))
        });
        let pairs = words.filter_map(|word| word.split_once('='));
        Self(pairs.map(|(key, value)| (key, value.trim_matches(['"', '\'']))).collect())
    }

    /// The value of a key such as `label2`.
    fn text(&self, key: &str, axis: usize) -> Option<&'a str> {
        self.0.get(format!("{key}{axis}").as_str()).copied()
    }

    /// The first word of an axis's label.
    fn label(&self, axis: usize) -> String {
        self.text("label", axis).and_then(|label| label.split([' ', '(']).next()).unwrap_or_default().to_lowercase()
    }

    fn number<T: std::str::FromStr>(&self, key: &str, axis: usize) -> Parsed<Option<T>> {
        let parse = |text: &str| text.parse().map_err(|_| fault!("{key}{axis}={} is not valid", quoted(text)));
        self.text(key, axis).map(parse).transpose()
    }

    /// The numbers of the axes that count, the fastest first, and their lengths, the slowest first.
    fn axes(&self) -> Parsed<(Vec<usize>, Vec<usize>)> {
        require!(self.text("n", 1).is_some(), "this is not an RSF or SEP header: it has no n1=");
        let counts: Vec<usize> = (1..=9).map(|axis| Ok(self.number("n", axis)?.unwrap_or(1))).collect::<Parsed<_>>()?;
        let mut numbers: Vec<usize> = (1..=9).filter(|axis| counts[axis - 1] != 1).collect();
        if numbers.len() < 2 {
            numbers = vec![1, numbers.pop().unwrap_or(2).max(2)];
        }
        let shape = numbers.iter().rev().map(|axis| counts[axis - 1]).collect();
        Ok((numbers, shape))
    }

    /// The kind of binary number, or `None` for text.
    fn encoding(&self) -> Parsed<Option<(Sample, ByteOrder)>> {
        // SEP's default; Madagascar always says.
        let format = self.0.get("data_format").copied().unwrap_or("xdr_float");
        let unsupported = || fault!("data_format={} is not a kind of real number that is supported", quoted(format));
        let (form, kind) = format.split_once('_').ok_or_else(unsupported)?;
        let sample = match kind {
            "float" if self.0.get("esize") != Some(&"8") => Sample::F32,
            "double" => Sample::F64,
            "int" => Sample::Signed(4),
            "short" => Sample::Signed(2),
            "char" => Sample::Signed(1),
            "uchar" | "byte" => Sample::Unsigned(1),
            _ => return Err(unsupported()),
        };
        match form {
            "native" => Ok(Some((sample, ByteOrder::Little))),
            "xdr" => Ok(Some((sample, ByteOrder::Big))),
            "ascii" => Ok(None),
            _ => Err(unsupported()),
        }
    }

    /// By the labels; else depth first, unless the axes are 1 and 3, which is x and z about an empty y.
    fn order(&self, numbers: &[usize]) -> [usize; 3] {
        let is = |axis: &usize, names: &[&str]| names.contains(&self.label(*axis).as_str());
        let depth = numbers.iter().position(|axis| is(axis, &["z", "depth"]) || is_elevation(&self.label(*axis)));
        let depth = depth.unwrap_or(if is(&numbers[0], &["x", "distance"]) || numbers == [1, 3] { 2 } else { 0 });
        let first_across = numbers[usize::from(depth == 0)];
        let mut order = if numbers.len() == 3 && is(&first_across, &["y"]) { vec![1, 0] } else { vec![0, 1] };
        order.insert(depth.min(2), 2);
        order.try_into().unwrap_or(CUSTOM)
    }

    /// Turns the axes that fall, and sets the spacing and the origin.
    fn place(&self, stored: &mut Stored, numbers: &[usize], options: &ModelOptions) -> Parsed<()> {
        let order = options.fastest.map_or(stored.order, |axis| axis.order(stored.order));
        let (mut spacing, mut origin, mut is_placed, mut stride) = ([1.0; 3], [0.0; 3], true, 1);
        for ((axis, &number), &count) in present(order, numbers.len()).zip(numbers).zip(stored.shape.iter().rev()) {
            let sign = if is_elevation(&self.label(number)) { -1.0 } else { 1.0 };
            let (stated, first) = (self.number::<f64>("d", number)?, self.number::<f64>("o", number)?.unwrap_or(0.0));
            let step = sign * stated.unwrap_or(1.0);
            if step < 0.0 {
                reverse(&mut stored.values, stride, count);
            }
            stride *= count;
            let in_label = || Some(self.text("label", number)?.split_once('(')?.1);
            let unit = self.text("unit", number).filter(|unit| !unit.is_empty()).or_else(in_label);
            let of_values = options.units.or(stored.units.filter(|&units| units != Units::FeetPerSecond));
            let metres = unit.map_or(Some(implied_metres(of_values, step.abs())), |unit| Measure::Length.size_of(unit));
            // Madagascar calls the first axis time unless it is told otherwise.
            let is_unknown = |unit: &&str| metres.is_none() && !is_plain(unit) && Measure::Time.size_of(unit).is_none();
            if let Some(unit) = unit.filter(is_unknown).filter(|_| options.spacing.is_none()) {
                stored.doubt = Some(format!("the unit of axis {number}, {}, is unknown; give `spacing`", quoted(unit)));
            }
            is_placed &= metres.and(stated).is_some();
            let least = sign * first + step.min(0.0) * (count as f64 - 1.0);
            [spacing[axis], origin[axis]] = [step.abs(), least].map(|length| length * metres.unwrap_or(1.0) + 0.0);
        }
        if numbers.len() == 2 {
            spacing[1] = spacing[0];
        }
        (stored.spacing, stored.origin) = is_placed.then_some((spacing, origin)).unzip();
        Ok(())
    }
}

/// The data that a header names. They often name a folder of another machine, so look beside the header too.
fn place_of(header: &Path, name: &str) -> PathBuf {
    let folder = header.parent().unwrap_or(header);
    let beside = name.rsplit(['/', '\\']).next().unwrap_or(name);
    let mut places = [folder.join(name), folder.join(beside), name.into()];
    // A header and its `NAME@` that were copied together must not read the original's values.
    if beside.strip_suffix('@').is_some_and(|stem| header.file_name().is_some_and(|own| own == stem)) {
        places.swap(0, 1);
    }
    places.iter().find(|place| place.exists()).unwrap_or(&places[0]).clone()
}

/// The file that holds the values of a header, unless they follow it.
pub(in crate::formats) fn values_file(header: &Path) -> Option<PathBuf> {
    let head = files::head(header, 1 << 20).ok()?.0;
    let (text, None) = split(&head) else { return None };
    Some(place_of(header, Header::parse(&text::decode(text).ok()?).0.get("in")?))
}

pub(super) fn read_beside(header: &Path, name: &str) -> Parsed<Vec<u8>> {
    files::read_bytes(&place_of(header, name), limits::MODEL_BYTES)
        .map_err(|fault| fault.at(format!("its data, {}", quoted(name))))
}

/// Writes the values to `path` with `@` added, and then the header.
pub(super) fn save(path: &Path, model: &Model) -> Result<()> {
    let mut name = path.file_name().unwrap_or_default().to_owned();
    name.push("@");
    write_atomically(&path.with_file_name(&name), |out| raw::write(out, columns(model).flatten()))?;
    // Madagascar looks for a relative name in the working folder. We look beside the header too, so the pair may move.
    let data = std::path::absolute(path.with_file_name(&name)).map_err(|cause| Error::writing(path, cause))?;
    write_atomically(path, |out| out.write_all(header(model, &data.to_string_lossy()).as_bytes()))
}

pub(in crate::formats) fn header(model: &Model, data: &str) -> String {
    let mut text = format!("in=\"{data}\"\ndata_format=\"native_float\"\nesize=4\n");
    for (n, axis) in (1..).zip(present(CUSTOM, model.shape.len())) {
        let _ = write!(text, "n{n}={} label{n}=\"{}\"", model.counts()[axis], ["x", "y", "z"][axis]);
        if let Some(spacing) = model.spacing {
            let _ =
                write!(text, " d{n}={} o{n}={} unit{n}=\"m\"", spacing[axis], model.origin.unwrap_or_default()[axis]);
        }
        text.push('\n');
    }
    text
}
