//! The keys of a config that suit what the data show, each with its reason.

use super::observations::Observations;
use crate::display::{brief, significant, to_figures};
use crate::grid::{Point, axes, quantile, range};
use crate::traveltime::{Gradient, Moveout, Picks, is_on_one_surface, speed_of};
use crate::{Component, Survey};

/// The speeds of sound in water.
const WATER: [f64; 2] = [1400.0, 1600.0];
/// The strongest wave is ground roll if it has under this fraction of the speed of the first arrival. With no first
/// arrival to compare, it is if it has under this speed.
const GROUND_ROLL: (f64, f64) = (0.6, 1000.0);
/// The band is cut so that the survey is at most this many wavelengths long: for surface waves, for P waves in a plane,
/// and in a volume. That bounds the cost of a run.
const MOST_WAVELENGTHS: [f64; 3] = [28.0, 100.0, 12.0];
/// But its top is at least this many times its foot.
const LEAST_BAND: f64 = 2.5;
/// The nodes in the shortest wavelength, and the most in a grid.
const NODES: f64 = 7.0;
const MOST_NODES: f64 = 5e5;
/// A direct wave fades as the offset to the power ½ from a line source, and 1 from a point. The ghost of a free surface
/// adds 1 to each. So under the first of these powers there is no ghost, and over the second the source is a point.
const DECAYS: [f64; 2] = [0.9, 1.75];

/// A key of the config, with its value as TOML.
pub(crate) struct Choice {
    pub key: &'static str,
    pub value: String,
    pub reason: String,
}

impl Choice {
    pub fn new(key: &'static str, value: impl ToString, reason: impl ToString) -> Self {
        Self { key, value: value.to_string(), reason: reason.to_string() }
    }
}

/// What a config has settled already.
#[derive(Clone, Copy, Default)]
pub(super) struct Given {
    pub spacing: Option<f64>,
    pub bounds: Option<[f64; 2]>,
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    /// From one surface, with ground roll of this speed.
    GroundRoll(f64),
    Marine,
    /// From one surface, with neither.
    Refraction,
    /// A ring, or boreholes.
    Transmission,
}

/// An initial model, whose velocity is linear from the top to a depth and constant below.
struct Profile {
    velocities: [f64; 2],
    depth: f64,
    reason: &'static str,
}

struct Site<'a> {
    seen: &'a Observations,
    kind: Kind,
    dimension: usize,
    /// Its greatest extent.
    length: f64,
}

pub(super) fn choices(seen: &Observations, given: Option<Given>) -> Vec<Choice> {
    let ([x, y, z], given) = (seen.extent().map(|[low, high]| high - low), given.unwrap_or_default());
    let site = Site { seen, kind: kind_of(seen), dimension: 2 + usize::from(y > 0.0), length: x.max(y).max(z) };
    let mut profile = site.profile();
    if let Some([low, high]) = given.bounds {
        profile.velocities = profile.velocities.map(|velocity| velocity.max(low).min(high));
    }
    let slowest = site.ground_roll().unwrap_or(profile.velocities[0]);
    let band = site.band(slowest);
    let wavelengths = band.as_ref().map(|(band, _)| band.map(|frequency| slowest / frequency));
    let mut all = site.grid(&profile, wavelengths, given.spacing);
    all.extend(site.model(&profile));
    all.extend(site.components());
    all.extend(band.map(|(band, reason)| Choice::new("inversion.band", list(&band), reason)));
    all
}

fn kind_of(seen: &Observations) -> Kind {
    if !is_on_one_surface(&seen.sources, &seen.receivers) {
        return Kind::Transmission;
    }
    let first = seen.picks.as_ref().and_then(|picks| moveout(picks, [0.1, 0.6])).map(|line| line.speed);
    let is_rolling = |&speed: &f64| speed < first.map_or(GROUND_ROLL.1, |first| GROUND_ROLL.0 * first);
    let direct = seen.picks.as_ref().map_or(seen.strongest, |picks| Some(moveout(picks, [0.0, 0.15])?.speed));
    let is_submerged = seen.receivers.iter().chain(&seen.sources).all(|point| point[2] > 0.0);
    let has_geophones = seen.components.iter().any(|&component| component != Component::Pressure);
    match seen.strongest.filter(|_| seen.is_in_time).filter(is_rolling) {
        _ if direct.is_some_and(|speed| (WATER[0]..WATER[1]).contains(&speed)) && is_submerged && !has_geophones => {
            Kind::Marine
        }
        Some(speed) => Kind::GroundRoll(speed),
        // The first arrival of a shear source is hardly faster than its Love waves.
        None if seen.components == [Component::Crossline] => Kind::GroundRoll(seen.strongest.unwrap_or(GROUND_ROLL.1)),
        None => Kind::Refraction,
    }
}

