//! Nested dissection of a box of nodes: the order of elimination and the shape of its tree.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use sprs::CsMat;

use super::cost::Cost;
use super::tree::Tree;
use crate::C64;
use crate::grid::{flatten, unflatten};

/// A box of at most this many nodes is not cut further.
pub(crate) const LEAF: usize = 20;
/// A longer separator becomes a chain of fronts, which makes its elimination a blocked LDLᵀ.
pub(crate) const MOST_PIVOTS: usize = 72;
/// A separator of this many nodes is worth compressing, in links of at most so many.
pub(crate) const LEAST_COMPRESSED: usize = 96;
const MOST_COMPRESSED: usize = 288;

/// A box of nodes, by its indices along x, y and z.
pub(crate) type Region = [Range<usize>; 3];

/// The places of a separator or a leaf, and its halves, which come before it.
pub(crate) type Separator = (Range<usize>, Option<[usize; 2]>);

/// An order of elimination.
pub(crate) struct Dissection {
    /// The node, numbered with x fastest, that is eliminated at each place.
    pub order: Vec<u32>,
    /// The place of each node: the inverse of `order`.
    pub place: Vec<u32>,
    pub separators: Vec<Separator>,
    counts: [usize; 3],
    reach: [usize; 3],
    /// The symbolic analysis without compression, and with it.
    trees: [OnceLock<Arc<Tree>>; 2],
}

impl Dissection {
    /// For a matrix that couples nodes up to `reach` apart along each axis, and all nodes within each of `cliques`.
    pub fn new(counts: [usize; 3], reach: [usize; 3], cliques: &[Region]) -> Self {
        let nodes = counts.iter().product();
        let mut cutter = Cutter {
            counts,
            reach,
            taken: vec![false; nodes],
            order: Vec::with_capacity(nodes),
            separators: Vec::new(),
        };
        cutter.dissect(counts.map(|n| 0..n), cliques);
        Self::ordered(cutter.order, cutter.separators, counts, reach)
    }

    /// For a plane of elements, each of which couples all its unknowns. `reaches` are the columns and the rows of
    /// elements that each unknown touches, and `counts` a box of nodes that costs as much.
    pub fn of_elements(reaches: &[[Range<usize>; 2]], counts: [usize; 3]) -> Self {
        let mut cutter = Cutter { counts, reach: [1; 3], taken: Vec::new(), order: Vec::new(), separators: Vec::new() };
        let all = [0, 1].map(|axis| 0..reaches.iter().map(|reach| reach[axis].end).max().unwrap_or(0));
        cutter.dissect_elements(all, (0..reaches.len() as u32).collect(), reaches);
        Self::ordered(cutter.order, cutter.separators, counts, cutter.reach)
    }

    fn ordered(order: Vec<u32>, separators: Vec<Separator>, counts: [usize; 3], reach: [usize; 3]) -> Self {
        let mut place = vec![0; order.len()];
        for (at, &node) in order.iter().enumerate() {
            place[node as usize] = at as u32;
        }
        Self { order, place, separators, counts, reach, trees: Default::default() }
    }

    /// The symbolic analysis, made from the first matrix that asks for it.
    pub fn tree(&self, pattern: &CsMat<C64>, compressed: bool) -> Arc<Tree> {
        self.trees[usize::from(compressed)].get_or_init(|| Arc::new(Tree::new(self, pattern, compressed))).clone()
    }

    pub fn cost(&self) -> Cost {
        Cost::of(self.counts, self.reach)
    }
}

/// The axis across which a box of these sides has its smallest separator, and where that lies, unless the box is a leaf.
pub(crate) fn cut(sides: [usize; 3], reach: [usize; 3]) -> Option<(usize, Range<usize>)> {
    let axis = (0..3).max_by_key(|&axis| sides[axis] * reach.iter().product::<usize>() / reach[axis])?;
    let (start, leaf) = (sides[axis].saturating_sub(reach[axis]) / 2, LEAF * reach.into_iter().max()?);
    (sides.iter().product::<usize>() > leaf && start > 0).then_some((axis, start..start + reach[axis]))
}

