//! Shots in time, and what became of each trace.

use super::signed_scale;
use crate::Outcome;
use crate::display::{Unit, hertz, significant};
use crate::outcome::{Gather, Gathers};
use crate::report::plot::{Axis, BLACK, Band, ColourScale, Curve, Figure, Image, Layout, Marker, Panel, extent};

/// A gather is cut into this many strips, observed and modelled in turn.
const STRIPS: usize = 8;
/// The most shots and channels in a map of the traces.
const MOST_CELLS: usize = 700;

/// For each shot, strips of the observed traces between strips of the start's, and of the result's.
pub(crate) fn gathers(gathers: &Gathers) -> Figure {
    let scale = signed_scale("Amplitude", 1.0);
    let down = Axis::linear("Time", &Unit::traveltime(gathers.window[1].abs()), gathers.window).reversed();
    let panel = |gather: &Gather, model: usize| {
        let (count, Gather { channels, used, samples, .. }) = (gather.channels.len(), gather);
        let width = count.div_ceil(STRIPS);
        let column = |trace: usize| {
            let samples = &samples[if (trace / width).is_multiple_of(2) { 0 } else { model + 1 }][trace];
            let peak = 0.9 * extent(samples.iter().map(|sample| sample.abs()))[1];
            samples.iter().map(|sample| if used[trace] { sample / peak } else { f64::NAN }).collect()
        };
        let columns: Vec<Vec<f64>> = (0..count).map(column).collect();
        let values = (0..columns[0].len()).flat_map(|row| columns.iter().map(move |column| column[row])).collect();
        let step = (channels[count - 1] - channels[0]).max(1) as f64 / (count - 1).max(1) as f64;
        let edge = |trace: usize| channels[0] as f64 + step * (trace.min(count) as f64 - 0.5);
        let band = |strip: usize| Band {
            range: [edge(strip * width), edge((strip + 1) * width)],
            label: ["obs.", "mod."][strip % 2].into(),
        };
        let title = format!(
            "Shot {}, {} (correlation {:.2})",
            gather.number,
            ["start", "result"][model],
            gather.correlation[model]
        );
        let image = Image { columns: count, values, scale: scale.clone(), continuous: false };
        let across = Axis::count("Channel", [edge(0), edge(count)]);
        Panel {
            bands: (0..count.div_ceil(width)).map(band).collect(),
            ..Panel::of_image(&title, across, down.clone(), image)
        }
    };
    let damped = match gathers.damping {
        0.0 => String::new(),
        damping => format!(", and damped by {} /s as in the last stage", significant(damping)),
    };
    let mean = |model: usize| {
        gathers.shots.iter().map(|shot| shot.correlation[model]).sum::<f64>() / gathers.shots.len() as f64
    };
    let [start, result] = [0, 1].map(mean);
    let caption = format!(
        "Observed and modelled traces in alternate strips, filtered to the band from {} to {}{damped}. Where the model \
         is right, each event runs on across the strips. Each trace is scaled to its own peak, and those that were not \
         used are grey. On average the modelled traces correlate with the observed by {start:.2} in the start, and by \
         {result:.2} in the result.",
        hertz(&gathers.band[..1]),
        hertz(&gathers.band[1..]),
    );
    let panels = gathers.shots.iter().flat_map(|gather| [0, 1].map(|model| panel(gather, model))).collect();
    Figure::new("gathers", &caption, Layout::Filled { columns: 2, height: 440.0 }, panels)
}

/// By shot and channel, the traces that were dropped and the gains of the others. `None` if there is neither.
pub(crate) fn traces(outcome: &Outcome) -> Option<Figure> {
    let Outcome { survey, gains, dropped, .. } = outcome;
    let used = &outcome.fits.last()?.used;
    if gains.is_empty() && !dropped.contains(&true) {
        return None;
    }
    let places: Vec<[usize; 2]> = survey
        .pairs()
        .enumerate()
        .map(|(trace, (shot, _))| [survey.channel_number(trace), survey.shot_number(shot)])
        .collect();
    let spans = [0, 1].map(|axis| extent(places.iter().map(|place| place[axis] as f64)));
    let counts = spans.map(|[first, last]| ((last - first) as usize + 1).min(MOST_CELLS));
    let index = |place: [usize; 2], axis: usize| {
        let [first, last] = spans[axis];
        ((place[axis] as f64 - first + 0.5) / (last - first + 1.0) * counts[axis] as f64) as usize
    };
    let mut values = vec![f64::NAN; counts[0] * counts[1]];
    for (trace, &place) in places.iter().enumerate().filter(|(trace, _)| used[*trace]) {
        values[index(place, 1) * counts[0] + index(place, 0)] =
            gains.get(trace).map_or(0.0, |gain| 20.0 * gain.abs().log10());
    }
    let limit = extent(values.iter().map(|gain| gain.abs()))[1].max(1.0);
    let scale = ColourScale::diverging(Axis::linear("Gain (dB)", &Unit::NONE, [-limit, limit]));
    let [across, down] = [(0, "Channel"), (1, "Shot")]
        .map(|(axis, name)| Axis::count(name, [spans[axis][0] - 0.5, spans[axis][1] + 0.5]));
    let mut panel =
        Panel::of_image("", across, down.reversed(), Image { columns: counts[0], values, scale, continuous: false });
    let marked =
        places.iter().zip(dropped).filter(|(_, dropped)| **dropped).map(|(place, _)| place.map(|number| number as f64));
    panel.curves.extend(
        dropped.contains(&true).then(|| Curve::markers("Dropped as bad", marked.collect(), Marker::Dot, BLACK)),
    );
    let colours = if gains.is_empty() {
        "No gains were estimated, so those in use are white"
    } else {
        "Those in use have the colour of their estimated gain"
    };
    let caption = format!(
        "Every trace. {colours}. Grey ones were not recorded, or were left out: bad, too near their source, or excluded."
    );
    Some(Figure::new("traces", &caption, Layout::Filled { columns: 1, height: 420.0 }, vec![panel]))
}
