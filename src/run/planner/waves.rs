//! The kinds of waves that call for different strategies.

use crate::run::job::Job;

/// What most of the energy that is fitted travels as.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Waves {
    Acoustic,
    /// Acoustic first arrivals, ahead of ground roll.
    FirstArrivals,
    ElasticBody,
    Surface,
}

impl Waves {
    pub fn of(job: &Job) -> Self {
        match &job.case.medium.shear {
            Some(_) if job.case.has_surface_waves() => Self::Surface,
            Some(_) => Self::ElasticBody,
            None if job.has_ground_roll() => Self::FirstArrivals,
            None => Self::Acoustic,
        }
    }
}
