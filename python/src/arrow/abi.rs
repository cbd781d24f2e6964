//! Arrow's C stream interface: three C structures through which libraries share tables.
//!
//! The interface is made to be used without an Arrow library, and the `arrow` crates would add
//! more to each build than the whole of this module's other code. A producer promises that every
//! pointer is valid until its structure is released, and that buffers are as long as the array's
//! type and length imply. Each `unsafe` here rests on that promise.
#![allow(unsafe_code)]

use std::ffi::{CStr, c_char, c_int, c_void};
use std::{mem, ptr, slice};

use pyo3::prelude::*;
use pyo3::types::PyCapsule;
use zerocopy::FromBytes;

/// A column's name and type. That of a table has a child for each column.
#[repr(C)]
pub struct Schema {
    format: *const c_char,
    name: *const c_char,
    metadata: *const c_char,
    flags: i64,
    n_children: i64,
    children: *const *const Schema,
    dictionary: *const Schema,
    release: Option<unsafe extern "C" fn(*mut Schema)>,
    private_data: *mut c_void,
}

/// A column's values. A batch of a table's rows has a child for each column.
#[repr(C)]
pub struct Array {
    length: i64,
    null_count: i64,
    offset: i64,
    n_buffers: i64,
    n_children: i64,
    buffers: *const *const u8,
    children: *const *const Array,
    dictionary: *const Array,
    release: Option<unsafe extern "C" fn(*mut Array)>,
    private_data: *mut c_void,
}

/// A table, as a schema and then batches.
#[repr(C)]
pub struct Stream {
    get_schema: Option<unsafe extern "C" fn(*mut Stream, *mut Schema) -> c_int>,
    get_next: Option<unsafe extern "C" fn(*mut Stream, *mut Array) -> c_int>,
    get_last_error: Option<unsafe extern "C" fn(*mut Stream) -> *const c_char>,
    release: Option<unsafe extern "C" fn(*mut Stream)>,
    private_data: *mut c_void,
}

macro_rules! owned {
    ($($name:ty),*) => {$(
        // SAFETY: the interface lets any thread use a structure, one at a time.
        unsafe impl Send for $name {}

        impl Drop for $name {
            fn drop(&mut self) {
                if let Some(release) = self.release {
                    // SAFETY: it has not been released, and children are only ever borrowed.
                    unsafe { release(self) }
                }
            }
        }
    )*};
}
owned!(Schema, Array, Stream);

/// # Safety
///
/// `text` must be null or a C string.
unsafe fn string(text: *const c_char) -> String {
    // SAFETY: the caller's promise.
    let text = (!text.is_null()).then(|| unsafe { CStr::from_ptr(text) });
    text.unwrap_or_default().to_string_lossy().into()
}

impl Stream {
    /// Takes the stream of an object that has `__arrow_c_stream__`.
    pub fn of(table: &Bound<PyAny>) -> PyResult<Self> {
        let capsule = table.call_method0("__arrow_c_stream__")?.cast_into::<PyCapsule>()?;
        let stream = capsule.pointer_checked(Some(c"arrow_array_stream"))?.cast::<Self>();
        // SAFETY: a capsule of this name holds a stream. All zeros is a released one, which tells
        // the capsule that its own has been moved out.
        Ok(unsafe { ptr::replace(stream.as_ptr(), mem::zeroed()) })
    }

    pub fn schema(&mut self) -> Result<Schema, String> {
        self.fetch(self.get_schema).and_then(|schema: Schema| {
            schema.release.is_some().then_some(schema).ok_or("it has no schema".into())
        })
    }

    pub fn next_batch(&mut self) -> Result<Option<Array>, String> {
        self.fetch(self.get_next).map(|batch: Array| batch.release.is_some().then_some(batch))
    }

    fn fetch<T>(
        &mut self,
        get: Option<unsafe extern "C" fn(*mut Self, *mut T) -> c_int>,
    ) -> Result<T, String> {
        let get = get.filter(|_| self.release.is_some()).ok_or("it has been read already")?;
        let mut out = mem::MaybeUninit::<T>::zeroed();
        // SAFETY: the stream is live, and `T` is a schema or an array, which may be all zeros.
        unsafe {
            match get(self, out.as_mut_ptr()) {
                0 => Ok(out.assume_init()),
                _ => Err(string(self.get_last_error.map_or(ptr::null(), |last| last(self)))),
            }
        }
    }
}

impl Schema {
    pub fn format(&self) -> String {
        // SAFETY: the producer's promise.
        unsafe { string(self.format) }
    }

    pub fn name(&self) -> String {
        // SAFETY: the producer's promise.
        unsafe { string(self.name) }
    }

    pub fn children(&self) -> impl Iterator<Item = &Self> {
        // SAFETY: the producer's promise.
        (0..self.n_children as usize).map(|index| unsafe { &**self.children.add(index) })
    }

    pub fn dictionary(&self) -> Option<&Self> {
        // SAFETY: the producer's promise.
        unsafe { self.dictionary.as_ref() }
    }
}

impl Array {
    pub fn rows(&self) -> usize {
        self.length as usize
    }

    /// Where a row lies in the buffers and in the children, unless it is null or no row at all.
    pub fn slot(&self, row: usize) -> Option<usize> {
        let slot = (row < self.rows()).then(|| self.offset as usize + row)?;
        let bits = self.buffer(0).filter(|_| self.null_count != 0);
        // SAFETY: the first buffer, if there is one, has a bit for each slot.
        bits.is_none_or(|bits| unsafe { *bits.add(slot / 8) } >> (slot % 8) & 1 == 1)
            .then_some(slot)
    }

    pub fn child(&self, index: usize) -> Option<&Self> {
        // SAFETY: the producer's promise.
        (index < self.n_children as usize).then(|| unsafe { &**self.children.add(index) })
    }

    pub fn dictionary(&self) -> Option<&Self> {
        // SAFETY: the producer's promise.
        unsafe { self.dictionary.as_ref() }
    }

    fn buffer(&self, index: usize) -> Option<*const u8> {
        // SAFETY: the producer's promise.
        let buffer = (index < self.n_buffers as usize).then(|| unsafe { *self.buffers.add(index) });
        buffer.filter(|buffer| !buffer.is_null())
    }

    /// # Safety
    ///
    /// The array's type must put these bytes in this buffer.
    pub unsafe fn bytes(&self, buffer: usize, start: usize, length: usize) -> &[u8] {
        // SAFETY: the caller's promise. Only a buffer of no bytes may be missing.
        self.buffer(buffer).map_or(&[], |b| unsafe { slice::from_raw_parts(b.add(start), length) })
    }

    /// # Safety
    ///
    /// The second buffer must hold values of `T`, of which this is one.
    pub unsafe fn value<T: FromBytes>(&self, slot: usize) -> T {
        // SAFETY: the caller's promise.
        let bytes = unsafe { self.bytes(1, slot * size_of::<T>(), size_of::<T>()) };
        T::read_from_bytes(bytes).unwrap_or_else(|_| T::new_zeroed())
    }
}
