//! Whether a run explains its data.

use crate::data::Survey;
use crate::outcome::Fit;

pub(super) fn doubts(_fits: &[Fit], _survey: &Survey, misfits: [f64; 2], failure: Option<&str>) -> Vec<String> {
    let mut doubts: Vec<String> = failure.iter().map(|cause| cause.to_string()).collect();
    if misfits[1] > misfits[0] {
        doubts.push("worse".into());
    }
    doubts
}
