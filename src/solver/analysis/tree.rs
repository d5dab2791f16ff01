//! The symbolic analysis: the rows of every front, and where they lie in its parent. It is done once per grid.

use std::ops::Range;

use sprs::CsMat;

use super::dissection::{Dissection, LEAST_COMPRESSED, links};
use crate::C64;

/// Subtrees with fewer nodes are not worth a task of their own.
const TASK: usize = 500;
/// The most nodes in a subtree that one task sweeps.
pub(crate) const SMALL_SUBTREE: usize = 500;
/// The rows of a compressed front are cut into blocks of at least this many, where the ancestors' links allow.
const LEAST_BLOCK: usize = 120;
/// The halves of a compressed subtree with over this share of the nodes are factorised in turn.
const IN_TURN: f64 = 0.1;

/// The fronts below one: two halves, or the previous link of a chain, or none.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Children {
    None,
    One(usize),
    Two(usize, usize),
}

/// A dense matrix whose rows are its pivots and then its boundary: the later nodes that its subtree touches.
pub(crate) struct Front {
    pub pivots: Range<usize>,
    /// The nodes of the whole subtree, which end with the pivots.
    pub nodes: Range<usize>,
    pub children: Children,
    /// Where each boundary node lies among the rows of the parent; rising.
    pub in_parent: Box<[u32]>,
    /// Where the factors of the whole subtree are stored; this front's come last, unless it is compressed.
    pub storage: Range<usize>,
    /// If it is to be compressed, the end of each block of its rows, the pivots being the first.
    pub cuts: Box<[usize]>,
    /// If so, the nodes of its boundary too.
    pub boundary: Box<[u32]>,
}

impl Front {
    pub fn size(&self) -> usize {
        self.pivots.len() + self.in_parent.len()
    }
}

/// The elimination tree of a sparsity pattern, children before parents.
pub(crate) struct Tree {
    pub fronts: Vec<Front>,
    /// For each entry of the matrix on or right of the diagonal, its row in the front that eliminates it.
    pub entry_rows: Vec<u32>,
}

impl Tree {
    /// `pattern` is structurally symmetric, stored by rows, and already in the order of `dissection`.
    pub fn new(dissection: &Dissection, pattern: &CsMat<C64>, compressed: bool) -> Self {
        let chains = chains(dissection, compressed);
        let mut fronts: Vec<Front> = Vec::with_capacity(chains.len());
        let mut entry_rows = vec![0; pattern.nnz()];
        // The last front that each node was seen in, and its row there.
        let mut seen = vec![(u32::MAX, 0); pattern.rows()];
        let mut boundary = Vec::new();
        for (index, Link { pivots, children, is_compressed }) in chains.iter().cloned().enumerate() {
            let entries = pattern.indptr().index(pivots.start)..pattern.indptr().index(pivots.end);
            let neighbours = &pattern.indices()[entries.clone()];
            // Until its parent is reached, a front's `in_parent` holds its boundary nodes.
            let inherited = children.iter().flat_map(|child| fronts[child].in_parent.iter().map(|&node| node as usize));
            boundary.clear();
            for node in neighbours.iter().copied().chain(inherited).filter(|&node| node >= pivots.end) {
                if std::mem::replace(&mut seen[node].0, index as u32) != index as u32 {
                    boundary.push(node as u32);
                }
            }
            boundary.sort_unstable();
            for (row, node) in pivots.clone().chain(boundary.iter().map(|&node| node as usize)).enumerate() {
                seen[node].1 = row as u32;
            }
            entry_rows[entries].iter_mut().zip(neighbours).for_each(|(row, &node)| *row = seen[node].1);
            for child in children.iter() {
                for node in &mut fronts[child].in_parent {
                    assert!(*node as usize >= pivots.start, "the dissection does not separate the matrix");
                    *node = seen[*node as usize].1;
                }
            }
            let first = children.iter().next().map(|child| &fronts[child]);
            let stored = fronts.last().map_or(0, |front| front.storage.end);
            let nodes = first.map_or(pivots.start, |child| child.nodes.start)..pivots.end;
            let cuts = if is_compressed { cuts(&chains, pivots.len(), &boundary) } else { Box::default() };
            let end = stored + if is_compressed { 0 } else { pivots.len() * (pivots.len() + boundary.len()) };
            let storage = first.map_or(stored, |child| child.storage.start)..end;
            let in_parent: Box<[u32]> = boundary.as_slice().into();
            let boundary = if is_compressed { in_parent.clone() } else { Box::default() };
            fronts.push(Front { pivots, nodes, children, in_parent, storage, cuts, boundary });
        }
        Self { fronts, entry_rows }
    }

