//! First arrivals: picking them on traces, computing them in a model, and inverting them for one.

mod delays;
mod dependence;
mod eikonal;
mod fit;
mod forward;
mod gauss_newton;
mod matching;
mod moveout;
mod neighbours;
mod onset;
mod outwards;
mod picker;
mod picks;
mod prior;
mod ray;
mod reference;
mod stack;
#[cfg(test)]
mod tests;
mod tomography;
mod vti;

pub(crate) use fit::{PickFit, mistrigger_warning, predicted, show_time};
pub(crate) use forward::{Forward, Ray, first_arrivals};
pub(crate) use matching::traces_of;
pub(crate) use moveout::{Moveout, is_on_one_surface, speed_of};
pub(crate) use neighbours::first_breaks_of;
pub(crate) use picker::{Picking, pick_first_breaks};
pub use picks::Pick;
pub(crate) use picks::Picks;
pub(crate) use reference::Gradient;
pub(crate) use tomography::{Tomogram, Tomography};
