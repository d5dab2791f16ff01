//! The symbolic analysis: the rows of every front, and where they lie in its parent. It is done once per grid.

use std::ops::Range;

use sprs::CsMat;

use super::dissection::{Children, Dissection};
use crate::C64;

/// Subtrees with fewer nodes are not worth a task of their own.
const TASK: usize = 500;

/// A dense matrix whose rows are its pivots and then its boundary: the later nodes that its subtree touches.
pub(super) struct Front {
    pub pivots: Range<usize>,
    /// The nodes of the whole subtree, which end with the pivots.
    pub nodes: Range<usize>,
    pub children: Children,
    /// Where each boundary node lies among the rows of the parent; rising.
    pub in_parent: Box<[u32]>,
    /// Where the factors of the whole subtree are stored; this front's come last.
    pub storage: Range<usize>,
}

impl Front {
    pub fn size(&self) -> usize {
        self.pivots.len() + self.in_parent.len()
    }
}

/// The elimination tree of a sparsity pattern, children before parents.
pub(crate) struct Tree {
    pub(super) fronts: Vec<Front>,
    /// For each entry of the matrix on or right of the diagonal, its row in the front that eliminates it.
    pub(super) entry_rows: Vec<u32>,
}

impl Tree {
    /// `pattern` is structurally symmetric, stored by rows, and already in the order of `dissection`.
    pub fn new(dissection: &Dissection, pattern: &CsMat<C64>) -> Self {
        let mut fronts: Vec<Front> = Vec::with_capacity(dissection.fronts.len());
        let mut entry_rows = vec![0; pattern.nnz()];
        // The last front that each node was seen in, and its row there.
        let mut seen = vec![(u32::MAX, 0); pattern.rows()];
        let mut boundary = Vec::new();
        for (index, (pivots, children)) in dissection.fronts.iter().cloned().enumerate() {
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
            let end = stored + pivots.len() * (pivots.len() + boundary.len());
            let storage = first.map_or(stored, |child| child.storage.start)..end;
            fronts.push(Front { pivots, nodes, children, in_parent: boundary.as_slice().into(), storage });
        }
        Self { fronts, entry_rows }
    }

    pub(super) fn root(&self) -> usize {
        self.fronts.len() - 1
    }

    /// Visits the children of a front, in parallel if they are large. Each gets the next `share` of `values`.
    pub(super) fn descend<T: Send, R: Send>(
        &self,
        front: &Front,
        values: &mut [T],
        share: impl Fn(&Front) -> usize,
        visit: impl Fn(usize, &mut [T]) -> R + Sync,
    ) -> [Option<R>; 2] {
        match front.children {
            Children::None => [None, None],
            Children::One(child) => [Some(visit(child, &mut values[..share(&self.fronts[child])])), None],
            Children::Two(left, right) => {
                let (first, rest) = values.split_at_mut(share(&self.fronts[left]));
                let second = &mut rest[..share(&self.fronts[right])];
                if front.nodes.len() < TASK {
                    return [Some(visit(left, first)), Some(visit(right, second))];
                }
                let (a, b) = rayon::join(|| visit(left, first), || visit(right, second));
                [Some(a), Some(b)]
            }
        }
    }
}

impl Children {
    pub fn iter(self) -> impl Iterator<Item = usize> {
        match self {
            Self::None => [None, None],
            Self::One(child) => [Some(child), None],
            Self::Two(left, right) => [Some(left), Some(right)],
        }
        .into_iter()
        .flatten()
    }
}
