//! Any bytes in a file, which Parquet and zip need.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let path = std::env::temp_dir().join(format!("panther-fuzz-{}", std::process::id()));
    std::fs::write(&path, data).unwrap();
    panther::testing::fuzz_file(&path);
    std::fs::remove_file(path).unwrap();
});
