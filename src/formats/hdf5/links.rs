//! The names in a group. The library's own list passes over links that lead nowhere or into another file.

use hdf5_reader::btree_v2::{BTreeV2Header, BTreeV2Record, collect_btree_v2_records_storage};
use hdf5_reader::error::Result;
use hdf5_reader::fractal_heap::FractalHeap;
use hdf5_reader::group::Group;
use hdf5_reader::io::Cursor;
use hdf5_reader::local_heap::LocalHeap;
use hdf5_reader::messages::link::{LinkMessage, LinkTarget};
use hdf5_reader::messages::link_info::LinkInfoMessage;
use hdf5_reader::messages::symbol_table_msg::SymbolTableMessage;
use hdf5_reader::messages::{HdfMessage, link};
use hdf5_reader::symbol_table::SymbolTableNode;
use hdf5_reader::{Hdf5File, btree_v1};

/// The cache type that marks one in a symbol table.
const SOFT_LINK: u32 = 2;

/// A name in a group.
pub(super) struct Link {
    pub name: String,
    /// Whether it is the object's own name, and not a path to look up.
    pub is_hard: bool,
}

impl From<LinkMessage> for Link {
    fn from(link: LinkMessage) -> Self {
        Self { is_hard: matches!(link.target, LinkTarget::Hard { .. }), name: link.name }
    }
}

/// Every one, sorted by name. A group keeps them in a symbol table, in its header, or in a heap if there are many.
pub(super) fn of(file: &Hdf5File, group: &Group) -> Result<Vec<Link>> {
    let mut links = Vec::new();
    for message in &file.get_or_parse_header(group.address())?.messages {
        match message {
            HdfMessage::SymbolTable(table) => links.extend(in_symbol_table(group, table)?),
            HdfMessage::Link(link) => links.push(link.clone().into()),
            HdfMessage::LinkInfo(info) => links.extend(in_heap(group, info)?),
            _ => {}
        }
    }
    links.sort_by(|a, b| a.name.cmp(&b.name));
    Ok(links)
}

fn in_symbol_table(group: &Group, table: &SymbolTableMessage) -> Result<Vec<Link>> {
    let (storage, offsets, lengths) = (group.storage(), group.offset_size(), group.length_size());
    let heap = LocalHeap::parse_at_storage(storage, table.heap_address, offsets, lengths)?;
    let leaves =
        btree_v1::collect_btree_v1_leaves_storage(storage, table.btree_address, offsets, lengths, None, &[], None)?;
    let mut links = Vec::new();
    for (_, address) in leaves {
        // A node has eight bytes that end in its count of entries, and each of those has two addresses and 24 bytes.
        let count = Cursor::new(&storage.read_range(address, 8)?[6..]).read_u16_le()?;
        let bytes = storage.read_range(address, 8 + usize::from(count) * (2 * usize::from(offsets) + 24))?;
        for entry in SymbolTableNode::parse(&mut Cursor::new(&bytes), offsets, lengths)?.entries {
            let name = heap.get_string_storage(entry.link_name_offset, storage)?;
            links.push(Link { name, is_hard: entry.cache_type != SOFT_LINK });
        }
    }
    Ok(links)
}

fn in_heap(group: &Group, info: &LinkInfoMessage) -> Result<Vec<Link>> {
    let (storage, offsets, lengths) = (group.storage(), group.offset_size(), group.length_size());
    if Cursor::is_undefined_offset(info.fractal_heap_address, offsets) {
        return Ok(Vec::new());
    }
    let heap = FractalHeap::parse_at_storage(storage, info.fractal_heap_address, offsets, lengths)?;
    let index = BTreeV2Header::parse_at_storage(storage, info.btree_name_index_address, offsets, lengths)?;
    let mut links = Vec::new();
    for record in collect_btree_v2_records_storage(storage, &index, offsets, lengths, None, &[], None)? {
        if let BTreeV2Record::LinkNameHash { heap_id, .. } = record {
            let bytes = heap.get_object_storage(&heap_id, storage, offsets, lengths)?;
            links.push(link::parse(&mut Cursor::new(&bytes), offsets, lengths, bytes.len())?.into());
        }
    }
    Ok(links)
}
