//! Which traces of a file are used, and which component each is.

use std::collections::{BTreeSet, HashMap};
use std::hash::Hash;

use super::recording::Label;
use crate::Component::{self, Crossline, Inline, Pressure, Vertical};
use crate::Data;
use crate::data::Components;
use crate::display::counted;
use crate::formats::fault::{Parsed, fault, require};
use crate::grid::Point;

/// SEG-Y's trace identification codes, which our HDF5 files use too.
const CODES: [(i32, Component); 4] = [(11, Pressure), (12, Vertical), (13, Crossline), (14, Inline)];

/// What a file says that a trace measures.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::formats) enum Mark {
    Is(Component),
    /// Along an axis that is not stated.
    Horizontal,
    #[default]
    Unstated,
}

impl Mark {
    pub(super) fn of_code(code: i32) -> Self {
        CODES.iter().find(|known| known.0 == code).map_or(Self::Unstated, |known| Self::Is(known.1))
    }

    pub(super) fn component(self) -> Component {
        match self {
            Self::Is(component) => component,
            Self::Horizontal => Inline,
            Self::Unstated => Pressure,
        }
    }

    pub(in crate::formats) fn name(self) -> String {
        match self {
            Self::Is(component) => component.to_string(),
            Self::Horizontal => "horizontal".into(),
            Self::Unstated => "unmarked".into(),
        }
    }
}

pub(super) fn code(component: Component) -> i32 {
    CODES.iter().find(|known| known.1 == component).map_or(1, |known| known.0)
}

/// The marks whose traces are used, each with the mark that they get.
struct Choice {
    taken: Vec<(Mark, Mark)>,
    warning: Option<String>,
}

impl Choice {
    fn new(held: &BTreeSet<Mark>, wanted: &[Component]) -> Parsed<Self> {
        let has_hydrophones = held.contains(&Mark::Is(Pressure)) || held.contains(&Mark::Unstated);
        let plain = |taken| Ok(Self { taken, warning: None });
        match *wanted {
            [] if !has_hydrophones => plain(held.iter().map(|&mark| (mark, Mark::Is(mark.component()))).collect()),
            [] => Self::of_one(held, Pressure),
            [only] => Self::of_one(held, only),
            // One mark on every trace tells none from another, and is often only the seismograph's default.
            _ if held.len() == 1 => plain(held.iter().map(|&mark| (mark, Mark::Unstated)).collect()),
            _ => {
                let is_unmatched =
                    |component: &&Component| component.is_horizontal() && !held.contains(&Mark::Is(**component));
                let find = |&component: &Component| {
                    let vague = match component {
                        Pressure | Vertical => {
                            Some(Mark::Unstated).filter(|_| component == Pressure || !wanted.contains(&Pressure))
                        }
                        _ => Some(Mark::Horizontal).filter(|_| wanted.iter().filter(is_unmatched).count() == 1),
                    };
                    let found = [Mark::Is(component)].into_iter().chain(vague).find(|mark| held.contains(mark));
                    found.map(|mark| (mark, Mark::Is(component))).ok_or_else(|| absent(held, component))
                };
                plain(wanted.iter().map(find).collect::<Parsed<_>>()?)
            }
        }
    }

    /// The traces that are `wanted`, or else those nearest to it, with a warning.
    fn of_one(held: &BTreeSet<Mark>, wanted: Component) -> Parsed<Self> {
        let fitting: &[Mark] = match wanted {
            Pressure => &[Mark::Is(Pressure), Mark::Unstated],
            Vertical => &[Mark::Is(Vertical), Mark::Unstated],
            _ => &[Mark::Is(wanted), Mark::Horizontal, Mark::Unstated],
        };
        let found = fitting.iter().filter(|mark| held.contains(mark)).take(if wanted == Pressure { 2 } else { 1 });
        let taken: Vec<_> = found.map(|&mark| (mark, Mark::Is(wanted))).collect();
        let Some(&other) = held.first().filter(|_| taken.is_empty()) else { return Ok(Self { taken, warning: None }) };
        if wanted.is_horizontal() && held.len() > 1 {
            return Err(absent(held, wanted));
        }
        let sensor = match other {
            Mark::Is(Pressure) => "a hydrophone's".into(),
            _ => format!("a geophone's {} component", other.name()),
        };
        let advice = format!("if the marks are right, set data.receiver_type = \"{}\"", other.component());
        let warning = Some(format!("the traces are marked as {sensor}, but are taken for {wanted}; {advice}"));
        Ok(Self { taken: vec![(other, Mark::Is(wanted))], warning })
    }

    fn of(&self, mark: Mark) -> Option<Mark> {
        self.taken.iter().find(|taken| taken.0 == mark).map(|taken| taken.1)
    }
}

