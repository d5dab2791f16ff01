//! Numbers, quantities and names as people write them, for messages and reports.

mod names;
mod numbers;
mod units;

pub(crate) use names::{capitalized, name_of, named};
pub(crate) use numbers::{brief, counted, grouped, power_of_ten, round_step, significant, to_figures};
pub(crate) use units::{Unit, bytes, duration, hertz, percent};
