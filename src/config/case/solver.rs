//! The section `[solver]`.

use crate::Result;
use crate::communicator::Communicator;
use crate::config::sections::raw::{Raw, SolverSection};
use crate::config::{Case, Config};
use crate::display::name_of;
use crate::inversion::Settings;
use crate::solver::{Factoring, Precision, SolverKind};

impl Case {
    /// The factors of a simulation, which the `processes` share if the solver can.
    pub fn factoring(&self, processes: &'static dyn Communicator) -> Factoring {
        self.factoring_for(&self.settings, processes)
    }

    /// The same for a stage.
    pub fn factoring_for(&self, settings: &Settings, processes: &'static dyn Communicator) -> Factoring {
        let SolverSection { precision, compression, .. } = self.solver;
        Factoring::new(settings.solver, precision.unwrap_or_default(), compression.unwrap_or(0.0), processes)
    }
}

impl Config {
    /// Whether its solver is one whose factors several processes share.
    pub(crate) fn shares_factors(&self) -> bool {
        self.raw().is_ok_and(|raw| raw.solver.kind.or(raw.inversion.settings.solver) == Some(SolverKind::Mumps))
    }

    /// Makes `solver.kind` the solver of `[inversion]`, and refuses one that cannot do what is asked.
    pub(in crate::config) fn settle_solver(&self, raw: &mut Raw) -> Result<()> {
        let (SolverSection { kind, precision, compression, .. }, given) =
            (raw.solver, &mut raw.inversion.settings.solver);
        if let Some((kind, other)) = kind.zip(*given).filter(|(kind, other)| kind != other) {
            let cause =
                format!("it is {:?}, but inversion.solver is {:?}; give one of them", name_of(kind), name_of(other));
            return Err(self.origin.fault("solver.kind", cause));
        }
        *given = kind.or(*given);
        let key = if kind.is_some() { "solver.kind" } else { "inversion.solver" }.to_owned();
        let passes = raw.inversion.pass.iter().flatten().enumerate();
        let of_passes = passes.map(|(index, pass)| (format!("inversion.pass.{index}.solver"), pass.settings.solver));
        let is_exact = precision != Some(Precision::Single) && compression.unwrap_or(0.0) == 0.0;
        for (key, kind) in [(key, *given)].into_iter().chain(of_passes) {
            let cause = match kind {
                Some(SolverKind::Mumps) if !cfg!(feature = "mumps") => {
                    "this program was built without MUMPS; install it with `--features mumps`"
                }
                Some(SolverKind::FaerLu) if !is_exact => "\"faer-lu\" has no single precision and no compression",
                _ => continue,
            };
            return Err(self.origin.fault(&key, cause));
        }
        Ok(())
    }
}
