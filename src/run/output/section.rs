//! The section of a result, and its files.

use std::path::Path;

use crate::config::Case;
use crate::formats::SectionExport;
use crate::model::Medium;
use crate::outcome::{Illumination, Section};
use crate::{Point, Result};

/// That of a 2D `result`, if the config asks for one or it `is_land` and shot from the surface.
pub(in crate::run) fn section_of(
    case: &Case,
    result: &Medium,
    lit: &Illumination,
    stations: &[Point],
    is_land: bool,
) -> Option<Section> {
    let style = case.output.section.or((is_land && lit.depth_reached.is_some()).then(Default::default))?;
    (result.grid.dimension == 2).then(|| Section::new(result, &lit.values, stations, case.data.options.datum, style))
}

pub(in crate::run) fn export_section(folder: &Path, section: &Section) -> Result<()> {
    let Section { grid, values, datum, .. } = section;
    SectionExport { grid, name: section.name(), values, datum: *datum }.write(folder)
}