/// The sizes of the links of a chain of `pivots`.
pub(crate) fn links(pivots: usize, compressed: bool) -> impl Iterator<Item = usize> {
    // Halving gives the patches that `cluster` has made.
    let count = if compressed {
        pivots.div_ceil(MOST_COMPRESSED).next_power_of_two()
    } else {
        pivots.div_ceil(MOST_PIVOTS).max(1)
    };
    (0..count).map(move |link| pivots * (link + 1) / count - pivots * link / count)
}

struct Cutter {
    counts: [usize; 3],
    reach: [usize; 3],
    taken: Vec<bool>,
    order: Vec<u32>,
    separators: Vec<Separator>,
}

impl Cutter {
    /// Returns the index of the separator of `region`.
    fn dissect(&mut self, region: Region, cliques: &[Region]) -> usize {
        let mut pivots = Vec::new();
        let Some((axis, plane)) = cut(region.each_ref().map(Range::len), self.reach) else {
            self.take(&region, &mut pivots);
            return self.add(&pivots, None);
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
        let halves = halves.map(|half| {
            let inside: Vec<Region> = cliques.iter().filter_map(|clique| overlap(&half, clique)).collect();
            self.dissect(half, &inside)
        });
        if region.iter().all(|side| side.len() > 1) && pivots.len() >= LEAST_COMPRESSED {
            self.cluster(&mut pivots);
        }
        self.add(&pivots, Some(halves))
    }

    /// The same for the `unknowns` that touch no other `elements` than these.
    fn dissect_elements(
        &mut self,
        elements: [Range<usize>; 2],
        unknowns: Vec<u32>,
        reaches: &[[Range<usize>; 2]],
    ) -> usize {
        let axis = usize::from(elements[1].len() > elements[0].len());
        let (along, middle) = (elements[axis].clone(), elements[axis].start + elements[axis].len() / 2);
        if along.len() == 1 {
            return self.add(&unknowns, None);
        }
        let [mut before, mut pivots, mut after] = [const { Vec::new() }; 3];
        for unknown in unknowns {
            match &reaches[unknown as usize][axis] {
                reach if reach.end <= middle => before.push(unknown),
                reach if reach.start >= middle => after.push(unknown),
                _ => pivots.push(unknown),
            }
        }
        let halves = [(along.start..middle, before), (middle..along.end, after)].map(|(range, unknowns)| {
            let mut half = elements.clone();
            half[axis] = range;
            self.dissect_elements(half, unknowns, reaches)
        });
        self.add(&pivots, Some(halves))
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

    /// Orders the nodes of a plane by bisection, so that those which follow each other form a compact patch. The
    /// coupling between two such patches has low rank.
    fn cluster(&self, nodes: &mut [u32]) {
        if nodes.len() <= LEAF {
            return;
        }
        let along = |node: u32, axis: usize| unflatten(self.counts, node as usize)[axis];
        let span = |axis: usize| {
            let places = || nodes.iter().map(|&node| along(node, axis));
            places().max().unwrap_or(0) - places().min().unwrap_or(0)
        };
        let axis = (0..3).max_by_key(|&axis| span(axis)).unwrap_or(0);
        nodes.sort_by_cached_key(|&node| (along(node, axis), node));
        let (first, second) = nodes.split_at_mut(nodes.len() / 2);
        self.cluster(first);
        self.cluster(second);
    }

    fn add(&mut self, pivots: &[u32], halves: Option<[usize; 2]>) -> usize {
        self.separators.push((self.order.len()..self.order.len() + pivots.len(), halves));
        self.order.extend_from_slice(pivots);
        self.separators.len() - 1
    }
}

fn overlap(a: &Region, b: &Region) -> Option<Region> {
    let shared: Region = std::array::from_fn(|axis| a[axis].start.max(b[axis].start)..a[axis].end.min(b[axis].end));
    shared.iter().all(|range| !range.is_empty()).then_some(shared)
}
