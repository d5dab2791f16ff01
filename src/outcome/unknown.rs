//! What a run found of one property.

use crate::model::Property;

#[derive(Clone, Debug)]
pub(crate) struct Unknown {
    pub property: Property,
    pub start: Vec<f64>,
    pub result: Vec<f64>,
    pub truth: Option<Vec<f64>>,
    /// The relative errors of the start and of the result; for Q, those of 1/Q.
    pub errors: Option<[f64; 2]>,
}

impl Unknown {
    /// What its error is called.
    pub fn error_name(&self) -> &'static str {
        match self.property {
            Property::Vs => "error of vs",
            Property::VpOverVs => "error of vp/vs",
            Property::Density => "error of density",
            Property::Q => "error of 1/Q",
            _ => "model error",
        }
    }

    pub fn models_mut(&mut self) -> impl Iterator<Item = &mut Vec<f64>> {
        [&mut self.start, &mut self.result].into_iter().chain(&mut self.truth)
    }
}
