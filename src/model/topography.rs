//! The ground, above which is air.

use crate::grid::{Grid, Point, unflatten};

/// The depth of the ground over each column of a grid.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Topography {
    /// The top layer of that grid.
    columns: Grid,
    depths: Vec<f64>,
}

impl Topography {
    /// The ground through `points`, of which there must be one at least. Of those in one column, the highest counts.
    ///
    /// It is linear between them: along segments in 2D, and on their Delaunay triangles in 3D. Beyond them it keeps
    /// the depth of the nearest place on their outline.
    pub fn through(points: &[Point], grid: &Grid) -> Self {
        let columns = Grid { counts: [grid.counts[0], grid.counts[1], 1], ..*grid };
        let mut points: Vec<Point> = points.iter().map(|point| point.map(|part| part + 0.0)).collect();
        points.sort_by(|a, b| a[0].total_cmp(&b[0]).then(a[1].total_cmp(&b[1])).then(a[2].total_cmp(&b[2])));
        points.dedup_by(|a, b| (a[0] - b[0]).hypot(a[1] - b[1]) < 1e-6 * grid.spacing);
        let depths = if grid.dimension == 2 { along_line(&points, &columns) } else { on_triangles(&points, &columns) };
        Self { columns, depths }
    }

    /// The z of the ground above or below `point`. Beyond the grid, the slope of its edge goes on.
    pub fn depth_at(&self, point: Point) -> f64 {
        let Grid { counts, spacing, origin, .. } = self.columns;
        let [(left, right, s), (front, back, t)] = [0, 1].map(|axis| {
            let position = (point[axis] - origin[axis]) / spacing;
            let first = (position as usize).min(counts[axis].saturating_sub(2));
            (first, (first + 1).min(counts[axis] - 1), position - first as f64)
        });
        let along = |y: usize| {
            let row = &self.depths[y * counts[0]..];
            row[left] + s * (row[right] - row[left])
        };
        along(front) + t * (along(back) - along(front))
    }

    /// Whether `point` lies above the ground, by more than rounding.
    pub fn is_air(&self, point: Point) -> bool {
        point[2] < self.depth_at(point) - 1e-6 * self.columns.spacing
    }

    /// Whether each cell of `grid` is air.
    pub fn air(&self, grid: &Grid) -> Vec<bool> {
        (0..grid.cells()).map(|cell| self.is_air(grid.position(cell))).collect()
    }

    /// Gives each cell of air the value of the ground beneath it, so that no filter carries the air into the ground.
    pub fn fill_air(&self, grid: &Grid, values: &mut [f64]) {
        let layer = grid.counts[0] * grid.counts[1];
        for cell in (0..grid.cells() - layer).rev().filter(|&cell| self.is_air(grid.position(cell))) {
            values[cell] = values[cell + layer];
        }
    }

    /// Makes each cell of air NaN, which a figure leaves blank.
    pub fn blank_air(&self, grid: &Grid, values: &mut [f64]) {
        values.iter_mut().zip(self.air(grid)).filter(|(_, is_air)| *is_air).for_each(|(value, _)| *value = f64::NAN);
    }

    /// The z of the ground in each column, with x fastest.
    pub fn depths(&self) -> &[f64] {
        &self.depths
    }
}

/// `points` rise in x.
fn along_line(points: &[Point], columns: &Grid) -> Vec<f64> {
    let depth = |place: Point| {
        let after = points.partition_point(|point| point[0] < place[0]);
        nearest_on_segment(points[after.saturating_sub(1)], points[after.min(points.len() - 1)], place).1
    };
    (0..columns.cells()).map(|column| depth(columns.position(column))).collect()
}

