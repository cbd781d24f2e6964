//! From one column of Arrow batches to cells.
#![allow(unsafe_code)]

use panther::reading::{Cells, Values};

use super::abi::{Array, Schema};

/// A row of an array, or `None` for a row that is known to be null.
pub type Place<'a> = Option<(&'a Array, usize)>;

/// The longest text that a view holds in itself.
const INLINE_BYTES: usize = 12;

/// Whether a column holds integers, directly or in its dictionary.
pub fn holds_integers(schema: &Schema) -> bool {
    matches!(
        &*schema.dictionary().unwrap_or(schema).format(),
        "c" | "C" | "s" | "S" | "i" | "I" | "l" | "L"
    )
}

/// The cells at some places.
///
/// # Safety
///
/// Each place's array must have the type that `schema` gives.
pub unsafe fn cells(schema: &Schema, places: Vec<Place>) -> Cells {
    let format = schema.format();
    let slots = places.into_iter().map(|place| {
        place.filter(|_| format != "n").and_then(|(array, row)| Some((array, array.slot(row)?)))
    });
    if let Some(dictionary) = schema.dictionary() {
        let entries = slots.map(|slot| {
            let (array, slot) = slot?;
            // SAFETY: the caller's promise. The format is that of the positions in the dictionary.
            Some((array.dictionary()?, unsafe { integer(&format, array, slot) } as usize))
        });
        // SAFETY: an array's dictionary has the type of its schema's.
        return unsafe { cells(dictionary, entries.collect()) };
    }
    let slots: Vec<Place> = slots.collect();
    let has_nulls = slots.iter().any(Option::is_none);
    let present = has_nulls.then(|| slots.iter().map(Option::is_some).collect());
    let filled = slots.iter().flatten();
    // SAFETY: the caller's promise, and each format is read as Arrow lays it out.
    let values = unsafe {
        match &*format {
            "L" => Values::Unsigned(filled.map(|&(array, slot)| array.value(slot)).collect()),
            "n" => Values::Signed(Vec::new()),
            _ if holds_integers(schema) => {
                Values::Signed(filled.map(|&(array, slot)| integer(&format, array, slot)).collect())
            }
            "f" => Values::Floats(filled.map(|&(a, slot)| a.value::<f32>(slot).into()).collect()),
            "g" => Values::Floats(filled.map(|&(array, slot)| array.value(slot)).collect()),
            "u" | "U" | "vu" | "z" | "Z" | "vz" => {
                let texts = filled.map(|&(array, slot)| str::from_utf8(text(&format, array, slot)));
                let texts: Result<Vec<&str>, _> = texts.collect();
                texts.map_or(Values::Other("bytes that are not UTF-8"), Values::text)
            }
            "b" => Values::Other("true and false"),
            _ if format.starts_with('t') => Values::Times,
            _ if format.starts_with('+') => Values::Other("lists or records"),
            _ => match decimal_places(&format) {
                Some(places) => Values::decimals(filled.map(|&(a, slot)| a.value(slot)), places),
                None => Values::Other("values of a rare type"),
            },
        }
    };
    Cells { rows: slots.len(), values, present }
}

/// The scale of a decimal of 128 bits, whose format is `d:PRECISION,SCALE`.
fn decimal_places(format: &str) -> Option<u8> {
    let (_, scale) = format.strip_prefix("d:")?.split_once(',')?;
    scale.strip_suffix(",128").unwrap_or(scale).parse().ok()
}

/// # Safety
///
/// The array must have this format, which is an integer's, and this slot.
unsafe fn integer(format: &str, array: &Array, slot: usize) -> i64 {
    // SAFETY: the caller's promise.
    unsafe {
        match format {
            "c" => array.value::<i8>(slot).into(),
            "C" => array.value::<u8>(slot).into(),
            "s" => array.value::<i16>(slot).into(),
            "S" => array.value::<u16>(slot).into(),
            "i" => array.value::<i32>(slot).into(),
            "I" => array.value::<u32>(slot).into(),
            _ => array.value(slot),
        }
    }
}

/// # Safety
///
/// The array must have this format, which is that of text or bytes, and this slot.
unsafe fn text<'a>(format: &str, array: &'a Array, slot: usize) -> &'a [u8] {
    // SAFETY: the caller's promise.
    unsafe {
        if format.starts_with('v') {
            let [length, _prefix, buffer, start] =
                array.value::<[u32; 4]>(slot).map(|n| n as usize);
            return match length {
                ..=INLINE_BYTES => array.bytes(1, 16 * slot + 4, length),
                _ => array.bytes(2 + buffer, start, length),
            };
        }
        let offsets = if matches!(format, "u" | "z") { "i" } else { "l" };
        let [start, end] = [slot, slot + 1].map(|slot| integer(offsets, array, slot) as usize);
        array.bytes(2, start, end.saturating_sub(start))
    }
}