fn absent(held: &BTreeSet<Mark>, wanted: Component) -> crate::formats::fault::Fault {
    let held: Vec<String> = held.iter().map(|mark| mark.name()).collect();
    fault!(
        "data.receiver_type has \"{wanted}\", but no trace is marked so; the data have {} traces",
        held.join(" and ")
    )
}

/// Keeps the traces of the `wanted` components, and marks them as those, unless [`take_in_turn`] must. With none wanted,
/// it keeps the hydrophones, or else all. It returns a warning unless the choice is plain.
pub(super) fn select(labels: &mut Vec<Label>, wanted: &[Component]) -> Parsed<Option<String>> {
    let live = || labels.iter().filter(|label| label.is_live);
    let held: BTreeSet<Mark> = live().map(|label| label.mark).collect();
    let choice = Choice::new(&held, wanted)?;
    let others = live().filter(|label| choice.of(label.mark).is_none()).count();
    // A dead trace has lost its mark, so it is known to be of the component only if there is no other.
    let sole = choice.taken.iter().map(|taken| taken.1).collect::<BTreeSet<_>>();
    let sole = sole.first().copied().filter(|_| sole.len() == 1 && others == 0);
    labels.retain_mut(|label| choice.of(label.mark).or(sole).inspect(|&mark| label.mark = mark).is_some());
    let left_out = counted(others, "trace");
    Ok(choice.warning.clone().or(match () {
        () if others == 0 => None,
        () if wanted.is_empty() => {
            let held: Vec<String> = held.iter().map(|mark| mark.name()).collect();
            let advice = "data.receiver_type lists the components to take";
            Some(format!("the traces are {}, and {left_out} of geophones will be left out; {advice}", held.join(", ")))
        }
        // Traces with no mark may be of any kind.
        () if choice.of(Mark::Unstated).is_some() && held.contains(&Mark::Unstated) => {
            Some(format!("{left_out} marked as another component than data.receiver_type will be left out"))
        }
        () => None,
    }))
}

/// Marks the traces that [`select`] could not, if each `station` has one for each of the `wanted` components.
pub(super) fn take_in_turn<K: Hash + Eq>(
    labels: &mut [Label],
    wanted: &[Component],
    station: impl Fn(&Label) -> K,
) -> Parsed<()> {
    if wanted.len() > 1 && labels.iter().all(|label| label.mark == Mark::Unstated) {
        let components = in_turn(labels.iter().map(station), wanted)?;
        labels.iter_mut().zip(components).for_each(|(label, component)| label.mark = Mark::Is(component));
    }
    Ok(())
}

/// The first item of each station is the first of `wanted`, and so on.
fn in_turn<K: Hash + Eq>(stations: impl Iterator<Item = K>, wanted: &[Component]) -> Parsed<Vec<Component>> {
    let mut counts: HashMap<K, usize> = HashMap::new();
    let turns: Vec<usize> = stations.map(|key| *counts.entry(key).and_modify(|turn| *turn += 1).or_insert(0)).collect();
    require!(
        counts.values().all(|&last| last + 1 == wanted.len()),
        "data.receiver_type lists {0} components, but the data do not say which trace is which; each receiver position \
         then needs {0} traces of a shot, in the order of that list",
        wanted.len()
    );
    Ok(turns.into_iter().map(|turn| wanted[turn]).collect())
}

/// A position as a key.
pub(super) fn bits(point: Point) -> [u64; 3] {
    point.map(|x| (x + 0.0).to_bits())
}

/// [`select`] for frequency-domain data, which keep all their components if none is wanted.
pub(super) fn select_receivers(mut data: Data, wanted: &[Component]) -> Parsed<Data> {
    let (stated, count) = (&data.survey.receiver_components, data.survey.receivers.len());
    let mark = |receiver| if stated.are_stated() { Mark::Is(stated.get(receiver)) } else { Mark::Unstated };
    let marks: Vec<Mark> = (0..count).map(mark).collect();
    if wanted.is_empty() {
        return Ok(data);
    }
    let choice = Choice::new(&marks.iter().copied().collect(), wanted)?;
    let chosen: Vec<Option<Mark>> = marks.into_iter().map(|mark| choice.of(mark)).collect();
    data.survey.receiver_components =
        Components(chosen.iter().map(|mark| mark.unwrap_or_default().component()).collect());
    data.survey.provenance.warnings.extend(choice.warning);
    Ok(if chosen.contains(&None) { data.of_receivers(|receiver| chosen[receiver].is_some()) } else { data })
}

/// [`take_in_turn`] for frequency-domain data.
pub(super) fn take_receivers_in_turn(data: &mut Data, wanted: &[Component]) -> Parsed<()> {
    if wanted.len() > 1 && !data.survey.receiver_components.are_stated() {
        data.survey.receiver_components = Components(in_turn(data.survey.receivers.iter().copied().map(bits), wanted)?);
    }
    Ok(())
}