/// That of the picks between two quantiles of their offsets.
fn moveout(picks: &Picks, fractions: [f64; 2]) -> Option<Moveout> {
    let [near, far] = fractions.map(|fraction| quantile(fraction, picks.iter().map(|pick| pick.offset())));
    let within = picks.iter().filter(|pick| (near..=far).contains(&Some(pick.offset())));
    speed_of(within.map(|pick| [pick.offset(), pick.time]))
}

impl Site<'_> {
    /// Its speed, if it is to be inverted.
    fn ground_roll(&self) -> Option<f64> {
        if let (Kind::GroundRoll(speed), 2) = (self.kind, self.dimension) { Some(speed) } else { None }
    }

    fn profile(&self) -> Profile {
        let (seen, strongest) = (self.seen, self.seen.strongest.unwrap_or(1.0));
        let uniform = |velocity: f64, reason| Profile { velocities: [velocity; 2], depth: 0.0, reason };
        let guess = |velocities, reason| Profile { velocities, depth: 0.25 * seen.longest_offset, reason };
        let picks = seen.picks.as_ref().filter(|_| seen.components != [Component::Crossline]);
        match (self.kind, picks) {
            (Kind::Transmission, None) => uniform(strongest, "the speed of the strongest wave"),
            (Kind::Transmission, Some(picks)) => {
                // A slope needs a range of offsets, and then is free of any time zero.
                let [near, far] = range(&picks.iter().map(|pick| pick.offset()).collect::<Vec<_>>());
                let sloped = moveout(picks, [0.0, 1.0]).filter(|_| far > 3.0 * near).map(|line| line.speed);
                let offset = quantile(0.5, picks.iter().map(|pick| pick.offset())).unwrap_or(far);
                uniform(sloped.unwrap_or(offset / picks.typical_time()), "the mean speed of the first breaks")
            }
            (_, picks) => picks.and_then(|picks| self.fitted(picks)).unwrap_or_else(|| match self.kind {
                Kind::GroundRoll(speed) => guess(
                    [2.5 * speed, WATER[1].max(5.0 * speed)],
                    "a guess from the ground roll; no first breaks show",
                ),
                _ => guess([strongest, 2.0 * strongest], "the speed of the strongest wave, and a guess below"),
            }),
        }
    }

    /// The steady gradient that fits the picks, down to where their rays turn.
    fn fitted(&self, picks: &Picks) -> Option<Profile> {
        let direct = moveout(picks, [0.0, 0.15]);
        // Under a slow top layer the nearest picks curve, and a line through them says nothing of the time zero.
        let (time_zero, bounds) = match direct.filter(|_| self.kind == Kind::Marine) {
            Some(Moveout { speed, intercept }) => (intercept, [speed; 2]),
            None => (0.0, [self.ground_roll().map_or(0.0, |speed| 1.5 * speed), f64::MAX]),
        };
        let timely =
            Picks::new(picks.iter().map(|&pick| crate::Pick { time: pick.time - time_zero, ..pick }).collect())?;
        let Gradient { surface, gradient } = Gradient::fit(&timely, bounds)?;
        let reach = picks.iter().map(|pick| pick.offset()).fold(0.0, f64::max);
        let deepest = surface.hypot(0.5 * gradient * reach);
        // No faster than the far picks show, since a gradient that fits a slow top overshoots below.
        let far = moveout(picks, [0.5, 1.0]).map_or(deepest, |line| line.speed.max(surface));
        let bottom = deepest.min(1.2 * far);
        let reason = "a steady gradient that fits the first breaks";
        Some(Profile { velocities: [surface, bottom], depth: (bottom - surface) / gradient, reason })
    }

    fn band(&self, slowest: f64) -> Option<([f64; 2], String)> {
        let [low, high] = self.seen.band?;
        if !self.seen.is_in_time {
            return Some(([low, high], "all that the data hold".into()));
        }
        let most = MOST_WAVELENGTHS[if self.dimension == 3 { 2 } else { usize::from(self.ground_roll().is_none()) }];
        let top = high.min((most * slowest / self.length).max(LEAST_BAND * low));
        let reason = match top < 0.95 * high {
            true => format!("the records reach {} Hz; the top is lowered for a quick run", significant(high)),
            false => "where the records have their energy".into(),
        };
        Some(([low.min(top / LEAST_BAND), top].map(|frequency| to_figures(frequency, 2)), reason))
    }

    /// `wavelengths` are the longest and the shortest.
    fn grid(&self, profile: &Profile, wavelengths: Option<[f64; 2]>, spacing: Option<f64>) -> Vec<Choice> {
        let (seen, mut extent) = (self.seen, self.seen.extent());
        let depth = (1.3 * profile.depth).clamp(seen.longest_offset / 4.0, seen.longest_offset / 2.0);
        let (depth, why_deep) = match self.kind {
            Kind::Transmission => (0.0, "round the survey"),
            Kind::GroundRoll(_) => {
                let reach = wavelengths.map_or(0.0, |[longest, _]| (1.5 * longest).min(seen.longest_offset / 2.0));
                (depth.max(reach), "below the rays and the longest surface waves")
            }
            _ => (depth.max(seen.longest_offset / 3.0), "below the rays of the longest offsets"),
        };
        extent[2] = [if self.kind == Kind::Marine { 0.0 } else { extent[2][0] }, extent[2][1] + depth];
        let apart = Survey::typical_spacing(&seen.receivers).unwrap_or(self.length / 24.0);
        let (wanted, why_fine) = match wavelengths.map(|[_, shortest]| shortest / NODES) {
            Some(wanted) if wanted < 0.5 * apart => (wanted, "about a seventh of the shortest wavelength"),
            _ => (apart / if wavelengths.is_some() { 2.0 } else { 4.0 }, "finer than the receivers"),
        };
        let used = axes(self.dimension);
        let size: f64 = used.iter().map(|&axis| extent[axis][1] - extent[axis][0]).product();
        let least = (size / MOST_NODES).powf(1.0 / self.dimension as f64);
        let why_fine = if least > wanted { "the finest that keeps the grid small" } else { why_fine };
        let spacing = spacing.unwrap_or_else(|| rounded(wanted.max(least)));
        let [highest, lowest] = range(&seen.receivers.iter().chain(&seen.sources).map(|at| at[2]).collect::<Vec<_>>());
        let is_uneven = self.is_on_the_ground() && lowest > highest;
        let margin = if self.kind == Kind::Transmission { 8.0 } else { 4.0 };
        let origin = |&axis: &usize| match axis {
            2 if self.kind != Kind::Transmission && !is_uneven => extent[2][0],
            2 if is_uneven => spacing * (extent[2][0] / spacing).floor(),
            _ => spacing * (extent[axis][0] / spacing - margin).floor(),
        };
        let count = |axis: usize| {
            let beyond = if axis == 2 && depth > 0.0 { 0.0 } else { margin };
            ((extent[axis][1] - origin(&axis)) / spacing + beyond - 1e-6).ceil() as usize + 1
        };
        let corner = used.iter().map(|axis| to_figures(origin(axis), 12).to_string()).collect::<Vec<_>>().join(", ");
        let mut all = vec![
            Choice::new("grid.origin", format!("[{corner}]"), "the first node; z is depth"),
            Choice::new("grid.spacing", brief(spacing), why_fine),
            Choice::new("grid.nx", count(0), "past the outermost source and receiver"),
        ];
        all.extend((self.dimension == 3).then(|| Choice::new("grid.ny", count(1), "the survey is no line")));
        all.push(Choice::new("grid.nz", count(2), why_deep));
        all.extend(is_uneven.then(|| self.topography(spacing)));
        all.extend(self.free_surface());
        all
    }

    /// Whether the receivers are geophones on land.
    fn is_on_the_ground(&self) -> bool {
        let is_level = self.seen.receivers.iter().all(|at| at[2] == self.seen.receivers[0][2]);
        match self.kind {
            Kind::GroundRoll(_) => true,
            Kind::Refraction => !is_level || !self.seen.components.iter().all(|&each| each == Component::Pressure),
            Kind::Marine | Kind::Transmission => false,
        }
    }

    fn topography(&self, spacing: f64) -> Choice {
        let Observations { sources, receivers, .. } = self.seen;
        let tree = crate::grid::PointTree::new(receivers.iter().map(|&[x, y, _]| [x, y, 0.0]).enumerate());
        let burial = |&[x, y, z]: &Point| Some(z - receivers[*tree.nearest([x, y, 0.0], 1).first()?][2]);
        if quantile(0.25, sources.iter().filter_map(burial)) <= Some(0.5 * spacing) {
            return Choice::new("grid.topography", "\"survey\"", "the ground joins the sources and receivers");
        }
        let point = |at: &Point| axes(self.dimension).iter().map(|&axis| at[axis].to_string()).collect::<Vec<_>>();
        let points: Vec<String> = receivers.iter().map(|at| format!("[{}]", point(at).join(", "))).collect();
        Choice::new("grid.topography", format!("[{}]", points.join(", ")), "the receivers; the shots are buried")
    }

    fn free_surface(&self) -> Option<Choice> {
        let (is_free, reason) = match (self.kind, self.seen.decay) {
            (Kind::Marine, Some(decay)) if decay < DECAYS[0] => {
                (false, "the direct wave fades too slowly to have a ghost")
            }
            (Kind::Marine, _) => (true, "the sea surface"),
            _ if self.has_geophones() => (true, "the ground"),
            _ => return None,
        };
        Some(Choice::new("grid.free_surface", is_free, reason))
    }

    fn has_geophones(&self) -> bool {
        matches!(self.kind, Kind::GroundRoll(_))
            || (self.kind == Kind::Refraction && self.seen.components == [Component::Vertical])
    }

    fn model(&self, profile: &Profile) -> Vec<Choice> {
        let [top, bottom] = profile.velocities.map(|velocity| to_figures(velocity, 3));
        let velocity = match profile.depth > 0.0 {
            true => {
                let (depths, values) = (list(&[0.0, to_figures(profile.depth, 2)]), list(&[top, bottom]));
                let is_at_zero = self.kind == Kind::Marine || self.seen.extent()[2] == [0.0; 2];
                format!(
                    "{{ depth = {depths}, value = {values}{} }}",
                    if is_at_zero { "" } else { ", below_ground = true" }
                )
            }
            false => brief(top),
        };
        let (bounds, reason) = match self.kind {
            Kind::Marine => ([0.95 * top, (1.5 * bottom).max(3.0 * top)], "from water to well over the first breaks"),
            Kind::Transmission if (WATER[0]..WATER[1]).contains(&top) => {
                ([0.9 * top, 1.2 * top], "water and soft tissue")
            }
            Kind::Transmission => ([0.6 * top, 1.6 * top], "well either side of that"),
            Kind::GroundRoll(speed) => {
                ([speed.min(0.5 * top), 1.5 * bottom.max(WATER[1])], "from the ground roll upwards")
            }
            Kind::Refraction => ([0.4 * top, 1.8 * bottom], "well either side of that"),
        };
        let mut all = vec![
            Choice::new("model.velocity", velocity, profile.reason),
            Choice::new("model.bounds", list(&bounds.map(|bound| to_figures(bound, 2))), reason),
        ];
        let elastic = |speed| format!("a 1D model from the ground roll, which travels at {} m/s", significant(speed));
        all.extend(self.ground_roll().map(|speed| Choice::new("model.vs", "\"auto\"", elastic(speed))));
        all
    }

    fn components(&self) -> Vec<Choice> {
        let (stated, mut all) = (&self.seen.components, Vec::new());
        if self.has_geophones() {
            let in_plane = |each: &Component| matches!(each, Component::Vertical | Component::Inline);
            let mut used: Vec<Component> = stated.iter().copied().filter(in_plane).collect();
            if self.ground_roll().is_none() || used.is_empty() {
                let is_shear = *stated == [Component::Crossline] && self.ground_roll().is_some();
                used = vec![if is_shear { Component::Crossline } else { Component::Vertical }];
            }
            let names: Vec<String> = used.iter().map(|each| format!("\"{each}\"")).collect();
            let receivers = if names.len() == 1 { names[0].clone() } else { format!("[{}]", names.join(", ")) };
            let source = if used == [Component::Crossline] { "\"crossline\"" } else { "\"vertical\"" };
            let reason =
                if stated.contains(&used[0]) { "as the headers say" } else { "assumed; the headers do not say" };
            all.push(Choice::new("data.source_type", source, "assumed: a blow on the ground"));
            all.push(Choice::new("data.receiver_type", receivers, reason));
        }
        let is_point = |decay: f64| decay > DECAYS[1];
        if self.dimension == 2
            && (self.has_geophones() || self.kind == Kind::Marine && self.seen.decay.is_some_and(is_point))
        {
            all.push(Choice::new("data.line_source", "\"auto\"", "the shots are points, and the grid is a plane"));
        }
        if self.seen.is_conjugated {
            all.push(Choice::new("data.convention", "\"exp(+iwt)\"", "the phase falls with offset"));
        }
        all
    }
}

fn list(values: &[f64]) -> String {
    format!("[{}]", values.iter().map(f64::to_string).collect::<Vec<_>>().join(", "))
}

/// The nearest of 1, 1.5, 2, 2.5, 4, 5 and 7.5 times a power of ten.
fn rounded(value: f64) -> f64 {
    let power = 10f64.powf(value.log10().floor());
    let steps = [1.0, 1.5, 2.0, 2.5, 4.0, 5.0, 7.5, 10.0].map(|step| to_figures(step * power, 2));
    steps.into_iter().min_by(|a, b| (a / value).ln().abs().total_cmp(&(b / value).ln().abs())).unwrap_or(value)
}
