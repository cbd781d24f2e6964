//! Any bytes, read as an edge list, as a file of names and as a list of vertices.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| panther::testing::fuzz_text(data));
