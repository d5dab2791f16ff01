//! The names in a group. The library's own list passes over links that lead nowhere or into another file.

use hdf5_reader::btree_v2::{BTreeV2Header, BTreeV2Record, collect_btree_v2_records_storage};
use hdf5_reader::error::Result;
use hdf5_reader::fractal_heap::FractalHeap;
use hdf5_reader::group::Group;
use hdf5_reader::io::Cursor;
use hdf5_reader::local_heap::LocalHeap;
use hdf5_reader::messages::link_info::LinkInfoMessage;
use hdf5_reader::messages::symbol_table_msg::SymbolTableMessage;
use hdf5_reader::messages::{HdfMessage, link};
use hdf5_reader::symbol_table::SymbolTableNode;
use hdf5_reader::{Hdf5File, btree_v1};

/// Every name, sorted. A group keeps them in a symbol table, in its header, or in a heap if there are many.
pub(super) fn names(file: &Hdf5File, group: &Group) -> Result<Vec<String>> {
    let mut names = Vec::new();
    for message in &file.get_or_parse_header(group.address())?.messages {
        match message {
            HdfMessage::SymbolTable(table) => names.extend(in_symbol_table(group, table)?),
            HdfMessage::Link(link) => names.push(link.name.clone()),
            HdfMessage::LinkInfo(info) => names.extend(in_heap(group, info)?),
            _ => {}
        }
    }
    names.sort();
    Ok(names)
}

fn in_symbol_table(group: &Group, table: &SymbolTableMessage) -> Result<Vec<String>> {
    let (storage, offsets, lengths) = (group.storage(), group.offset_size(), group.length_size());
    let heap = LocalHeap::parse_at_storage(storage, table.heap_address, offsets, lengths)?;
    let leaves =
        btree_v1::collect_btree_v1_leaves_storage(storage, table.btree_address, offsets, lengths, None, &[], None)?;
    let mut names = Vec::new();
    for (_, address) in leaves {
        // A node has eight bytes that end in its count of entries, and each of those has two addresses and 24 bytes.
        let count = Cursor::new(&storage.read_range(address, 8)?[6..]).read_u16_le()?;
        let bytes = storage.read_range(address, 8 + usize::from(count) * (2 * usize::from(offsets) + 24))?;
        for entry in SymbolTableNode::parse(&mut Cursor::new(&bytes), offsets, lengths)?.entries {
            names.push(heap.get_string_storage(entry.link_name_offset, storage)?);
        }
    }
    Ok(names)
}

fn in_heap(group: &Group, info: &LinkInfoMessage) -> Result<Vec<String>> {
    let (storage, offsets, lengths) = (group.storage(), group.offset_size(), group.length_size());
    if Cursor::is_undefined_offset(info.fractal_heap_address, offsets) {
        return Ok(Vec::new());
    }
    let heap = FractalHeap::parse_at_storage(storage, info.fractal_heap_address, offsets, lengths)?;
    let index = BTreeV2Header::parse_at_storage(storage, info.btree_name_index_address, offsets, lengths)?;
    let mut names = Vec::new();
    for record in collect_btree_v2_records_storage(storage, &index, offsets, lengths, None, &[], None)? {
        if let BTreeV2Record::LinkNameHash { heap_id, .. } = record {
            let bytes = heap.get_object_storage(&heap_id, storage, offsets, lengths)?;
            names.push(link::parse(&mut Cursor::new(&bytes), offsets, lengths, bytes.len())?.name);
        }
    }
    Ok(names)
}
