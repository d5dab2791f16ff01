//! The work and memory of a stage, from its sizes alone, and the choices that follow from them.

use super::needs::Needs;
use super::saddle::flops_of_uneven_shot;
use crate::inversion::settings::{DataSolver, Method, Orientation, Penalty, Settings, Support};
use crate::solver::{Cost, Factoring, Precision, SolverKind};
use crate::wave::MatrixSize;

/// Above this many receivers in a spread, Q is not formed.
const MOST_RECEIVERS: usize = 6000;
/// Bytes in a complex number.
const COMPLEX: f64 = 16.0;
/// Small buffers that lie idle for reuse add this share to a stage's memory, up to so many bytes.
const IDLE_SHARE: f64 = 0.15;
const MOST_IDLE: f64 = 25e6;
/// Q in single precision is right to about a millionth of its largest eigenvalue, and μ must stay well over that.
const LEAST_PENALTY_IN_SINGLE: f64 = 3e-5;

/// The sizes of a stage, for one process.
#[derive(Clone, Copy)]
pub(crate) struct Sizes {
    pub matrix: MatrixSize,
    /// The values of a model: the cells, times its fields.
    pub cells: usize,
    pub frequencies: usize,
    /// Over all frequencies.
    pub shots: usize,
    /// Over all frequencies.
    pub spreads: usize,
    /// The most in one spread.
    pub receivers: usize,
    /// The most that one shot uses.
    pub channels: usize,
    /// Whether any shot lacks a receiver of its spread, or has its source estimated.
    pub irregular: bool,
    /// Whether most weights are under one, so that each shot has a data-space system of its own.
    pub uneven: bool,
    /// The factors that are asked for.
    pub factoring: Factoring,
}

impl Sizes {
    /// The most that one of `ranks` processes has.
    pub fn shared_between(&self, ranks: usize) -> Self {
        let ranks = ranks / self.factoring.processes.size();
        let part = |count: usize| {
            (count.div_ceil(ranks) + usize::from(!count.is_multiple_of(ranks) && !ranks.is_multiple_of(count)))
                .min(count)
        };
        Self {
            frequencies: part(self.frequencies),
            spreads: part(self.spreads),
            shots: self.shots.div_ceil(ranks),
            ..*self
        }
    }

    /// Fills in the orientation and the data-space solver with the cheapest that the settings allow.
    pub fn settle(&self, settings: &Settings) -> Settings {
        let (method, implied) = settings.method.unalias();
        let given = implied.or(settings.orientation);
        let oriented = matches!(method, Method::Penalty | Method::Al);
        let route = |orientation, data_solver| Settings {
            method,
            orientation: Some(orientation),
            data_solver: Some(data_solver),
            ..settings.clone()
        };
        let fits = self.receivers <= MOST_RECEIVERS;
        let multiplier = route(
            Orientation::Multiplier,
            settings.data_solver.unwrap_or(if fits { DataSolver::Direct } else { DataSolver::Cg }),
        );
        let wavefield = route(Orientation::Wavefield, DataSolver::Direct);
        let possible = settings.multiplier_support == Support::Everywhere
            && !self.matrix.has_elements
            && settings.data_solver.is_none()
            && self.factoring.compression == 0.0
            && self.factoring.kind != SolverKind::Mumps
            && (fits || !self.irregular);
        match given {
            Some(Orientation::Wavefield) if oriented => wavefield,
            None if oriented && possible && self.flops(&wavefield) < self.flops(&multiplier) => wavefield,
            _ => multiplier,
        }
    }

    /// The work of one iteration with settled `settings`, as floating-point operations in double precision.
    pub fn flops(&self, settings: &Settings) -> f64 {
        let (factoring, m) = (settings.factoring(self.factoring), self.receivers as f64);
        let wave = self.matrix.cost(&factoring);
        let (shots, spreads) = (self.shots as f64, self.spreads as f64);
        let needs = Needs::of(settings);
        let factors = needs.factorizations * wave.flops * self.frequencies as f64;
        // The inverse of an M × M matrix runs on one thread, hence more than its 4 M³.
        let inverse = 10.0 * m * m * m;
        let top_pivots = if self.matrix.is_volume {
            2.0 * self.matrix.unknowns().powf(2.0 / 3.0)
        } else {
            3.0 * self.matrix.unknowns().sqrt()
        };
        let solves = |count: f64| count * shots * wave.solve_flops;
        // The receivers lie on a side of the grid, along which a wave has about one degree of freedom in two nodes.
        let rank = (self.matrix.counts[0] * self.matrix.counts[1]) as f64 / 2.0;
        let own_systems = if self.uneven { shots * flops_of_uneven_shot(self.channels, rank) } else { 0.0 };
        // Those start from Q, and shots with even weights from its inverse. The normal equations give the inverse.
        let [from_q, from_inverse] = if self.uneven { [0.0, inverse] } else { [inverse, 0.0] };
        if settings.orientation == Some(Orientation::Wavefield) {
            let normal = self.normal_cost();
            let corrections = if self.irregular { 0.3 * m * spreads + 0.7 * shots } else { 0.0 };
            factors
                + own_systems
                + spreads * from_inverse
                + self.thickening() * (spreads * normal.flops + (shots + corrections) * normal.solve_flops)
        } else if settings.forms_q() {
            let is_exact = factoring.kind == SolverKind::Multifrontal && factoring.compression == 0.0;
            let q = match is_exact && !self.matrix.has_elements {
                true => 2.0 * wave.flops + 8.0 * m * m * top_pivots,
                false => 1.5 * m * wave.solve_flops,
            };
            factors + own_systems + spreads * (q + from_q) + solves(needs.solves)
        } else if settings.works_in_data_space() {
            factors + solves(2.0 + 1.2 * settings.cg_iterations.unwrap_or(100) as f64)
        } else {
            factors + solves(needs.solves)
        }
    }

