//! Which traces of a multicomponent file are used.

use super::recording::{Component, Label};
use crate::display::counted;

/// Keeps the component that is wanted, or else the nearest to it. It returns a warning unless the choice is plain.
pub(super) fn select(labels: &mut Vec<Label>, wants_vertical: bool) -> Option<String> {
    use Component::*;
    let choices: [&[Component]; 4] = match wants_vertical {
        true => [&[Vertical], &[Unstated], &[Pressure], &[Horizontal]],
        false => [&[Pressure, Unstated], &[Vertical], &[Horizontal], &[]],
    };
    let count = |kinds: &[Component]| labels.iter().filter(|l| l.is_live && kinds.contains(&l.component)).count();
    let chosen = choices.into_iter().find(|kinds| count(kinds) > 0)?;
    let others = labels.iter().filter(|label| label.is_live).count() - count(chosen);
    if others > 0 {
        labels.retain(|label| chosen.contains(&label.component));
    }
    match (chosen[0], wants_vertical) {
        (Vertical, false) => Some(
            "the traces are marked as a geophone's vertical component, but are taken for pressure; set \
             data.receiver_type = \"vertical\""
                .into(),
        ),
        (Horizontal, _) => {
            Some("the traces are marked as a geophone's horizontal component, which is not modelled".into())
        }
        (Pressure, true) => {
            Some("the traces are marked as a hydrophone's, but data.receiver_type is \"vertical\"".into())
        }
        // Traces with no mark may be of any kind.
        _ if others > 0 && labels.iter().any(|label| label.is_live && label.component == Unstated) => Some(format!(
            "{} marked as another component than data.receiver_type will be left out",
            counted(others, "trace")
        )),
        _ => None,
    }
}
