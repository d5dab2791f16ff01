//! A velocity model told as a geological history, which can be drawn on any grid.
//!
//! The velocity at a point is found by undoing the events, youngest first, until one of them made the rock there.

use rayon::prelude::*;
use serde::Deserialize;

use super::shapes::{Curve, Outline};
use crate::grid::{Grid, Point, distance};

/// Something that happened to the rock. Lengths are in metres and velocities in m/s.
#[derive(Debug, Deserialize)]
#[serde(tag = "kind", rename_all = "kebab-case", deny_unknown_fields)]
pub(super) enum Event {
    /// Flat `[top, velocity]` layers fill everything above `base`, and gain `gradient` for each metre of final depth.
    Deposit { base: Option<Curve>, layers: Vec<[f64; 2]>, gradient: f64 },
    /// The rock sinks by `shift(x)`: not at all above the first depth of `growth`, and fully below the second.
    Fold { shift: Curve, growth: [f64; 2] },
    /// The rock above `plane` slides along it, by `heave` in x.
    Fault { plane: Curve, heave: f64 },
    /// A uniform body replaces the rock inside `outline`.
    Body { outline: Outline, velocity: f64 },
    /// The same in a ball, which is a disc in 2D.
    Ball { center: Point, radius: f64, velocity: f64 },
    /// A channel with a flat top, centred at `[x, z]`, and a parabolic bed.
    Channel { top: [f64; 2], width: f64, thickness: f64, velocity: f64 },
    /// The velocity changes by the fraction `contrast exp(−r²)`, with r measured in `radii`.
    Lens { center: Point, radii: Point, contrast: f64 },
}

/// The velocity at each node: the inverse of the mean slowness of its cell, so that interfaces have no staircase.
pub(super) fn render(history: &[Event], grid: &Grid) -> Vec<f64> {
    let probe = if grid.dimension == 3 { Grid::volume(2, 2, 2, 0.5) } else { Grid::plane(4, 4, 0.25) };
    let middle = probe.end().map(|end| end / 2.0);
    let offsets: Vec<Point> = (0..probe.cells())
        .map(|cell| std::array::from_fn(|axis| (probe.position(cell)[axis] - middle[axis]) * grid.spacing))
        .collect();
    let average = |cell| {
        let node = grid.position(cell);
        let slowness = |offset: &Point| 1.0 / velocity_at(history, std::array::from_fn(|a| node[a] + offset[a]));
        let mean = offsets.iter().map(slowness).sum::<f64>() / offsets.len() as f64;
        // Single precision drops the rounding of the sum, so that water is 1500 m/s exactly.
        f64::from(mean.recip() as f32)
    };
    (0..grid.cells()).into_par_iter().map(average).collect()
}

fn velocity_at(history: &[Event], [mut x, y, mut z]: Point) -> f64 {
    let (depth, mut factor) = (z.max(0.0), 1.0);
    for event in history.iter().rev() {
        match event {
            Event::Deposit { base, layers, gradient } if base.as_ref().is_none_or(|base| z < base.at(x)) => {
                let layer = layers.partition_point(|&[top, _]| top <= z).saturating_sub(1);
                return factor * (layers[layer][1] + gradient * depth);
            }
            Event::Fold { shift, growth: [from, to] } => z -= shift.at(x) * ((z - from) / (to - from)).clamp(0.0, 1.0),
            Event::Fault { plane, heave } if z < plane.at(x) => {
                z += plane.at(x - heave) - plane.at(x);
                x -= heave;
            }
            Event::Body { outline, velocity } if outline.contains(x, z) => return factor * velocity,
            Event::Ball { center, radius, velocity } if distance([x, y, z], *center) < *radius => {
                return factor * velocity;
            }
            Event::Channel { top, width, thickness, velocity } => {
                let bed = top[1] + thickness * (1.0 - (2.0 * (x - top[0]) / width).powi(2));
                if (top[1]..bed).contains(&z) {
                    return factor * velocity;
                }
            }
            Event::Lens { center, radii, contrast } => {
                let r2: f64 = (0..3).map(|axis| (([x, y, z][axis] - center[axis]) / radii[axis]).powi(2)).sum();
                factor *= 1.0 + contrast * (-r2).exp();
            }
            Event::Deposit { .. } | Event::Fault { .. } | Event::Body { .. } | Event::Ball { .. } => {}
        }
    }
    unreachable!("a history begins with a deposit that has no base")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn two_layers(interface: f64) -> Event {
        Event::Deposit { base: None, layers: vec![[0.0, 2000.0], [interface, 4000.0]], gradient: 0.0 }
    }

    #[test]
    fn a_column_keeps_its_travel_time_wherever_the_interface_falls() {
        for interface in [40.0, 42.5, 45.0, 47.5] {
            let column = render(&[two_layers(interface)], &Grid::plane(1, 10, 10.0));
            let time: f64 = column.iter().map(|velocity| 10.0 / velocity).sum();
            assert!((time - (interface + 5.0) / 2000.0 - (95.0 - interface) / 4000.0).abs() < 1e-8);
        }
    }

    #[test]
    fn a_fault_drops_its_hanging_wall_by_the_heave_times_the_slope() {
        let plane = Curve::from(vec![[0.0, 0.0], [100.0, 200.0]]);
        let history = [two_layers(100.0), Event::Fault { plane, heave: 20.0 }];
        let at = |x, z| velocity_at(&history, [x, 0.0, z]);
        assert_eq!([at(0.0, 99.0), at(0.0, 101.0)], [2000.0, 4000.0]);
        assert_eq!([at(500.0, 139.0), at(500.0, 141.0)], [2000.0, 4000.0]);
    }
}