    pub fn root(&self) -> usize {
        self.fronts.len() - 1
    }

    /// The same as [`descend`](Self::descend), but the largest compressed fronts are not held two at a time. Each has
    /// work enough for all threads.
    pub fn descend_sparingly<T: Send, R: Send>(
        &self,
        front: &Front,
        values: &mut [T],
        share: impl Fn(&Front) -> usize,
        visit: impl Fn(usize, &mut [T]) -> R + Sync,
    ) -> [Option<R>; 2] {
        let is_large = front.nodes.len() as f64 > IN_TURN * self.fronts[self.root()].nodes.len() as f64;
        self.visit(front, values, share, visit, is_large && !front.cuts.is_empty())
    }

    /// Visits the children of a front, in parallel if they are large. Each gets the next `share` of `values`.
    pub fn descend<T: Send, R: Send>(
        &self,
        front: &Front,
        values: &mut [T],
        share: impl Fn(&Front) -> usize,
        visit: impl Fn(usize, &mut [T]) -> R + Sync,
    ) -> [Option<R>; 2] {
        self.visit(front, values, share, visit, false)
    }

    fn visit<T: Send, R: Send>(
        &self,
        front: &Front,
        values: &mut [T],
        share: impl Fn(&Front) -> usize,
        visit: impl Fn(usize, &mut [T]) -> R + Sync,
        in_turn: bool,
    ) -> [Option<R>; 2] {
        match front.children {
            Children::None => [None, None],
            Children::One(child) => [Some(visit(child, &mut values[..share(&self.fronts[child])])), None],
            Children::Two(left, right) => {
                let (first, rest) = values.split_at_mut(share(&self.fronts[left]));
                let second = &mut rest[..share(&self.fronts[right])];
                if in_turn || front.nodes.len() < TASK {
                    return [Some(visit(left, first)), Some(visit(right, second))];
                }
                let (a, b) = rayon::join(|| visit(left, first), || visit(right, second));
                [Some(a), Some(b)]
            }
        }
    }
}

/// A front, before its rows are known.
#[derive(Clone)]
struct Link {
    pivots: Range<usize>,
    children: Children,
    is_compressed: bool,
}

/// The chain of each separator, in the order of elimination.
fn chains(dissection: &Dissection, compressed: bool) -> Vec<Link> {
    // The last link of each separator, and the first node of its subtree.
    let (mut chains, mut tops) = (Vec::new(), Vec::<(usize, usize)>::new());
    for (places, halves) in &dissection.separators {
        let mut children = halves.map_or(Children::None, |[left, right]| Children::Two(tops[left].0, tops[right].0));
        let (first, mut start) = (halves.map_or(places.start, |[left, _]| tops[left].1), places.start);
        let is_compressed = compressed && places.len() >= LEAST_COMPRESSED && places.start - first > SMALL_SUBTREE;
        for size in links(places.len(), is_compressed) {
            chains.push(Link { pivots: start..start + size, children, is_compressed });
            (children, start) = (Children::One(chains.len() - 1), start + size);
        }
        tops.push((chains.len() - 1, first));
    }
    chains
}

/// The blocks of a front: its pivots, and then the nodes of its `boundary` that one ancestor eliminates, or several
/// ancestors if they are few.
fn cuts(chains: &[Link], pivots: usize, boundary: &[u32]) -> Box<[usize]> {
    let owner = |node: u32| chains.partition_point(|link| link.pivots.end <= node as usize);
    let (mut cuts, mut end) = (vec![pivots], pivots);
    for group in boundary.chunk_by(|&a, &b| owner(a) == owner(b)) {
        end += group.len();
        if end - cuts[cuts.len() - 1] >= LEAST_BLOCK || end == pivots + boundary.len() {
            cuts.push(end);
        }
    }
    cuts.into()
}

impl Children {
    #[inline]
    pub fn pair(self) -> [Option<usize>; 2] {
        match self {
            Self::None => [None, None],
            Self::One(child) => [Some(child), None],
            Self::Two(left, right) => [Some(left), Some(right)],
        }
    }

    pub fn iter(self) -> impl Iterator<Item = usize> {
        self.pair().into_iter().flatten()
    }
}
