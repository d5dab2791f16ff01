//! Vs30, by which building codes class a site.

/// The depth over which it is taken, in metres.
pub(crate) const VS30_DEPTH: f64 = 30.0;

/// The velocity that gives the traveltime through equally thick layers of these `velocities`.
pub(crate) fn time_average(velocities: impl Iterator<Item = f64>) -> f64 {
    let (count, time) = velocities.fold((0.0, 0.0), |(count, time), velocity| (count + 1.0, time + velocity.recip()));
    count / time
}
