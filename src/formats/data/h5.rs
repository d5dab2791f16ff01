//! Frequency-domain data in HDF5: `/frequencies`, `/sources`, `/receivers`, `/data` and perhaps `/mask`,
//! `/damping`, `/source_components` and `/receiver_components`.

use super::component::{Mark, code};
use super::{Convention, DataOptions};
use crate::data::{Components, Spectrum};
use crate::display::brief;
use crate::formats::array::Archive;
use crate::formats::fault::{Parsed, by, fault, quoted, require};
use crate::formats::hdf5::{Reader, Writer};
use crate::formats::units::Measure;
use crate::formats::{COMPONENTS_VERSION, DAMPED_VERSION, limits};
use crate::grid::{Point, axes};
use crate::{Data, Survey};

pub(in crate::formats) fn is_data(file: &Reader) -> Parsed<bool> {
    Ok(file.has("data")? && file.has("frequencies")?)
}

pub(in crate::formats) fn read(file: &Reader, options: &DataOptions) -> Parsed<Data> {
    let conjugates = options.conjugates(stated_convention(file)?)?;
    require!(file.has("frequencies")?, "there is no dataset \"frequencies\"; for a bare array, set data.array");
    let frequencies = frequencies(file)?;
    let ((dimension, sources), (other, receivers)) = (points(file, "sources")?, points(file, "receivers")?);
    require!(dimension == other, "/sources is {dimension}D, but /receivers is {other}D");
    let wanted = [frequencies.len(), sources.len(), receivers.len()];
    let ((shape, values), [_, ns, nr]) = (file.complex("data")?, wanted);
    require!(shape == wanted, "/data is {}, but frequencies x sources x receivers is {}", by(&shape), by(&wanted));
    let mask = mask(file, wanted)?;
    let is_live = |index: usize| mask[index % mask.len()];

    let is_used = |pair: usize| (0..frequencies.len()).any(|f| is_live(f * ns * nr + pair));
    let spreads = (0..ns).map(|shot| (0..nr as u32).filter(|&r| is_used(shot * nr + r as usize)).collect()).collect();
    let mut survey = Survey::new(dimension, sources, receivers, spreads);
    survey.source_components = components(file, "source_components", ns)?;
    survey.receiver_components = components(file, "receiver_components", nr)?;
    let silent =
        |&[frequency, damping]: &[f64; 2]| Spectrum { damping, ..Spectrum::silent(frequency, survey.trace_count()) };
    let mut spectra: Vec<Spectrum> = frequencies.iter().map(silent).collect();
    for (f, spectrum) in spectra.iter_mut().enumerate() {
        for (trace, (shot, receiver)) in survey.pairs().enumerate() {
            let index = (f * ns + shot) * nr + receiver;
            if is_live(index) {
                let value = values[index];
                require!(value.is_finite(), "/data[{f}, {shot}, {receiver}] is not finite; set /mask to 0 there");
                (spectrum.values[trace], spectrum.live[trace]) = (if conjugates { value.conj() } else { value }, true);
            }
        }
    }
    Ok(Data { survey, spectra })
}

fn stated_convention(file: &Reader) -> Parsed<Option<Convention>> {
    let attributes = file.attributes("")?;
    let unknown = |text| fault!("the convention {} is neither \"exp(-iwt)\" nor \"exp(+iwt)\"", quoted(text));
    attributes.text("convention").map(|text| Convention::stated_in(text).ok_or_else(|| unknown(text))).transpose()
}

/// Each frequency with its damping.
fn frequencies(file: &Reader) -> Parsed<Vec<[f64; 2]>> {
    let frequencies = file.measured("frequencies", Measure::Frequency)?.1;
    let count = frequencies.len();
    require!(count > 0, "/frequencies is empty");
    require!(frequencies.iter().all(|&f| f > 0.0 && f.is_finite()), "/frequencies must be finite and positive");
    let damping = if file.has("damping")? { file.measured("damping", Measure::Rate)?.1 } else { vec![0.0] };
    require!([1, count].contains(&damping.len()), "/damping has {} values for {count} frequencies", damping.len());
    require!(
        damping.iter().all(|&gamma| gamma >= 0.0 && gamma.is_finite()),
        "/damping must be finite and not negative"
    );
    let pairs: Vec<[f64; 2]> = frequencies.iter().zip(damping.iter().cycle()).map(|(&f, &gamma)| [f, gamma]).collect();
    let mut sorted = pairs.clone();
    sorted.sort_by(|a, b| a[0].total_cmp(&b[0]).then(a[1].total_cmp(&b[1])));
    match sorted.windows(2).find(|pair| pair[0] == pair[1]) {
        Some(pair) => Err(fault!("/frequencies has {} Hz twice", brief(pair[0][0]))),
        None => Ok(pairs),
    }
}

