//! Any bytes, read as `--format medline`.
#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| egosim::fuzz(Some(egosim::Format::Medline), data));
