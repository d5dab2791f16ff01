//! The slips that make a model silently wrong, each with its likely fix.

use super::stored::{X_FASTEST, Z_FASTEST, stored_shape};
use super::{Model, ModelOptions, Quantity};
use crate::display::brief;
use crate::formats::fault::{Parsed, by, fault, require};
use crate::grid::{range, unflatten};

pub(super) fn shape(model: &Model, options: &ModelOptions) -> Parsed<()> {
    let Some(wanted) = options.shape.as_ref().filter(|&wanted| *wanted != model.shape) else { return Ok(()) };
    let mismatch = format!("the model is {}, but the grid is {}", by(&model.shape), by(wanted));
    require!(wanted.len() == model.shape.len(), "{mismatch}");
    let transposed = model.shape.iter().rev().eq(wanted);
    require!(!transposed, "{mismatch}; it looks transposed, so set `fastest` to the other of \"x\" and \"z\"");
    require!(model.spacing.is_some(), "{mismatch} (z first); to have it resampled, give its `spacing`");
    Ok(())
}

pub(super) fn values(model: &Model, quantity: Quantity) -> Parsed<()> {
    let (rule, is_valid): (_, fn(f64) -> bool) = match quantity {
        Quantity::Mask => ("0 or 1", |value| value == 0.0 || value == 1.0),
        Quantity::Q | Quantity::ShearQ => ("positive, or inf for no loss", |value| value > 0.0),
        Quantity::Attenuation | Quantity::ShearVelocity => {
            ("finite and not negative", |value| value >= 0.0 && value.is_finite())
        }
        Quantity::Epsilon | Quantity::Delta => ("finite", f64::is_finite),
        _ => ("finite and positive", |value| value > 0.0 && value.is_finite()),
    };
    let Some(cell) = model.values.iter().position(|&value| !is_valid(value)) else { return Ok(()) };
    let [x, y, z] = unflatten(model.counts(), cell);
    let place = if model.shape.len() == 3 { format!("iz = {z}, iy = {y}") } else { format!("iz = {z}") };
    let (name, value) = (quantity.names()[0], brief(model.values[cell]));
    Err(fault!("the {name} is {value} at cell {place}, ix = {x} (counted from 0); it must be {rule}"))
}

/// Advice, if values that are taken to be in SI units look like something else.
pub(in crate::formats) fn unit_hint(values: &[f64], quantity: Quantity) -> Option<String> {
    let [low, high] = range(values);
    let (si, likely) = match quantity {
        Quantity::ShearVelocity if high > 0.0 && high < 20.0 => ("m/s", r#"km/s; set units = "km/s""#),
        _ if low <= 0.0 => return None,
        Quantity::Velocity if high < 2e-5 => ("m/s", r#"squared slowness; set units = "s2/m2""#),
        Quantity::Velocity if high < 0.01 => ("m/s", r#"slowness; set units = "s/m""#),
        Quantity::Velocity if high < 1.0 => ("m/s", r#"slowness or its square; set units = "s/km" or "s2/km2""#),
        Quantity::Velocity if high < 20.0 => ("m/s", r#"km/s; set units = "km/s""#),
        // Water is 4900 ft/s, and nothing in the crust reaches 9000 m/s.
        Quantity::Velocity if low > 3000.0 && (9000.0..30000.0).contains(&high) => {
            ("m/s", r#"ft/s; set units = "ft/s""#)
        }
        Quantity::Density if high < 25.0 => ("kg/m3", r#"g/cm3; set units = "g/cm3""#),
        _ => return None,
    };
    Some(format!(
        "values of {} to {} look like {likely} (or \"{si}\" if they are meant) beside `file`",
        brief(low),
        brief(high)
    ))
}

/// Refuses values of no stated order that make a far smoother model with z fastest than with x fastest.
pub(super) fn orientation(values: &[f64], shape: &[usize]) -> Parsed<()> {
    let [as_x, zyx, zxy] =
        [X_FASTEST, Z_FASTEST, [2, 0, 1]].map(|order| roughness(values, &stored_shape(shape, order)));
    let better = if zxy < zyx { "zxy" } else { "z" };
    let is_layered = values.chunks(shape[shape.len() - 1]).all(|row| row.iter().all(|&value| value == row[0]));
    let looks_transposed = zyx.min(zxy) < 0.5 * as_x && !is_layered;
    require!(!looks_transposed, "the values look transposed; set fastest = \"{better}\" (or \"x\" if they are not)");
    Ok(())
}

/// The mean, over the lines along each axis, of the sum of squared steps. Layers score the same whichever way they lie.
fn roughness(values: &[f64], shape: &[usize]) -> f64 {
    let along = |axis: usize| {
        let stride: usize = shape[axis + 1..].iter().product();
        let steps = values.chunks(stride * shape[axis]).flat_map(|slab| slab.iter().zip(&slab[stride..]));
        steps.map(|(a, b)| (a - b).powi(2)).sum::<f64>() * shape[axis] as f64 / values.len() as f64
    };
    (0..shape.len()).map(along).sum()
}
