//! The plain values that keys take, and the errors that name their file and line.

pub(super) mod origin;
pub(super) mod plain;
pub(super) mod quantity;
pub(super) mod spelling;
