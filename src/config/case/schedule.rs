//! What an inversion is to do: explicit passes, or a band for the planner.

use crate::Result;
use crate::config::sections::raw::{InversionSection, PassSection};
use crate::config::values::plain::OneOrMany;
use crate::config::{Config, Overrides};
use crate::grid::range;
use crate::inversion::{Misfit, Penalty, PenaltyRule, Settings, Unknowns};

#[derive(Clone, Debug, PartialEq)]
#[expect(clippy::large_enum_variant, reason = "a run has one schedule")]
pub(crate) enum Schedule {
    Passes(Vec<Pass>),
    /// The planner chooses all but what was `given`, in which an alias is already written out.
    Band {
        band: [f64; 2],
        given: Overrides,
    },
}

impl Schedule {
    /// The lowest and the highest frequency that may be inverted.
    pub fn band(&self) -> [f64; 2] {
        match self {
            Self::Passes(passes) => {
                range(&passes.iter().flat_map(|pass| pass.frequencies.concat()).collect::<Vec<_>>())
            }
            Self::Band { band, .. } => *band,
        }
    }
}

/// A sweep over frequencies under one set of settings.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Pass {
    /// Taken in turn; those of an inner list are inverted together. In the time domain it has one list, with the ends of
    /// the passband.
    pub frequencies: Vec<Vec<f64>>,
    pub settings: Settings,
}

impl Pass {
    pub fn in_time([low, high]: [f64; 2], settings: Settings) -> Self {
        Self { frequencies: vec![if low < high { vec![low, high] } else { vec![low] }], settings }
    }
}

impl Schedule {
    /// A warning if Q is sought with a misfit that does not see the amplitudes.
    pub(in crate::config) fn hidden_amplitudes(&self) -> Option<String> {
        let is_blind = |settings: &Settings| settings.unknowns.q && settings.misfit == Misfit::Phase;
        let key = match self {
            Self::Passes(passes) => {
                format!("inversion.pass.{}", passes.iter().position(|pass| is_blind(&pass.settings))?)
            }
            Self::Band { given, .. } => is_blind(&given.apply(Settings::default())).then(|| "inversion".to_owned())?,
        };
        Some(format!("{key}: Q shows in the amplitudes, which the misfit \"phase\" ignores; use \"least-squares\""))
    }
}

impl Config {
    /// The schedule, if there is one, and the settings of `[inversion]` itself. `unknowns` stand where it names none.
    pub(in crate::config) fn schedule(
        &self,
        section: &InversionSection,
        unknowns: Option<Unknowns>,
        snr_db: Option<f64>,
        in_time: bool,
    ) -> Result<(Option<Schedule>, Settings)> {
        let outer = Overrides { unknowns: section.settings.unknowns.or(unknowns), ..section.settings.clone() };
        let mut given = outer.unaliased().map_err(|cause| self.origin.fault("inversion.orientation", cause))?;
        let mut settings = given.apply(Settings::default());
        if section.pass.is_none() {
            settings = self.with_noise_level(settings, snr_db, "inversion")?;
            given.noise_level = settings.noise_level;
        }
        let schedule = match (section.band, &section.pass) {
            (Some(_), Some(_)) => return Err(self.origin.fault("inversion.band", "give a band or passes, not both")),
            (Some(band), None) => Some(Schedule::Band {
                band: self.origin.rising("inversion.band", band.map(|frequency| frequency.0))?,
                given,
            }),
            (None, Some(passes)) => {
                let pass = |(index, pass)| self.pass(&format!("inversion.pass.{index}"), pass, &outer, snr_db, in_time);
                Some(Schedule::Passes(passes.iter().enumerate().map(pass).collect::<Result<_>>()?))
            }
            (None, None) => None,
        };
        Ok((schedule, settings))
    }

    /// A warning for each key of `[inversion]` that was overridden in vain.
    pub(in crate::config) fn shadowed_keys(&self) -> Vec<String> {
        let passes = self.document.get("inversion").and_then(|section| section.get("pass")?.as_array());
        let is_shadowed = |name: &&str| passes.is_some_and(|passes| passes.iter().all(|pass| pass.get(name).is_some()));
        let names = self.origin.set_keys.iter().filter_map(|key| key.strip_prefix("inversion.")).filter(is_shadowed);
        names.map(|name| format!("inversion.{name} changes nothing, since every pass has its own; set inversion.pass.0.{name} and so on")).collect()
    }

    fn pass(
        &self,
        key: &str,
        pass: &PassSection,
        outer: &Overrides,
        snr_db: Option<f64>,
        in_time: bool,
    ) -> Result<Pass> {
        let own = pass.settings.unaliased().map_err(|cause| self.origin.fault(&format!("{key}.orientation"), cause))?;
        // A pass with its own method does not inherit the orientation that an outer alias implies.
        let outer = Overrides { method: outer.method.filter(|_| own.method.is_none()), ..outer.clone() };
        let settings = self.with_noise_level(own.apply(outer.apply(Settings::default())), snr_db, key)?;
        let group = |(index, group): (usize, &OneOrMany<_>)| {
            self.origin.distinct(&format!("{key}.frequencies.{index}"), group.as_slice())
        };
        let lacks = |cause: &str| Err(self.origin.fault(key, cause));
        match (in_time, pass.passband, &pass.frequencies) {
            (true, Some(ends), _) => {
                Ok(Pass::in_time(self.origin.rising(&format!("{key}.passband"), ends.map(|end| end.0))?, settings))
            }
            (true, None, _) => lacks("in the time domain a pass needs `passband = [low, high]`, in hertz"),
            (false, _, Some(groups)) => {
                Ok(Pass { frequencies: groups.iter().enumerate().map(group).collect::<Result<_>>()?, settings })
            }
            (false, Some(_), None) => {
                lacks("`passband` is for solver.domain = \"time\"; set that, or give `frequencies`")
            }
            (false, None, None) => Err(self.origin.fault(&format!("{key}.frequencies"), "this key is missing")),
        }
    }

    fn with_noise_level(&self, mut settings: Settings, snr_db: Option<f64>, key: &str) -> Result<Settings> {
        if settings.penalty == Penalty::Rule(PenaltyRule::Discrepancy) && settings.noise_level.is_none() {
            let cause = "the discrepancy rule needs `noise_level`; where that is unknown, use the rule \"whiteness\"";
            let snr_db = snr_db.ok_or_else(|| self.origin.fault(&format!("{key}.penalty"), cause))?;
            settings.noise_level = Some(10f64.powf(-snr_db / 20.0));
        }
        Ok(settings)
    }
}
