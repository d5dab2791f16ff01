//! h5py's LZF filter. The one crate for it is deprecated.

/// The number under which HDF5 knows it.
pub(super) const FILTER: u16 = 32000;

/// Runs of literal bytes, and copies of earlier output. `None` if the stream is broken.
pub(super) fn unpack(mut packed: &[u8]) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    while let Some(&control) = packed.split_off_first() {
        let (mut length, low) = (usize::from(control >> 5), usize::from(control & 31));
        if length == 0 {
            bytes.extend_from_slice(packed.split_off(..=low)?);
            continue;
        }
        if length == 7 {
            length += usize::from(*packed.split_off_first()?);
        }
        let start = bytes.len().checked_sub(1 + (low << 8) + usize::from(*packed.split_off_first()?))?;
        // The copy may overlap what it writes.
        (start..start + length + 2).for_each(|index| bytes.push(bytes[index]));
    }
    Some(bytes)
}
