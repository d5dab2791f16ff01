//! The search for the points nearest to a place.

use super::{Point, distance};

/// So few points are searched one by one.
const LEAF: usize = 8;

/// A k-d tree. Each slice of its nodes is split at its middle one, along that one's axis.
pub(crate) struct PointTree(Vec<Node>);

struct Node {
    point: Point,
    key: usize,
    axis: usize,
}

impl PointTree {
    /// Each point comes with the key by which a search names it.
    pub fn new(points: impl IntoIterator<Item = (usize, Point)>) -> Self {
        let mut nodes: Vec<Node> = points.into_iter().map(|(key, point)| Node { point, key, axis: 0 }).collect();
        split(&mut nodes);
        Self(nodes)
    }

    /// The keys of the `count` points nearest to `place`, the nearest first. Of equals, the lower key comes first.
    pub fn nearest(&self, place: Point, count: usize) -> Vec<usize> {
        let mut found = Vec::with_capacity(count + 1);
        search(&self.0, place, count, &mut found);
        found.into_iter().map(|(_, key)| key).collect()
    }

    /// The same without the point `own`, which lies at `place`.
    pub fn nearest_others(&self, own: usize, place: Point, count: usize) -> Vec<usize> {
        self.nearest(place, count + 1).into_iter().filter(|&key| key != own).take(count).collect()
    }
}

fn split(nodes: &mut [Node]) {
    if nodes.len() <= LEAF {
        return;
    }
    let width = |axis: usize| {
        let along = nodes.iter().map(|node| node.point[axis]);
        along.clone().fold(f64::MIN, f64::max) - along.fold(f64::MAX, f64::min)
    };
    let widths = [0, 1, 2].map(width);
    let axis = (0..3).max_by(|&a, &b| widths[a].total_cmp(&widths[b])).unwrap_or(0);
    let (below, middle, above) =
        nodes.select_nth_unstable_by(nodes.len() / 2, |a, b| a.point[axis].total_cmp(&b.point[axis]));
    middle.axis = axis;
    split(below);
    split(above);
}

/// `found` holds the distances and the keys of the best so far, in order.
fn search(nodes: &[Node], place: Point, count: usize, found: &mut Vec<(f64, usize)>) {
    let mut consider = |node: &Node| {
        let entry = (distance(place, node.point), node.key);
        let rank = found.partition_point(|known| *known < entry);
        if rank < count {
            found.insert(rank, entry);
            found.truncate(count);
        }
    };
    if nodes.len() <= LEAF {
        return nodes.iter().for_each(consider);
    }
    let (below, middle, above) = (&nodes[..nodes.len() / 2], &nodes[nodes.len() / 2], &nodes[nodes.len() / 2 + 1..]);
    consider(middle);
    let across = place[middle.axis] - middle.point[middle.axis];
    let (near, far) = if across < 0.0 { (below, above) } else { (above, below) };
    search(near, place, count, found);
    if found.len() < count || found.last().is_some_and(|worst| across.abs() <= worst.0) {
        search(far, place, count, found);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_nearest_points_are_those_of_a_full_search() {
        let cloud = (0..200).map(|k| [7.0, 1.3, 3.0].map(|turn| (turn * f64::from(k * k)).sin() * turn));
        let lattice_with_twins = (0..200).map(|k| [f64::from(k % 7), 0.0, f64::from(k % 19)]);
        for points in [cloud.collect::<Vec<Point>>(), lattice_with_twins.collect()] {
            let tree = PointTree::new(points.iter().copied().enumerate());
            for (own, &place) in points.iter().enumerate() {
                let mut all: Vec<usize> = (0..points.len()).filter(|&other| other != own).collect();
                all.sort_by(|&a, &b| distance(place, points[a]).total_cmp(&distance(place, points[b])));
                assert_eq!(tree.nearest_others(own, place, 4), all[..4]);
            }
        }
    }
}
