//! The records of a few shots, for people to look at.

use std::collections::BTreeSet;

use super::observed::Observed;
use crate::Result;
use crate::config::Case;
use crate::data::Series;
use crate::signal::Processor;

impl Observed {
    /// These `traces` of data in time; `None` for a dead one. If it `mutes`, they lose what comes before their first
    /// breaks, and what lies well under `band`.
    pub fn records(&self, case: &Case, traces: &[usize], band: [f64; 2], mutes: bool) -> Result<Vec<Option<Series>>> {
        // Traces stream past in the order of the files, which only a first pass can tell.
        let mut read = 0usize..;
        let order = case.load_traces(|_| Ok(read.next()))?.map_or(Vec::new(), |(_, order)| order);
        let wanted: BTreeSet<usize> = traces.iter().filter_map(|&trace| order.get(trace)?.flatten()).collect();
        let mut read = 0usize..;
        let keep = |series| Ok(read.next().is_some_and(|index| wanted.contains(&index)).then(|| Box::new(series)));
        let mut kept = case.load_traces(keep)?.map_or(Vec::new(), |(_, kept)| kept);
        let mut processor = Processor::new(band);
        let record = |&trace: &usize| {
            let series = *kept.get_mut(trace)?.take()??;
            let Some(first_breaks) = self.inspection.first_breaks.as_ref().filter(|_| mutes) else {
                return Some(series);
            };
            // A filter is part of an estimated wavelet, but would falsify a known one.
            let series = if case.data.wavelet.is_estimated() { processor.low_cut(&series) } else { series };
            Some(processor.muted(series, first_breaks[trace]))
        };
        Ok(traces.iter().map(record).collect())
    }
}
