//! The Lagrange polynomials of order 4 through the Gauss–Lobatto nodes of [−1, 1].

use std::array::from_fn;

pub(super) const ORDER: usize = 4;
/// The nodes along the side of an element.
pub(super) const SIDE: usize = ORDER + 1;
/// The nodes of an element, which are also its points of quadrature. They are numbered with x fastest.
pub(super) const POINTS: usize = SIDE * SIDE;

/// `√(3/7)`
const INNER: f64 = 0.654_653_670_707_977_1;
pub(super) const NODES: [f64; SIDE] = [-1.0, -INNER, 0.0, INNER, 1.0];
pub(super) const WEIGHTS: [f64; SIDE] = [0.1, 49.0 / 90.0, 32.0 / 45.0, 49.0 / 90.0, 0.1];
/// The highest Legendre polynomial at the nodes.
pub(super) const HIGHEST_MODE: [f64; SIDE] = [1.0, -3.0 / 7.0, 0.375, -3.0 / 7.0, 1.0];

/// The weights that give how much of that mode some values hold. Its square integrates to `2 / ORDER` on the nodes.
pub(super) const HIGHEST_COEFFICIENT: [f64; SIDE] = {
    let (mut weights, mut node) = ([0.0; SIDE], 0);
    while node < SIDE {
        weights[node] = WEIGHTS[node] * HIGHEST_MODE[node] * ORDER as f64 / 2.0;
        node += 1;
    }
    weights
};

/// `DERIVATIVE[i][k]` is the slope at node i of the polynomial of node k.
pub(super) const DERIVATIVE: [[f64; SIDE]; SIDE] = {
    let (mut matrix, mut entry) = ([[0.0; SIDE]; SIDE], 0);
    while entry < POINTS {
        let (i, k) = (entry / SIDE, entry % SIDE);
        if i != k {
            matrix[i][k] = HIGHEST_MODE[i] / (HIGHEST_MODE[k] * (NODES[i] - NODES[k]));
        }
        entry += 1;
    }
    let corner = (ORDER * SIDE) as f64 / 4.0;
    (matrix[0][0], matrix[ORDER][ORDER]) = (-corner, corner);
    matrix
};

/// The value of each node's polynomial at `x`.
pub(super) fn lagrange(x: f64) -> [f64; SIDE] {
    from_fn(|k| {
        (0..SIDE).filter(|&other| other != k).map(|other| (x - NODES[other]) / (NODES[k] - NODES[other])).product()
    })
}

/// The same for linear interpolation between the nodes, whose weights are never negative.
pub(super) fn linear(x: f64) -> [f64; SIDE] {
    let left = NODES[1..ORDER].partition_point(|&node| node < x);
    let (fraction, mut weights) = ((x - NODES[left]) / (NODES[left + 1] - NODES[left]), [0.0; SIDE]);
    (weights[left], weights[left + 1]) = (1.0 - fraction, fraction);
    weights
}