    /// The bytes that sparse LU adds if the solver has to fall back to it.
    pub fn fallback_memory(&self) -> f64 {
        self.matrix.exact_cost().bytes(&SolverKind::FaerLu.into())[0] * self.frequencies as f64
    }

    fn normal_cost(&self) -> Cost {
        Cost::of(self.matrix.counts, self.matrix.reach.map(|reach| 2 * reach))
    }

    /// About how much the receivers' taps add to the factors of the normal equations.
    fn thickening(&self) -> f64 {
        if self.matrix.is_volume { 2.0 } else { 1.2 }
    }

    /// The bytes that a stage holds with blocks of `width` shots, of which `al` keeps the wavefields of `kept`.
    pub fn memory(&self, settings: &Settings, width: usize, kept: usize) -> f64 {
        let (nodes, m) = (self.matrix.unknowns(), self.receivers as f64);
        let per_spread = self.shots.div_ceil(self.spreads);
        let width = per_spread.div_ceil(per_spread.div_ceil(width).max(1)) as f64;
        let (factoring, shots, spreads) = (settings.factoring(self.factoring), self.shots as f64, self.spreads as f64);
        let [factors, mut fronts] = self.matrix.cost(&factoring).bytes(&factoring);
        let wavefield = settings.orientation == Some(Orientation::Wavefield);
        let stencil = self.matrix.row_entries;
        let normal_stencil = self.matrix.reach[2] as f64 * if self.matrix.is_volume { 400.0 } else { 40.0 };
        // While factors are kept, the current model is scored with others.
        let operators = self.frequencies as f64 * if settings.shares_factors() { 2.0 } else { 1.0 };
        let mut bytes =
            operators * (factors + COMPLEX * nodes * (1.5 * stencil + 6.0)) + COMPLEX * nodes * (0.5 * stencil + 6.0);
        if wavefield {
            let [factors, normal_fronts] = self.normal_cost().bytes(&factoring).map(|bytes| self.thickening() * bytes);
            bytes += spreads
                * (factors + COMPLEX * (3.0 * normal_stencil * nodes + if self.irregular { 2.0 * m * m } else { 0.0 }));
            fronts = normal_fronts;
        } else if settings.forms_q() {
            bytes += COMPLEX * (3.0 * spreads + 5.0) * m * m;
        }
        let needs = Needs::of(settings);
        let kept = if needs.keeps_wavefields { (kept as f64 * width).min(shots) } else { 0.0 };
        let fields = needs.fields_of_shots * shots + kept + needs.fields_of_block * width;
        let has_scratch = wavefield || settings.data_solver == Some(DataSolver::Cg);
        // MUMPS has its own copies of a right-hand side and its solution.
        let scratch = width * (f64::from(has_scratch) + if factoring.kind == SolverKind::Mumps { 3.0 } else { 0.0 });
        let scratch = scratch + if self.matrix.has_elements { 2.0 * width } else { 0.0 };
        let field = factoring.precision.bytes() * self.matrix.field_rows / factoring.processes.size() as f64;
        let models = 10.0 + needs.model_pairs as f64;
        bytes += fronts + field * (fields + scratch) + COMPLEX * (models * self.cells as f64 + 12.0 * m * shots);
        bytes + (IDLE_SHARE * bytes).min(MOST_IDLE)
    }
}

impl Settings {
    /// The factors of a stage with these settled settings, which may need better ones than were `asked` for.
    pub fn factoring(&self, asked: Factoring) -> Factoring {
        let least_penalty = match self.penalty {
            Penalty::Relative(first) => first * self.penalty_growth.min(1.0).powf(self.iterations as f64),
            Penalty::Rule(_) => 0.0,
        };
        if self.orientation == Some(Orientation::Wavefield) {
            asked.exact()
        } else if self.works_in_data_space() && least_penalty < LEAST_PENALTY_IN_SINGLE {
            Factoring { precision: Precision::Double, ..asked }
        } else {
            asked
        }
    }
}
