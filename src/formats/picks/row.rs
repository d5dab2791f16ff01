//! A pick as a file gives it.

use crate::formats::fault::{Parsed, require};
use crate::grid::Point;

/// The greatest number of a shot, a channel or a point.
const GREATEST_NUMBER: f64 = 4e9;
/// The greatest size of a time or its error, in seconds.
const LONGEST: f64 = 1e6;

/// It has its numbers, its positions, or both.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct PickRow {
    /// From 1.
    pub line: usize,
    /// Those of the shot and the channel, from 1.
    pub numbers: Option<[usize; 2]>,
    /// The source and the receiver.
    pub ends: Option<[Point; 2]>,
    pub time: f64,
    pub error: Option<f64>,
}

impl PickRow {
    pub(super) fn check(&self) -> Parsed<()> {
        let Self { line, time, .. } = *self;
        require!(time.abs() <= LONGEST, "line {line}: the time {time} is not within the limit of {LONGEST} s");
        let error = self.error.unwrap_or(1.0);
        require!(error > 0.0 && error <= LONGEST, "line {line}: the error is {error}, but must be positive");
        Ok(())
    }
}

/// `value` as the number of a `noun`.
pub(super) fn numbered(value: f64, noun: &str, line: usize) -> Parsed<usize> {
    let is_valid = value.fract() == 0.0 && (1.0..=GREATEST_NUMBER).contains(&value);
    require!(is_valid, "line {line}: {value} is not the number of a {noun}; they are counted from 1");
    Ok(value as usize)
}