fn points(file: &Reader, name: &str) -> Parsed<(usize, Vec<Point>)> {
    let (shape, values) = file.measured(name, Measure::Length)?;
    let [1..=usize::MAX, dimension @ (2 | 3)] = shape[..] else {
        return Err(fault!("/{name} is {}, but must have a row of [x, z] or [x, y, z] for each point", by(&shape)));
    };
    if let Some(index) = values.iter().position(|value| !value.is_finite()) {
        return Err(fault!("/{name}[{}] is not finite", index / dimension));
    }
    let point = |row: &[f64]| [row[0], if dimension == 3 { row[1] } else { 0.0 }, row[dimension - 1]];
    Ok((dimension, values.chunks(dimension).map(point).collect()))
}

fn components(file: &Reader, name: &str, count: usize) -> Parsed<Components> {
    if !file.has(name)? {
        return Ok(Components::default());
    }
    let codes = file.real(name)?.1;
    require!(codes.len() == count, "/{name} has {} values for {count} points", codes.len());
    let component = |(index, &code): (usize, &f64)| match Mark::of_code(code as i32) {
        Mark::Is(component) if code.fract() == 0.0 => Ok(component),
        _ => Err(fault!("/{name}[{index}] is {code}, not 11 (pressure), 12 (vertical), 13 (crossline) or 14 (inline)")),
    };
    codes.iter().enumerate().map(component).collect::<Parsed<_>>().map(Components)
}

/// Flags that repeat to fill the data.
fn mask(file: &Reader, data: [usize; 3]) -> Parsed<Vec<bool>> {
    if !file.has("mask")? {
        return Ok(vec![true]);
    }
    let (shape, flags) = file.real("mask")?;
    require!(shape == data || shape == data[1..], "/mask is {}, not {} or {}", by(&shape), by(&data[1..]), by(&data));
    require!(flags.iter().all(|&flag| flag == 0.0 || flag == 1.0), "/mask must hold only 0 and 1");
    Ok(flags.into_iter().map(|flag| flag == 1.0).collect())
}

pub(super) fn writer(data: &Data) -> Parsed<Writer> {
    let (survey, dimension) = (&data.survey, data.survey.dimension);
    let shape @ [_, ns, nr] = [data.spectra.len(), survey.sources.len(), survey.receivers.len()];
    let count = limits::count(&shape).map_err(|limit| fault!("{}; write a table, which is sparse", limit.0))?;
    let (values, mut mask) = data.to_dense().map_err(|error| fault!("{error}"))?;
    let mut file = Writer::new();
    file.attribute("", "convention", Convention::Minus.name());
    file.real("frequencies", &shape[..1], data.frequencies()).complex("data", &shape, values);
    if data.is_damped() {
        file.attribute("", "format_version", DAMPED_VERSION as usize).real("damping", &shape[..1], data.damping());
    }
    if survey.is_multicomponent_or_horizontal() {
        file.attribute("", "format_version", COMPONENTS_VERSION as usize);
    }
    for (name, stated) in
        [("source_components", &survey.source_components), ("receiver_components", &survey.receiver_components)]
    {
        if stated.are_stated() {
            file.real(name, &[stated.0.len()], stated.0.iter().map(|&each| f64::from(code(each))).collect::<Vec<_>>());
        }
    }
    for (name, points) in [("sources", &survey.sources), ("receivers", &survey.receivers)] {
        let rows: Vec<f64> = points.iter().flat_map(|point| axes(dimension).iter().map(|&axis| point[axis])).collect();
        file.real(name, &[points.len(), dimension], rows);
    }
    if mask.contains(&false) {
        let is_shared = data.spectra.iter().all(|spectrum| spectrum.live == data.spectra[0].live);
        mask.truncate(if is_shared { ns * nr } else { count });
        file.flags("mask", &shape[usize::from(is_shared)..], mask);
    }
    Ok(file)
}
