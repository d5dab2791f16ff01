//! A vertical section for other programs, by elevation: XYZ, a Surfer grid and VTK.

use std::io::{self, Write};
use std::path::Path;

use super::write_atomically;
use crate::Result;
use crate::display::to_figures;
use crate::grid::{Grid, range};

/// What Surfer takes for no value.
const BLANK: &str = "1.70141e38";

/// Values on a 2D grid, which are NaN where they are to be left out.
pub(crate) struct SectionExport<'a> {
    pub grid: &'a Grid,
    pub name: &'a str,
    pub values: &'a [f64],
    /// The elevation of z = 0.
    pub datum: f64,
}

impl SectionExport<'_> {
    pub const FILES: [&'static str; 3] = ["section.xyz", "section.grd", "section.vtk"];

    pub fn write(&self, folder: &Path) -> Result<()> {
        let [xyz, surfer, vtk] = Self::FILES.map(|name| folder.join(name));
        write_atomically(&xyz, |out| self.xyz(out))?;
        write_atomically(&surfer, |out| self.surfer(out))?;
        write_atomically(&vtk, |out| self.vtk(out))
    }

    /// x and the elevation.
    fn place(&self, cell: usize) -> [f64; 2] {
        let [x, _, z] = self.grid.position(cell);
        [x, self.datum - z].map(|value| (value * 1e9).round() / 1e9 + 0.0)
    }

    fn value(&self, cell: usize) -> f64 {
        to_figures(self.values[cell], 6)
    }

    fn cells(&self) -> Vec<usize> {
        (0..self.values.len()).filter(|&cell| self.values[cell].is_finite()).collect()
    }

    fn xyz(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "x elevation {}", self.name)?;
        self.cells().into_iter().try_for_each(|cell| {
            let [x, elevation] = self.place(cell);
            writeln!(out, "{x} {elevation} {}", self.value(cell))
        })
    }

    /// Surfer 6 text, whose rows rise.
    fn surfer(&self, out: &mut dyn Write) -> io::Result<()> {
        let ([columns, _, rows], [left, top], [right, bottom]) =
            (self.grid.counts, self.place(0), self.place(self.values.len() - 1));
        let [least, most] = range(self.values).map(|end| if end.is_finite() { to_figures(end, 6) } else { 0.0 });
        writeln!(out, "DSAA\n{columns} {rows}\n{left} {right}\n{bottom} {top}\n{least} {most}")?;
        for row in (0..rows).rev() {
            let text =
                |cell: usize| if self.values[cell].is_finite() { self.value(cell).to_string() } else { BLANK.into() };
            writeln!(out, "{}", (row * columns..(row + 1) * columns).map(text).collect::<Vec<_>>().join(" "))?;
        }
        Ok(())
    }

    /// Legacy text, with a quadrilateral wherever four neighbours have values. The section stands in the plane y = 0.
    fn vtk(&self, out: &mut dyn Write) -> io::Result<()> {
        let (cells, row) = (self.cells(), self.grid.counts[0]);
        let corners = |&cell: &usize| -> Option<Vec<String>> {
            let numbers = [cell, cell + row, cell + row + 1, cell + 1].map(|corner| cells.binary_search(&corner).ok());
            numbers.into_iter().map(|number| Some(number?.to_string())).collect()
        };
        let quads: Vec<Vec<String>> = cells.iter().filter(|&cell| cell % row + 1 < row).filter_map(corners).collect();
        writeln!(out, "# vtk DataFile Version 3.0\ndualwave section\nASCII\nDATASET UNSTRUCTURED_GRID")?;
        writeln!(out, "POINTS {} double", cells.len())?;
        cells.iter().map(|&cell| self.place(cell)).try_for_each(|[x, elevation]| writeln!(out, "{x} 0 {elevation}"))?;
        writeln!(out, "CELLS {} {}", quads.len(), 5 * quads.len())?;
        quads.iter().try_for_each(|quad| writeln!(out, "4 {}", quad.join(" ")))?;
        write!(out, "CELL_TYPES {}\n{}", quads.len(), "9\n".repeat(quads.len()))?;
        writeln!(out, "POINT_DATA {}\nSCALARS {} double 1\nLOOKUP_TABLE default", cells.len(), self.name)?;
        cells.iter().try_for_each(|&cell| writeln!(out, "{}", self.value(cell)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_export_goes_by_elevation_and_leaves_out_what_has_no_value() {
        let (grid, folder) = (Grid::plane(3, 2, 0.5).with_origin([10.0, 0.0, 1.0]), tempfile::tempdir().unwrap());
        let values = [100.0, 110.0, 120.0, 200.0, 210.5, f64::NAN];
        SectionExport { grid: &grid, name: "vs", values: &values, datum: 50.0 }.write(folder.path()).unwrap();
        let [xyz, surfer, vtk] =
            SectionExport::FILES.map(|name| std::fs::read_to_string(folder.path().join(name)).unwrap());
        assert_eq!(xyz, "x elevation vs\n10 49 100\n10.5 49 110\n11 49 120\n10 48.5 200\n10.5 48.5 210.5\n");
        assert_eq!(surfer, "DSAA\n3 2\n10 11\n48.5 49\n100 210.5\n200 210.5 1.70141e38\n100 110 120\n");
        assert!(vtk.contains("POINTS 5 double\n10 0 49\n") && vtk.contains("CELLS 1 5\n4 0 3 4 1\nCELL_TYPES 1\n9\n"));
        assert!(vtk.ends_with("default\n100\n110\n120\n200\n210.5\n"));
    }
}