fn on_triangles(points: &[Point], columns: &Grid) -> Vec<f64> {
    let Grid { counts, spacing, origin, .. } = *columns;
    let in_cells = |point: &Point| [(point[0] - origin[0]) / spacing, (point[1] - origin[1]) / spacing, point[2]];
    let points: Vec<Point> = points.iter().map(in_cells).collect();
    let map: Vec<_> = points.iter().map(|&[x, y, _]| delaunator::Point { x, y }).collect();
    let (triangulation, mut depths) = (delaunator::triangulate(&map), vec![None; columns.cells()]);
    for triangle in triangulation.triangles.chunks_exact(3) {
        let corners = [0, 1, 2].map(|corner| points[triangle[corner]]);
        let [across, along] = [0, 1].map(|axis| {
            let [low, high] = crate::grid::range(&corners.map(|corner| corner[axis]));
            low.ceil() as usize..((high + 1.0) as usize).min(counts[axis])
        });
        for (x, y) in along.flat_map(|y| across.clone().map(move |x| (x, y))) {
            let depth = &mut depths[y * counts[0] + x];
            *depth = depth.or_else(|| within_triangle(corners, [x as f64, y as f64, 0.0]));
        }
    }
    let hull = &triangulation.hull;
    let outside = |column: usize| {
        let place = unflatten(counts, column).map(|index| index as f64);
        // Points on one line have an outline that does not close.
        let edges = hull.len() - usize::from(triangulation.triangles.is_empty() && hull.len() > 1);
        let edge = |edge: usize| nearest_on_segment(points[hull[edge]], points[hull[(edge + 1) % hull.len()]], place);
        (0..edges).map(edge).min_by(|a, b| a.0.total_cmp(&b.0)).map_or(points[0][2], |nearest| nearest.1)
    };
    depths.into_iter().enumerate().map(|(column, depth)| depth.unwrap_or_else(|| outside(column))).collect()
}

/// The z of a triangle over `place`, if it covers it.
fn within_triangle([a, b, c]: [Point; 3], place: Point) -> Option<f64> {
    let area = |p: Point, q: Point, r: Point| (q[0] - p[0]) * (r[1] - p[1]) - (q[1] - p[1]) * (r[0] - p[0]);
    let shares = [area(place, b, c), area(a, place, c), area(a, b, place)].map(|part| part / area(a, b, c));
    shares.iter().all(|&share| share >= -1e-9).then(|| shares[0] * a[2] + shares[1] * b[2] + shares[2] * c[2])
}

/// The distance on the map from `place` to a segment, and the z of the segment there.
fn nearest_on_segment(a: Point, b: Point, place: Point) -> (f64, f64) {
    let (way, from) = ([b[0] - a[0], b[1] - a[1]], [place[0] - a[0], place[1] - a[1]]);
    let length = (way[0] * way[0] + way[1] * way[1]).max(f64::MIN_POSITIVE);
    let share = ((way[0] * from[0] + way[1] * from[1]) / length).clamp(0.0, 1.0);
    ((from[0] - share * way[0]).hypot(from[1] - share * way[1]), a[2] + share * (b[2] - a[2]))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_joins_the_highest_points_and_stays_level_beyond_them() {
        let grid = Grid::plane(9, 6, 1.0);
        let ground = Topography::through(&[[6.0, 0.0, 3.0], [2.0, 0.0, 4.5], [2.0, 0.0, 1.0]], &grid);
        assert_eq!(ground.depths(), [1.0, 1.0, 1.0, 1.5, 2.0, 2.5, 3.0, 3.0, 3.0]);
        let mut values: Vec<f64> = (0..grid.cells()).map(|cell| grid.position(cell)[2]).collect();
        ground.fill_air(&grid, &mut values);
        assert_eq!(values[..9], [1.0, 1.0, 1.0, 2.0, 2.0, 3.0, 3.0, 3.0, 3.0]);
    }

    #[test]
    fn scattered_points_of_a_plane_give_that_plane() {
        let (grid, plane) = (Grid::volume(11, 9, 5, 2.0), |x: f64, y: f64| [x, y, 1.0 + 0.2 * x + 0.1 * y]);
        let points = [(-1.0, -1.0), (21.0, 0.0), (20.0, 16.0), (0.0, 17.0), (7.3, 4.1), (12.0, 12.0)];
        let ground = Topography::through(&points.map(|(x, y)| plane(x, y)), &grid);
        for (x, y) in [(0.0, 0.0), (3.3, 15.1), (20.0, 16.0), (25.0, -3.0)] {
            assert!((ground.depth_at([x, y, 0.0]) - plane(x, y)[2]).abs() < 1e-9, "at {x}, {y}");
        }
    }

    #[test]
    fn one_line_or_one_point_serves_in_3d() {
        let grid = Grid::volume(3, 2, 5, 1.0);
        let line = [[0.0, 0.0, 1.0], [1.0, 0.0, 3.0], [2.0, 0.0, 2.0]];
        assert_eq!(Topography::through(&line, &grid).depths(), [1.0, 3.0, 2.0, 1.0, 3.0, 2.0]);
        assert_eq!(Topography::through(&line[..1], &grid).depths(), [1.0; 6]);
    }
}
