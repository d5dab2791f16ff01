//! Contour lines, by marching squares.

use std::collections::BTreeMap;

/// The two cells between which a line passes.
type Edge = [usize; 2];

/// The lines on which `values` equal `level`, as `[column, row]`. They end beside a value that is not finite.
pub(super) fn contours(values: &[f64], columns: usize, level: f64) -> Vec<Vec<[f64; 2]>> {
    let mut links: BTreeMap<Edge, Vec<Edge>> = BTreeMap::new();
    for a in (0..values.len().saturating_sub(columns)).filter(|cell| cell % columns + 1 < columns) {
        let [b, c, d] = [a + 1, a + columns, a + columns + 1];
        if [a, b, c, d].iter().all(|&cell| values[cell].is_finite()) {
            let is_crossed = |&[from, to]: &Edge| (values[from] < level) != (values[to] < level);
            let crossed: Vec<Edge> = [[a, b], [b, d], [c, d], [a, c]].into_iter().filter(is_crossed).collect();
            for pair in crossed.chunks_exact(2) {
                links.entry(pair[0]).or_default().push(pair[1]);
                links.entry(pair[1]).or_default().push(pair[0]);
            }
        }
    }
    let crossing = |[from, to]: Edge| {
        let (share, [column, row]) =
            ((level - values[from]) / (values[to] - values[from]), [from % columns, from / columns]);
        if to == from + 1 { [column as f64 + share, row as f64] } else { [column as f64, row as f64 + share] }
    };
    // Open lines are walked from an end. What is then left are loops.
    let mut starts: Vec<Edge> = links.keys().copied().collect();
    starts.sort_by_key(|edge| links[edge].len());
    let walk = |start: Edge| {
        let step = |&edge: &Edge| {
            let next = links.get_mut(&edge)?.pop()?;
            links.get_mut(&next)?.retain(|&other| other != edge);
            Some(next)
        };
        std::iter::successors(Some(start), step).map(crossing).collect::<Vec<_>>()
    };
    starts.into_iter().map(walk).filter(|line| line.len() > 1).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cone_gives_a_circle_which_a_hole_opens() {
        let radius = |[x, y]: [f64; 2]| (x - 10.2).hypot(y - 9.6);
        let mut cone: Vec<f64> = (0..21 * 20).map(|cell| radius([cell % 21, cell / 21].map(f64::from))).collect();
        let lines = contours(&cone, 21, 6.0);
        assert!(lines.len() == 1 && lines[0].first() == lines[0].last() && lines[0].len() > 40);
        assert!(lines[0].iter().all(|&point| (radius(point) - 6.0).abs() < 0.03));
        cone[10 * 21 + 16] = f64::NAN;
        let lines = contours(&cone, 21, 6.0);
        assert!(lines.len() == 1 && lines[0].first() != lines[0].last());
    }
}
