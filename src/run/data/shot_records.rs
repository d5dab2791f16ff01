//! The records of a few shots, for people to look at.

use super::observed::Observed;
use crate::Result;
use crate::config::Case;
use crate::data::Series;

impl Observed {
    /// These `traces` in time, each with its first break; `None` for a dead one. It is empty if the data are not in time.
    pub fn records(&self, case: &Case, traces: &[usize]) -> Result<Vec<Option<(Series, f64)>>> {
        let Some(first_breaks) = &self.inspection.first_breaks else { return Ok(Vec::new()) };
        // Traces stream past in the order of the files, which only a first pass can tell.
        let mut read = 0..;
        let Some((_, order)) = case.load_traces(|_| Ok(read.next()))? else { return Ok(Vec::new()) };
        let wanted: std::collections::BTreeSet<_> =
            traces.iter().filter_map(|&trace| order.get(trace)?.flatten()).collect();
        let mut read = 0..;
        let keep = |series| Ok(read.next().is_some_and(|index| wanted.contains(&index)).then(|| Box::new(series)));
        let mut kept = case.load_traces(keep)?.map_or(Vec::new(), |(_, kept)| kept);
        Ok(traces.iter().map(|&trace| Some((*kept.get_mut(trace)?.take()??, first_breaks[trace]))).collect())
    }
}
