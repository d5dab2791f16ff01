//! Takes a model back to the initial one far from the survey.
//!
//! The distance is that from the convex hull of the sources and receivers. It is the depth under a line or a patch, and
//! zero between boreholes or within a ring.

use std::f64::consts::PI;

use super::Job;
use crate::grid::{Point, range};
use crate::model::Parameter;

/// The hull is bounded by planes whose normals are half a turn over this apart.
const DIRECTIONS: usize = 8;
/// The way back takes this fraction of the greatest distance, so that it leaves no reflector.
const TAPER: f64 = 0.25;

pub(in crate::run) struct Reset<'a> {
    job: &'a Job,
    initial: Vec<f64>,
    distances: Vec<f64>,
}

impl<'a> Reset<'a> {
    pub fn new(job: &'a Job) -> Self {
        let (medium, survey) = (&job.case.medium, &job.observed.data.survey);
        let cells: Vec<Point> = (0..medium.grid.cells()).map(|cell| medium.grid.position(cell)).collect();
        let mut distances =
            distances_from_hull(&[survey.sources(), survey.receivers()].concat(), &cells, medium.grid.dimension);
        distances.iter_mut().zip(&job.case.free).for_each(|(distance, &free)| *distance *= f64::from(free));
        // Rays that dive far say no more of the rock beneath them than waves do, so their tomogram is undone as well.
        let is_firm = job.traveltimes.as_ref().is_some_and(|found| found.has_firm_picks());
        let initial = job.replaced_start().filter(|_| !is_firm).unwrap_or_else(|| job.case.space.model_of(medium));
        Self { job, initial, distances }
    }

    /// That of the farthest free cell.
    pub fn farthest(&self) -> f64 {
        range(&self.distances)[1]
    }

    /// `model` as it is within `distance`, and going over into the initial model from there.
    pub fn beyond(&self, distance: f64, model: &[f64]) -> Vec<f64> {
        let (cells, taper) = (self.distances.len(), TAPER * self.farthest());
        let parameters: Vec<Parameter> = self.job.case.space.parameters().collect();
        let blend = |(at, (&value, &initial)): (usize, (&f64, &f64))| {
            // Speeds are blended as they are, and not as squared slownesses.
            let power = if matches!(parameters[at / cells], Parameter::Velocity | Parameter::Vs) { -0.5 } else { 1.0 };
            match (self.distances[at % cells] - distance) / taper {
                1.0.. => initial,
                part if part > 0.0 && value != initial => {
                    (value.powf(power) + part * (initial.powf(power) - value.powf(power))).powf(power.recip())
                }
                _ => value,
            }
        };
        model.iter().zip(&self.initial).enumerate().map(blend).collect()
    }
}

/// How far each of `points` lies outside the hull of `stations`.
fn distances_from_hull(stations: &[Point], points: &[Point], dimension: usize) -> Vec<f64> {
    let angle = |step: usize| (PI * step as f64 / DIRECTIONS as f64).sin_cos();
    let mut distances = vec![0.0f64; points.len()];
    for (across, along) in (0..if dimension == 3 { DIRECTIONS } else { 1 }).map(angle) {
        for (aside, down) in (0..2 * DIRECTIONS).map(angle) {
            let height = |[x, y, z]: &Point| aside * (along * x + across * y) + down * z;
            let face = stations.iter().map(height).fold(f64::NEG_INFINITY, f64::max);
            distances
                .iter_mut()
                .zip(points)
                .for_each(|(distance, point)| *distance = distance.max(height(point) - face));
        }
    }
    distances
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_distance_is_the_depth_under_a_line_and_nothing_between_boreholes() {
        let points = [[50.0, 0.0, 40.0], [130.0, 0.0, 10.0], [130.0, 0.0, 50.0]];
        let line = distances_from_hull(&[[0.0, 0.0, 10.0], [100.0, 0.0, 10.0]], &points, 2);
        assert!(
            line.iter().zip([30.0, 30.0, 50.0]).all(|(found, exact)| (found / exact - 1.0).abs() < 0.02),
            "{line:?}"
        );
        let holes = [0.0, 100.0].map(|x| [0.0, 80.0].map(|z| [x, 0.0, z]));
        assert_eq!(distances_from_hull(holes.as_flattened(), &points, 2)[0], 0.0);
        let aside = distances_from_hull(holes.as_flattened(), &[[50.0, -20.0, 40.0]], 3)[0];
        assert!((aside - 20.0).abs() < 1e-9);
    }
}
