//! Which keys each command uses, so that it can name the others.

use super::case::data::READING_KEYS;
use super::{Case, Config};

/// What a config is read for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Task {
    Simulate,
    Pick,
    Tomography,
    Dispersion,
    Invert,
}

/// One config serves several commands. These keys state the job of some of them, so nobody expects the rest to obey.
const JOBS: &str = "truth survey output data.file data.picks model.bounds model.prior inversion.band inversion.pass";
const EXTENT: &str = "grid.nx grid.ny grid.nz grid.spacing grid.origin grid.topography";
/// Beside the keys on how to read a file, these say which traces are picked.
const TRACES: &str = "data.exclude data.source_type";
const RAYS: &str = "model.velocity model.epsilon model.delta model.free model.tomography inversion.smoothing inversion.smoothing_aspect";
const LAYERS: &str = "model.velocity model.vs model.vs_bounds model.q model.qs model.attenuation model.reference_frequency model.tomography data.offsets";
const WAVES: &str = "solver inversion.solver data.wavelet data.convention data.source_type data.receiver_type";
/// The time domain has no factors.
const FACTORS: &str = "solver.kind solver.compression inversion.solver";
/// The keys of the grid and the model that only steer an inversion.
const INVERSION: &str = "grid.points_per_wavelength model.free model.tomography";

impl Task {
    fn name(self) -> &'static str {
        match self {
            Self::Simulate => "a simulation",
            Self::Pick => "picking",
            Self::Tomography => "tomography",
            Self::Dispersion => "the dispersion analysis",
            Self::Invert => "this inversion",
        }
    }

    /// Waves use every key of the medium. Rays and picks use only what is listed, so they name a key that is new.
    fn uses(self, section: &str, name: &str, case: Option<&Case>) -> bool {
        let key = format!("{section}.{name}");
        let is_in = |list: &str| list.split(' ').any(|entry| entry == section || entry == key);
        let is_of_traces = is_in(TRACES) || (section == "data" && READING_KEYS.contains(&name));
        let has_attenuation =
            |case: &Case| case.truth.iter().chain([&case.medium]).any(|medium| medium.attenuation.is_some());
        match self {
            _ if is_in(JOBS) => true,
            Self::Pick => is_in("grid model") || is_of_traces,
            Self::Tomography => is_in(EXTENT) || is_in(RAYS) || is_of_traces,
            Self::Dispersion => is_in("grid") || is_in(LAYERS) || is_of_traces,
            _ if case.is_some_and(Case::steps_in_time) && is_in(FACTORS) => false,
            _ if key == "model.reference_frequency" => case.is_some_and(has_attenuation),
            Self::Simulate => is_in(WAVES) || (is_in("grid model") && !is_in(INVERSION) && !name.ends_with("_bounds")),
            Self::Invert if key == "model.q_bounds" => case.is_some_and(|case| case.space.inverse_q.is_some()),
            Self::Invert if key == "model.density_bounds" => case.is_some_and(|case| case.space.density.is_some()),
            // The settings that a method has no use for are named with its stages.
            Self::Invert => true,
        }
    }
}

impl Config {
    /// Whether a key is given, and not left to its default.
    pub(crate) fn gives(&self, section: &str, name: &str) -> bool {
        self.document.get(section).is_some_and(|keys| keys.get(name).is_some())
    }

    /// A warning of the keys that are given and that `task` ignores, if there are any. Picking may have no `case`.
    pub(crate) fn ignored_keys(&self, case: Option<&Case>, task: Task) -> Option<String> {
        let mut ignored = Vec::new();
        for (section, keys) in &self.document {
            let names = keys.as_table().into_iter().flat_map(|keys| keys.keys());
            ignored
                .extend(names.filter(|name| !task.uses(section, name, case)).map(|name| format!("{section}.{name}")));
        }
        (!ignored.is_empty()).then(|| format!("{} ignores {}", task.name(), ignored.join(", ")))
    }

    /// `case` with that among its warnings.
    pub(crate) fn naming_ignored_keys(&self, mut case: Case, task: Task) -> Case {
        case.warnings.extend(self.ignored_keys(Some(&case), task));
        case
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_task_names_the_keys_that_it_ignores() {
        let text = "grid = { nx = 9, nz = 9, spacing = 10, free_surface = true }
            model = { velocity = 2000, bounds = [1500, 2500], q = 50, q_bounds = [10, 90] }
            data.offset_weight = 0.5
            inversion = { band = [4, 9], total_variation = 0.1, smoothing = 0.2 }";
        let config = Config::parse(text, ".").unwrap();
        let ignored = |task| config.ignored_keys(Some(&config.case().unwrap()), task).unwrap();
        let settings = "data.offset_weight, inversion.total_variation";
        assert_eq!(ignored(Task::Invert), "this inversion ignores model.q_bounds");
        assert_eq!(ignored(Task::Pick), format!("picking ignores {settings}, inversion.smoothing"));
        assert_eq!(
            ignored(Task::Simulate),
            format!("a simulation ignores model.q_bounds, {settings}, inversion.smoothing")
        );
        assert_eq!(
            ignored(Task::Tomography),
            format!("tomography ignores grid.free_surface, model.q, model.q_bounds, {settings}")
        );
    }
}
