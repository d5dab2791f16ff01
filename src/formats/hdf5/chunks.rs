//! Chunks of a dataset that has room to grow. A fixed or implicit index numbers them by the greatest shape, and the
//! library takes them to be numbered by the present one.

use hdf5_reader::chunk_index::collect_implicit_chunk_entries;
use hdf5_reader::filters::apply_pipeline_with_limit;
use hdf5_reader::fixed_array::collect_fixed_array_chunk_entries_storage;
use hdf5_reader::io::Cursor;
use hdf5_reader::messages::HdfMessage;
use hdf5_reader::messages::layout::{ChunkIndexing, DataLayout};
use hdf5_reader::{Dataset, FilterRegistry, Hdf5File};

use crate::formats::fault::{Parsed, require};

/// The bytes of such a dataset, whose size the caller has checked; `None` for any other.
pub(super) fn read(file: &Hdf5File, dataset: &Dataset, filters: &FilterRegistry) -> Parsed<Option<Vec<u8>>> {
    let (shape, header) = (dataset.shape(), file.get_or_parse_header(dataset.address())?);
    let Some(greatest) = dataset.max_dims().filter(|&greatest| greatest != shape) else { return Ok(None) };
    let (mut layout, mut pipeline) = (None, &[][..]);
    for message in &header.messages {
        match message {
            HdfMessage::DataLayout(message) => layout = Some(&message.layout),
            HdfMessage::FilterPipeline(message) => pipeline = &message.filters,
            _ => {}
        }
    }
    let Some(&DataLayout::Chunked { address, chunk_indexing: Some(ref index), .. }) = layout else {
        return Ok(None);
    };
    // The message's own dimensions end in the width of a value.
    let dims = &dataset.chunks().unwrap_or_default();
    let (storage, root, width) = (file.storage(), file.root_group()?, dataset.raw_element_size()?);
    let (offsets, lengths) = (root.offset_size(), root.length_size());
    let entries = match index {
        _ if Cursor::is_undefined_offset(address, offsets) => return Ok(None),
        ChunkIndexing::Implicit => collect_implicit_chunk_entries(address, greatest, dims, width, None, storage.len())?,
        ChunkIndexing::FixedArray { .. } => {
            collect_fixed_array_chunk_entries_storage(storage, address, offsets, lengths, greatest, dims, None)?
        }
        _ => return Ok(None),
    };
    let size = dims.iter().map(|&count| count as usize).product::<usize>() * width;
    let fill = dataset.fill_value().and_then(|fill| fill.value.clone()).filter(|fill| fill.len() == width);
    let mut bytes = fill.unwrap_or(vec![0; width]).repeat(shape.iter().product::<u64>() as usize);
    for entry in entries.iter().filter(|entry| entry.offsets.iter().zip(shape).all(|(first, count)| first < count)) {
        let stored = storage.read_range(entry.address, if pipeline.is_empty() { size } else { entry.size as usize })?;
        let chunk = apply_pipeline_with_limit(&stored, pipeline, entry.filter_mask, width, Some(filters), Some(size))?;
        require!(chunk.len() == size, "a chunk has {} bytes in place of {size}", chunk.len());
        place(&chunk, dims, &entry.offsets, &mut bytes, shape);
    }
    Ok(Some(bytes))
}

/// Copies the part of a chunk that lies within the array. `corner` is the index of its first value there.
fn place(chunk: &[u8], counts: &[u32], corner: &[u64], array: &mut [u8], shape: &[u64]) {
    let (from, to) = (chunk.len() / counts[0] as usize, array.len() / shape[0] as usize);
    let inside = &mut array[corner[0] as usize * to..];
    if counts.len() == 1 {
        let length = chunk.len().min(inside.len());
        return inside[..length].copy_from_slice(&chunk[..length]);
    }
    for (slab, target) in chunk.chunks(from).zip(inside.chunks_mut(to)) {
        place(slab, &counts[1..], &corner[1..], target, &shape[1..]);
    }
}
