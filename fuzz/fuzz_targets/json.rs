//! Any bytes, read as `--format json`.
#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| egosim::fuzz(Some(egosim::Format::Json), data));
