//! Plane waves and rays in a medium with a vertical axis of symmetry. Slownesses are in units of the vertical one.
//!
//! The slowness p of a plane wave obeys `a ph² + pz² − b ph² pz² = 1`, where ph is its horizontal part.

use crate::grid::Point;

#[derive(Clone, Copy, Debug)]
pub(super) struct Vti {
    /// `1 + 2ε`
    a: f64,
    /// `2 (ε − δ)`
    b: f64,
}

impl Vti {
    pub fn new(epsilon: f64, delta: f64) -> Self {
        Self { a: 1.0 + 2.0 * epsilon, b: 2.0 * (epsilon - delta) }
    }

    /// The factors on ph² and pz² in the relation, for a wave whose ph² is `horizontal`.
    pub fn weights(self, horizontal: f64) -> [f64; 2] {
        [self.a, 1.0 - self.b * horizontal.min(1.0 / self.a)]
    }

    /// The direction in which the energy of a plane wave travels, whose `normal` is of any length.
    pub fn ray_direction(self, normal: Point) -> Point {
        let [x, y, z] = self.slowness(normal);
        let across = self.a - self.b * z * z;
        [across * x, across * y, (1.0 - self.b * (x * x + y * y)) * z]
    }

    /// The time that a ray takes over `way`, and the gradient of that time, which is the slowness of its wave.
    pub fn time_over(self, way: Point) -> (f64, Point) {
        let (mut horizontal, mut p) = (0.5 / self.a, [0.0; 3]);
        // The inverse of `ray_direction`, by a relaxed fixed point. The time is stationary, so it errs far less than p.
        for _ in 0..4 {
            let across = (1.0 - self.b * horizontal).powi(2) / (self.a - self.b);
            p = self.slowness([across * way[0], across * way[1], way[2]]);
            horizontal += 0.75 * (p[0] * p[0] + p[1] * p[1] - horizontal);
        }
        (p[0] * way[0] + p[1] * way[1] + p[2] * way[2], p)
    }

    /// That of the fast wave along `normal`.
    fn slowness(self, normal: Point) -> Point {
        let (horizontal, vertical) = (normal[0] * normal[0] + normal[1] * normal[1], normal[2] * normal[2]);
        let sum = self.a * horizontal + vertical;
        let squared = 0.5 * (sum + (sum * sum - 4.0 * self.b * horizontal * vertical).sqrt());
        normal.map(|part| part / squared.sqrt().max(f64::MIN_POSITIVE))
    }
}

/// [`Vti::time_over`] in one medium, from a table by direction, which is several times as quick.
pub(super) struct TimeTable(Vec<[f64; 2]>);

impl TimeTable {
    const STEPS: usize = 512;

    /// It holds ph and pz, at even steps of `z / (h + z)` along the way.
    pub fn new(vti: Vti) -> Self {
        let slowness = |steepness: f64| vti.time_over([1.0 - steepness, 0.0, steepness]).1;
        Self((0..=Self::STEPS).map(|step| slowness(step as f64 / Self::STEPS as f64)).map(|p| [p[0], p[2]]).collect())
    }

    #[inline]
    pub fn time_over(&self, [x, y, z]: Point) -> (f64, Point) {
        let across = (x * x + y * y).sqrt().max(f64::MIN_POSITIVE);
        let place = Self::STEPS as f64 * (z.abs() / (across + z.abs()));
        let below = (place as usize).min(Self::STEPS - 1);
        let (first, second, share) = (self.0[below], self.0[below + 1], place - below as f64);
        let [ph, pz] = [0, 1].map(|part| first[part] + share * (second[part] - first[part]));
        (ph * across + pz * z.abs(), [ph * (x / across), ph * (y / across), pz.copysign(z)])
    }
}
