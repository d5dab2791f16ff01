//! The unknowns of a mesh, in the order of elimination, and the entries of the matrix that join them.

use std::array::from_fn;
use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;
use sprs::CsMat;

use super::basis::{ORDER, POINTS, SIDE};
use super::layout::{Layer, Layout};
use crate::C64;
use crate::solver::Dissection;

/// An unknown as one of its elements has it.
#[derive(Clone, Copy)]
pub(super) struct Use {
    pub element: u32,
    /// `component · POINTS + point`
    pub local: u8,
}

pub(super) struct Numbering {
    pub dissection: Arc<Dissection>,
    /// For each element, the first unknown of each node; its other component follows. Water has none at a free surface.
    pub unknowns: Vec<[Option<u32>; POINTS]>,
    /// For each unknown, the elements that share it.
    pub uses: Vec<Vec<Use>>,
    /// For each element and two of its nodes, where the second's first unknown lies in the matrix's rows of the first.
    pub offsets: Vec<[[u8; POINTS]; POINTS]>,
    /// The columns of each row of the matrix, rising.
    columns: Vec<Box<[u32]>>,
}

impl Numbering {
    /// `counts` are those of the mesh's size.
    pub fn new(layout: &Layout, counts: [usize; 3]) -> Self {
        let (mut unknowns, count) = in_natural_order(layout);
        let dissection = Arc::new(Dissection::of_elements(&reaches(layout, &unknowns, count), counts));
        unknowns.iter_mut().flatten().flatten().for_each(|unknown| *unknown = dissection.place[*unknown as usize]);

        let mut uses = vec![Vec::new(); count];
        for element in 0..unknowns.len() {
            for (local, unknown) in locals(layout, &unknowns, element) {
                uses[unknown as usize].push(Use { element: element as u32, local: local as u8 });
            }
        }
        let of_row = |uses: &Vec<Use>| {
            let mut columns = Vec::new();
            for &Use { element, local } in uses {
                let (element, point) = (element as usize, local as usize % POINTS);
                columns.extend(locals(layout, &unknowns, element).map(|(_, unknown)| unknown));
                if let Some((other, point)) = across_the_floor(layout, element, point) {
                    let facing = locals(layout, &unknowns, other).filter(|(local, _)| local % POINTS == point);
                    columns.extend(facing.map(|(_, unknown)| unknown));
                }
            }
            columns.sort_unstable();
            columns.dedup();
            columns.into_boxed_slice()
        };
        let columns: Vec<Box<[u32]>> = uses.par_iter().map(of_row).collect();
        let offset = |row: Option<u32>, column: Option<u32>| {
            row.zip(column)
                .map_or(0, |(row, column)| columns[row as usize].partition_point(|&other| other < column) as u8)
        };
        let offsets = unknowns.par_iter().map(|own| own.map(|row| own.map(|column| offset(row, column)))).collect();
        Self { dissection, unknowns, uses, offsets, columns }
    }

    pub fn count(&self) -> usize {
        self.uses.len()
    }

    /// A matrix of zeros with all its entries.
    pub fn empty_matrix(&self) -> CsMat<C64> {
        let mut starts = vec![0];
        self.columns.iter().for_each(|row| starts.push(starts[starts.len() - 1] + row.len()));
        let mut indices = Vec::with_capacity(starts[self.count()]);
        self.columns.iter().for_each(|row| indices.extend(row.iter().map(|&column| column as usize)));
        let values = vec![C64::ZERO; indices.len()];
        CsMat::new((self.count(), self.count()), starts, indices, values)
    }
}

/// The element and the point on the other side of the sea floor, for a point that lies on it.
pub(super) fn across_the_floor(layout: &Layout, element: usize, point: usize) -> Option<(usize, usize)> {
    let (row, columns, last) = (layout.place_of(element)[1], layout.columns.len(), POINTS - SIDE);
    if row + 1 == layout.water_rows && point >= last {
        Some((element + columns, point - last))
    } else {
        (row == layout.water_rows && row > 0 && point < SIDE).then(|| (element - columns, point + last))
    }
}

/// The index of each unknown of an element within it, and in the mesh.
fn locals(layout: &Layout, unknowns: &[[Option<u32>; POINTS]], element: usize) -> impl Iterator<Item = (usize, u32)> {
    let (own, count) = (unknowns[element], layout.motion_of(element).components() * POINTS);
    (0..count).filter_map(move |local| Some((local, own[local % POINTS]? + (local / POINTS) as u32)))
}

/// The unknowns numbered with x fastest, the water's first, and how many they are.
fn in_natural_order(layout: &Layout) -> (Vec<[Option<u32>; POINTS]>, usize) {
    let line = ORDER * layout.columns.len() + 1;
    let (mut unknowns, mut count) = (Vec::new(), 0);
    for layer in [Layer::Water, Layer::Solid].into_iter().filter(|&layer| !layout.rows_of(layer).is_empty()) {
        let (elements, rows) = (layout.elements_of(layer), layout.rows_of(layer));
        let components = layout.motion_of(elements.start).components();
        let skipped = usize::from(layer == Layer::Water && layout.free_surface);
        unknowns.extend(elements.map(|element| layout.place_of(element)).map(|[column, row]| {
            from_fn(|point| {
                let down = (ORDER * (row - rows.start) + point / SIDE).checked_sub(skipped)?;
                Some((count + components * (down * line + ORDER * column + point % SIDE)) as u32)
            })
        }));
        count += components * line * (ORDER * rows.len() + 1 - skipped);
    }
    (unknowns, count)
}

/// The columns and the rows of elements that each unknown touches. The pressure on the floor touches the solid too.
fn reaches(layout: &Layout, unknowns: &[[Option<u32>; POINTS]], count: usize) -> Vec<[Range<usize>; 2]> {
    let mut reaches: Vec<Option<[Range<usize>; 2]>> = vec![None; count];
    for element in 0..unknowns.len() {
        let [column, row] = layout.place_of(element);
        for (local, unknown) in locals(layout, unknowns, element) {
            let presses = row < layout.water_rows && across_the_floor(layout, element, local).is_some();
            // Elements come in rising order, so the first has the least column and row, and the last the greatest.
            let [columns, rows] = reaches[unknown as usize].get_or_insert([column..column, row..row]);
            (columns.end, rows.end) = (column + 1, row + 1 + usize::from(presses));
        }
    }
    reaches.into_iter().flatten().collect()
}
