//! Nested dissection of a box of nodes: the order of elimination and the shape of its tree.

use std::ops::Range;

use crate::grid::flatten;

/// A box of at most this many nodes is not cut further.
pub(super) const LEAF: usize = 20;
/// A longer separator becomes a chain of fronts, which makes its elimination a blocked LDLᵀ.
pub(super) const MOST_PIVOTS: usize = 72;

/// A box of nodes, by its indices along x, y and z.
pub(crate) type Region = [Range<usize>; 3];

/// The fronts below one: two halves, or the previous link of a chain, or none.
#[derive(Clone, Copy, Debug)]
pub(super) enum Children {
    None,
    One(usize),
    Two(usize, usize),
}

/// An order of elimination.
pub(crate) struct Dissection {
    /// The node, numbered with x fastest, that is eliminated at each place.
    pub order: Vec<u32>,
    /// The place of each node: the inverse of `order`.
    pub place: Vec<u32>,
    /// The places that each front eliminates, and its children, which come before it.
    pub(super) fronts: Vec<(Range<usize>, Children)>,
}

impl Dissection {
    /// For a matrix that couples nodes up to `reach` apart along each axis, and all nodes within each of `cliques`.
    pub fn new(counts: [usize; 3], reach: usize, cliques: &[Region]) -> Self {
        let nodes = counts.iter().product();
        let mut cutter =
            Cutter { counts, reach, taken: vec![false; nodes], order: Vec::with_capacity(nodes), fronts: Vec::new() };
        cutter.dissect(counts.map(|n| 0..n), cliques);
        let mut place = vec![0; nodes];
        for (at, &node) in cutter.order.iter().enumerate() {
            place[node as usize] = at as u32;
        }
        Self { order: cutter.order, place, fronts: cutter.fronts }
    }
}

/// The longest axis of a box of these sides and where along it the separator lies, unless the box is a leaf.
pub(super) fn cut(sides: [usize; 3], reach: usize) -> Option<(usize, Range<usize>)> {
    let axis = (0..3).max_by_key(|&axis| sides[axis])?;
    let start = sides[axis].saturating_sub(reach) / 2;
    (sides.iter().product::<usize>() > LEAF * reach && start > 0).then_some((axis, start..start + reach))
}

/// The sizes of the links of a chain of `pivots`.
pub(super) fn links(pivots: usize) -> impl Iterator<Item = usize> {
    let count = pivots.div_ceil(MOST_PIVOTS).max(1);
    (0..count).map(move |link| pivots * (link + 1) / count - pivots * link / count)
}

struct Cutter {
    counts: [usize; 3],
    reach: usize,
    taken: Vec<bool>,
    order: Vec<u32>,
    fronts: Vec<(Range<usize>, Children)>,
}

impl Cutter {
    /// Returns the top front of `region`.
    fn dissect(&mut self, region: Region, cliques: &[Region]) -> usize {
        let mut pivots = Vec::new();
        let Some((axis, plane)) = cut(region.each_ref().map(Range::len), self.reach) else {
            self.take(&region, &mut pivots);
            return self.chain(&pivots, Children::None);
        };
        let along = region[axis].clone();
        let plane = along.start + plane.start..along.start + plane.end;
        let slab = |range| {
            let mut slab = region.clone();
            slab[axis] = range;
            slab
        };
        let halves = [slab(along.start..plane.start), slab(plane.end..along.end)];
        self.take(&slab(plane), &mut pivots);
        for clique in cliques {
            // A clique that spans the plane would join the halves, so its smaller part goes to the separator.
            if let [Some(a), Some(b)] = halves.each_ref().map(|half| overlap(half, clique)) {
                self.take(if a[axis].len() <= b[axis].len() { &a } else { &b }, &mut pivots);
            }
        }
        let [left, right] = halves.map(|half| {
            let inside: Vec<Region> = cliques.iter().filter_map(|clique| overlap(&half, clique)).collect();
            self.dissect(half, &inside)
        });
        self.chain(&pivots, Children::Two(left, right))
    }

    fn take(&mut self, region: &Region, pivots: &mut Vec<u32>) {
        for z in region[2].clone() {
            for y in region[1].clone() {
                for node in region[0].clone().map(|x| flatten(self.counts, [x, y, z])) {
                    if !std::mem::replace(&mut self.taken[node], true) {
                        pivots.push(node as u32);
                    }
                }
            }
        }
    }

    fn chain(&mut self, pivots: &[u32], mut children: Children) -> usize {
        let mut start = self.order.len();
        self.order.extend_from_slice(pivots);
        for size in links(pivots.len()) {
            self.fronts.push((start..start + size, children));
            children = Children::One(self.fronts.len() - 1);
            start += size;
        }
        self.fronts.len() - 1
    }
}

fn overlap(a: &Region, b: &Region) -> Option<Region> {
    let shared: Region = std::array::from_fn(|axis| a[axis].start.max(b[axis].start)..a[axis].end.min(b[axis].end));
    shared.iter().all(|range| !range.is_empty()).then_some(shared)
}
