//! Any bytes, read as `--format one-hot`.
#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| egosim::fuzz(Some(egosim::Format::OneHot), data));
